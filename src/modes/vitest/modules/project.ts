// How the modules of the current project load: all through Vite if it has plugins, or else only those that need Vite.

import { readSourceText } from '../../../host/files.ts';
import { hostPath } from '../../../host/node.ts';
import { compilerRules } from '../../../load/compile/rules.ts';
import { isAsset, STYLESHEET_FILE } from '../../../load/runner/assets.ts';
import { SOURCE_FILE } from '../../../load/source.ts';
import { loaderState } from '../../../load/state.ts';
import { ViteModules } from '../../vite/modules.ts';
import { fitsPackageRule } from '../../vite/packages.ts';
import type { VitePackageRule } from '../../vite/protocol.ts';
import type { ModuleProvider } from '../../vite/rules.ts';
import { jsxOfVitestProject, listOfSetting, type VitestProject } from '../config/settings.ts';
import { vitestSession } from '../session.ts';
import { offerRulesToEarlierCopies } from './earlier.ts';
import { resolveAsVite, viteRulesOf } from './resolve.ts';
import { readsStylesheet } from './styles.ts';

interface VitestModules {
  provider: ModuleProvider;
  /** The modules that go through Vite. */
  vite: ViteModules;
}

/** Matches a query that needs Vite, at the end of a key. Any other query only makes another instance of the module. */
const VITE_QUERY = /\0.*[?&](?:raw|url|inline|no-inline|init|worker|sharedworker)(?:&|$)/;

/** By project, and then for the server and for the client. */
const modulesOfVitestProjects = new Map<VitestProject, VitestModules[]>();
let currentVitestModules: VitestModules | undefined;

function needsViteForKey(key: string, project: VitestProject): boolean {
  const [file = ''] = key.split('\0');
  if (STYLESHEET_FILE.test(file) && !/[?&](?:raw|url)\b/.test(key)) return readsStylesheet(project, file);
  const isKnown =
    !hostPath().isAbsolute(file) || SOURCE_FILE.test(file) || isAsset(file) || /\.(?:json|node)$/.test(file);
  return !isKnown || VITE_QUERY.test(key);
}

/** Vite starts only when a module is of a kind that the loader does not know, or calls `import.meta.glob`. */
function modulesWithoutPlugins(project: VitestProject, vite: ViteModules, inlined: VitePackageRule[]): ModuleProvider {
  const rules = viteRulesOf(project);
  return {
    resolve(specifier, importer) {
      // The ids of Vite's own helpers begin with `\0`.
      const key = specifier[0] === '\0' ? undefined : resolveAsVite(specifier, importer, rules);
      return specifier[0] === '\0' || (key && needsViteForKey(key, project)) ? vite.resolve(specifier, importer) : key;
    },
    evaluates: (file) => vite.evaluates(file) || (SOURCE_FILE.test(file) && fitsPackageRule(file, inlined)),
    precompile: (file) =>
      vite.evaluates(file) || readSourceText(file).includes('import.meta.glob') ? vite.precompile(file) : undefined,
  };
}

function newVitestModules(project: VitestProject, isClient: boolean): VitestModules {
  const { setup, facts, settings, vite } = project;
  const { inline, external = [] } = settings.server?.deps ?? {};
  const inlined = [
    ...listOfSetting<VitePackageRule>(inline),
    ...(facts?.inlined ?? listOfSetting(vite.ssr?.noExternal)),
  ];
  const modules = new ViteModules(setup, isClient, {
    inlined,
    external: [...external, ...(facts?.external ?? [])],
    readsStylesheet: (id) => readsStylesheet(project, id),
  });
  return { provider: facts ? modules : modulesWithoutPlugins(project, modules, inlined), vite: modules };
}

/** Under a DOM, the plugins compile for the client. */
export function enterVitestProject(project: VitestProject, isClient: boolean): void {
  const sides = modulesOfVitestProjects.get(project) ?? [];
  modulesOfVitestProjects.set(project, sides);
  sides[+isClient] ??= newVitestModules(project, isClient);
  if (sides[+isClient] === currentVitestModules) return;
  currentVitestModules = sides[+isClient];
  vitestSession.project = project;
  // The runner resolves the imports of a compiled module only once.
  loaderState().compiled.clear();
  compilerRules().jsx = jsxOfVitestProject(project);
  offerRulesToEarlierCopies();
}

/** Gives nothing while the configuration is being read. */
export function vitestModules(): VitestModules | undefined {
  return currentVitestModules;
}
