// Finds and evaluates `vitest.config.*` or `vite.config.*`, and those of the projects that it lists.

import { usageError } from '../../../errors.ts';
import { realPathOf, statIfPresent } from '../../../host/files.ts';
import { hostPath } from '../../../host/node.ts';
import { packageOf } from '../../../load/packages.ts';
import { completeModulePath } from '../../../load/resolve.ts';
import { findModule } from '../../../load/runner/records.ts';
import { importModule } from '../../../load/runner/self.ts';
import { shownFile } from '../../../model/places.ts';
import { describeThrown } from '../../../model/thrown.ts';
import { forgetVitestModules } from '../modules/mocks.ts';
import { notSupportedByUs, vitestSession } from '../session.ts';
import { expandVitestGlobs } from './globs.ts';
import { mergeViteConfigurations } from './helpers.ts';
import {
  definedFields,
  listOfSetting,
  type ViteConfiguration,
  type VitePluginFacts,
  type VitestProject,
  vitestDefaults,
} from './settings.ts';

function configurationFileIn(folder: string, names = ['vitest.config', 'vite.config']): string | undefined {
  return names
    .flatMap((name) => ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `${name}.${extension}`))
    .map((name) => hostPath().join(folder, name))
    .find((file) => statIfPresent(file)?.isFile());
}

/** Before version 5, Vitest also looks in the folders above. */
function nearestConfigurationFile(folder: string): string | undefined {
  const parent = hostPath().dirname(folder);
  const goesUp = vitestSession.version < 5 && parent !== folder;
  return configurationFileIn(folder) ?? (goesUp ? nearestConfigurationFile(parent) : undefined);
}

async function settleConfiguration(given: unknown): Promise<ViteConfiguration> {
  const asked = { command: 'serve', mode: 'test', isSsrBuild: false, isPreview: false };
  const settled: unknown = await (typeof given === 'function' ? given(asked) : given);
  if (typeof settled !== 'object' || settled === null) throw new Error('its default export is not a configuration');
  return settled;
}

async function readViteConfiguration(file: string | undefined): Promise<ViteConfiguration> {
  if (!file) return {};
  try {
    const exports = (await importModule(findModule(realPathOf(file)), file)) as { default?: unknown };
    return await settleConfiguration(exports.default);
  } catch (thrown) {
    const { message, stack } = describeThrown(thrown);
    throw usageError([`${shownFile(file)} did not load: ${message}`, ...stack.slice(0, 3)].join('\n'));
  }
}

/** The list may hold lists, promises and `false`. */
async function flatVitePlugins(given: unknown): Promise<VitePluginFacts[]> {
  const settled: unknown = await given;
  if (Array.isArray(settled)) return (await Promise.all(settled.map(flatVitePlugins))).flat();
  return settled ? [settled] : [];
}

async function vitestProjectOf(vite: ViteConfiguration, folder: string, name: string): Promise<VitestProject> {
  const settings = { ...vitestDefaults(), ...definedFields(vite.test) };
  const given = hostPath().resolve(folder, settings.root ?? vite.root ?? '.');
  const root = statIfPresent(given) ? realPathOf(given) : given;
  const globalSetup = listOfSetting(settings.globalSetup).map((path) => {
    const file = completeModulePath(hostPath().resolve(root, path));
    if (!file) throw usageError(`globalSetup: there is no file ${path}`);
    return file;
  });
  const label = typeof settings.name === 'object' ? settings.name.label : settings.name;
  const plugins = await flatVitePlugins(vite.plugins);
  return { name: label || name, root, vite, settings, plugins, globalSetup, isUsed: true };
}

/** One that is written out in the list. From version 5 on it extends the configuration around it by default. */
async function inlineVitestProject(entry: unknown, index: number, parent: VitestProject): Promise<VitestProject> {
  const own = await settleConfiguration(entry);
  const from = own.extends ?? vitestSession.version >= 5;
  const file = typeof from === 'string' ? hostPath().resolve(parent.root, from) : undefined;
  const base = from === true ? parent.vite : await readViteConfiguration(file);
  const { projects: _projects, name: _name, root: _root, ...test } = base.test ?? {};
  const { root: _viteRoot, ...vite } = base;
  return vitestProjectOf(mergeViteConfigurations<ViteConfiguration>({ ...vite, test }, own), parent.root, `${index}`);
}

async function listedVitestProjects(parent: VitestProject): Promise<VitestProject[]> {
  const path = hostPath();
  const entries = parent.settings.projects!;
  const projects: VitestProject[] = [];
  for (const [index, entry] of entries.entries()) {
    if (typeof entry !== 'string') projects.push(await inlineVitestProject(entry, index, parent));
  }
  const patterns = entries.filter((entry) => typeof entry === 'string').map((entry) => entry.replace('<rootDir>', '.'));
  const absent = patterns.find((name) => !/[*?[{(!]/.test(name) && !statIfPresent(path.resolve(parent.root, name)));
  if (absent) throw usageError(`projects: there is no file or folder ${absent}`);
  for (const found of expandVitestGlobs(patterns, ['**/node_modules/**', '**/.git/**'], parent.root, true)) {
    const isFolder = statIfPresent(found)?.isDirectory();
    if (!isFolder && !/^vite(?:st)?\b.*\.config\./.test(path.basename(found))) continue;
    const folder = isFolder ? found : path.dirname(found);
    const manifest = packageOf(folder);
    const name = (manifest?.folder === folder && manifest.name) || path.basename(folder);
    const vite = await readViteConfiguration(isFolder ? configurationFileIn(folder) : found);
    const project = await vitestProjectOf(vite, folder, name);
    const isNesting = vitestSession.version >= 5 && project.settings.projects && folder !== parent.root;
    projects.push(...(isNesting ? await listedVitestProjects(project) : [project]));
  }
  if (projects.length === 0) throw usageError(`projects: none was found for ${patterns.join(', ')}`);
  for (const { globalSetup, settings } of projects) {
    globalSetup.unshift(...parent.globalSetup);
    settings.env = { ...parent.settings.env, ...settings.env };
    settings.provide = { ...parent.settings.provide, ...settings.provide };
  }
  return projects;
}

export async function readVitestProjects(cwd: string): Promise<VitestProject[]> {
  const root = await vitestProjectOf(await readViteConfiguration(nearestConfigurationFile(cwd)), cwd, '');
  if (vitestSession.version < 4 && (root.settings.workspace || configurationFileIn(cwd, ['vitest.workspace']))) {
    throw usageError(`${notSupportedByUs('a workspace').message}: list its projects in test.projects`);
  }
  const projects = root.settings.projects ? await listedVitestProjects(root) : [root];
  forgetVitestModules();
  return projects;
}
