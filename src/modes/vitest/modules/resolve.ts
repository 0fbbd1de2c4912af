// Finds the file that an import means by Vite's rules, for a project that has no plugin, and so need not wait for Vite.
//
// The steps are those of `load/resolve/paths.ts`. Vite has aliases of its own, and never trades a build for its source.

import { hostPath, isBuiltinModule } from '../../../host/node.ts';
import { fileOfModule } from '../../../host/urls.ts';
import { codedError, packageTarget } from '../../../load/project/packages.ts';
import { settingsOf } from '../../../load/project/tsconfig.ts';
import {
  completeModulePath,
  extraConditions,
  findImportedPackage,
  isPathSpecifier,
  type PathRules,
  pathOfSpecifier,
  resolveAlias,
} from '../../../load/resolve/paths.ts';
import { IN_NODE_MODULES } from '../../../load/source.ts';
import { type ViteAlias, type VitestProject, viteAliasList } from '../config/settings.ts';

interface ViteRules extends PathRules {
  root: string;
  aliases: ViteAlias[];
  conditions: string[];
  followsPaths: boolean;
  /** By the importer's folder and the specifier. */
  known: Map<string, string>;
}

export function viteRulesOf({ root, vite, settings }: VitestProject): ViteRules {
  const { resolve = {} } = vite;
  const everywhere = [vite, vite.ssr, ...Object.values(vite.environments ?? {})].map((part) => part?.resolve ?? {});
  const given = everywhere.flatMap(({ conditions = [] }) => conditions.flatMap((name) => name.split('|', 1)));
  return {
    root,
    aliases: [...viteAliasList(settings.alias), ...viteAliasList(resolve.alias)],
    conditions: ['import', 'node', 'development', ...given, ...extraConditions()],
    extensions: () => resolve.extensions ?? ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json'],
    mainFields: [...everywhere.flatMap(({ mainFields = [] }) => mainFields), 'main'],
    prefersSource: false,
    followsPaths: !!resolve.tsconfigPaths,
    known: new Map(),
  };
}

function resolveVitePackage(specifier: string, from: string, rules: ViteRules): string | undefined {
  const imported = findImportedPackage(specifier, from, rules.root);
  if (!imported) return undefined;
  const { folder, scope, subpath, listedAs } = imported;
  if (!scope || !listedAs) return completeModulePath(folder + (subpath || '/'), rules);
  const target = packageTarget(scope, listedAs, rules.conditions);
  return target.startsWith('./')
    ? completeModulePath(hostPath().join(folder, target), rules)
    : resolveVitePackage(target, folder, rules);
}

function withViteAlias(specifier: string, { aliases }: ViteRules): string {
  const alias = aliases.find(({ find }) =>
    typeof find === 'string'
      ? specifier === find || specifier.startsWith(find.endsWith('/') ? find : `${find}/`)
      : specifier.search(find) >= 0,
  );
  return alias ? specifier.replace(alias.find, alias.replacement) : specifier;
}

function resolveViteName(name: string, importer: string, rules: ViteRules): string | undefined {
  if (name.startsWith('file:')) return completeModulePath(fileOfModule(name)!, rules);
  if (isPathSpecifier(name)) {
    const fromRoot = name[0] === '/' ? completeModulePath(hostPath().join(rules.root, name), rules) : undefined;
    return fromRoot ?? completeModulePath(pathOfSpecifier(name, importer), rules);
  }
  if (isBuiltinModule(name)) return name.replace(/^(?!\w+:)/, 'node:');
  const followsPaths = rules.followsPaths && !IN_NODE_MODULES.test(importer);
  return (
    (followsPaths && resolveAlias(name, settingsOf(importer))) ||
    resolveVitePackage(name, hostPath().dirname(importer), rules)
  );
}

/** A key of the module runner. Gives nothing for what the runner's own rules should decide. */
export function resolveAsVite(specifier: string, importer: string, rules: ViteRules): string | undefined {
  if (/^(?:data:|https?:|inline-doctest$)/.test(specifier)) return undefined;
  const asked = `${rules.followsPaths ? importer : hostPath().dirname(importer)}\0${specifier}`;
  if (rules.known.has(asked)) return rules.known.get(asked);
  const [, name = '', query] = /^(.[^?]*)(\?.*)?$/s.exec(withViteAlias(specifier, rules)) ?? [];
  const file = resolveViteName(name, importer, rules);
  if (!file) {
    const isMapped = !isPathSpecifier(name) && resolveAlias(name, settingsOf(importer));
    const advice = isMapped ? ": Vite follows a tsconfig's paths only with resolve.tsconfigPaths or a plugin" : '';
    throw codedError('ERR_MODULE_NOT_FOUND', `Cannot find module '${specifier}' imported from ${importer}${advice}`);
  }
  rules.known.set(asked, query ? `${file}\0${query}` : file);
  return rules.known.get(asked);
}
