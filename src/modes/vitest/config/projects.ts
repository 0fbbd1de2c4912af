// The projects of a Vitest configuration, and which of them `--project` chooses.

import { usageError } from '../../../errors.ts';
import { realPathOf, statIfPresent } from '../../../host/files.ts';
import { hostPath } from '../../../host/node.ts';
import { packageOf } from '../../../load/project/packages.ts';
import { completeModulePath, extraConditions } from '../../../load/resolve/paths.ts';
import { askVite, hasOnlyOldVite } from '../../vite/client.ts';
import type { ViteSetup } from '../../vite/protocol.ts';
import { forgetVitestModules } from '../modules/mocks.ts';
import { notSupportedByUs, vitestSession } from '../session.ts';
import { configurationFileIn, nearestConfigurationFile, readViteConfiguration } from './files.ts';
import { expandVitestGlobs } from './globs.ts';
import { mergeViteConfigurations } from './helpers.ts';
import {
  definedFields,
  listOfSetting,
  type ViteConfiguration,
  type VitestProject,
  type VitestSettings,
  vitestDefaults,
} from './settings.ts';

interface VitestProjectSource extends Pick<ViteSetup, 'entry'> {
  file: string | undefined;
  folder: string;
  /** The name to use if the project gives none. */
  name: string;
  parent?: VitestProject;
}

function vitestProjectOf(
  vite: ViteConfiguration,
  { file, entry, folder, name, parent }: VitestProjectSource,
): VitestProject {
  const settings = { ...vitestDefaults(), ...definedFields(vite.test) };
  const given = hostPath().resolve(folder, settings.root ?? vite.root ?? '.');
  const root = statIfPresent(given) ? realPathOf(given) : given;
  const label = typeof settings.name === 'object' ? settings.name.label : settings.name;
  const setup: ViteSetup = {
    tool: 'vitest',
    root,
    file: file ?? false,
    ...(entry && { entry }),
    conditions: extraConditions(),
  };
  return { name: label || name, root, vite, settings, setup, parent, facts: undefined, isChosen: true, isUsed: true };
}

/**
 * A project that is written out in `test.projects`. From version 5 on, it extends the enclosing configuration by
 * default.
 */
async function inlineVitestProject(
  own: ViteConfiguration,
  index: number,
  parent: VitestProject,
): Promise<VitestProject> {
  const around = parent.setup.file as string;
  const from = own.extends ?? vitestSession.version >= 5;
  const file = typeof from === 'string' ? hostPath().resolve(parent.root, from) : from ? around : undefined;
  const base = file === around ? parent.vite : await readViteConfiguration(file);
  const { projects: _projects, name: _name, root: _root, ...test } = base.test ?? {};
  const { root: _viteRoot, ...vite } = base;
  const merged = mergeViteConfigurations<ViteConfiguration>({ ...vite, test }, own);
  return vitestProjectOf(merged, { file, entry: [around, index], folder: parent.root, name: `${index}`, parent });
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
    const isNamed = patterns.some((pattern) => path.resolve(parent.root, pattern) === found);
    if (!isFolder && !isNamed && !/^vite(?:st)?\b.*\.config\./.test(path.basename(found))) continue;
    const folder = isFolder ? found : path.dirname(found);
    const manifest = packageOf(folder);
    const name = (manifest?.folder === folder && manifest.name) || path.basename(folder);
    const file = isFolder ? configurationFileIn(folder) : found;
    const project = vitestProjectOf(await readViteConfiguration(file), { file, folder, name, parent });
    const isNesting = vitestSession.version >= 5 && project.settings.projects && folder !== parent.root;
    projects.push(...(isNesting ? await listedVitestProjects(project) : [project]));
  }
  if (projects.length === 0) throw usageError(`projects: none was found for ${patterns.join(', ')}`);
  return projects;
}

/** As in Vitest, `*` matches anything, case does not count, and a name after `!` is left out. */
function chooseVitestProjects(projects: VitestProject[], filters: string[]): void {
  const fitting = (filter: string): VitestProject[] => {
    const pattern = new RegExp(`^${filter.replace(/[^\w\s*]/g, '\\$&').replaceAll('*', '.*')}$`, 'is');
    const found = projects.filter(({ name }) => pattern.test(name));
    if (found.length > 0) return found;
    const names = projects.map(({ name }) => name).join(', ');
    throw usageError(`--project: none is named ${filter}${names && `; there are ${names}`}`);
  };
  const wanted = filters.filter((filter) => filter[0] !== '!').flatMap(fitting);
  const unwanted = filters.filter((filter) => filter[0] === '!').flatMap((filter) => fitting(filter.slice(1)));
  for (const project of projects) {
    project.isChosen = (wanted.length === 0 || wanted.includes(project)) && !unwanted.includes(project);
  }
}

/** Starts Vite if the project has plugins, for they may change its settings. */
function applyVitePlugins(project: VitestProject): void {
  const { vite, settings, setup } = project;
  const needsVite = vite.plugins?.length || (vite.oxc || vite.esbuild)?.jsxInject;
  if (!needsVite || settings.browser?.enabled || hasOnlyOldVite()) return;
  project.facts = askVite('open', setup);
  project.root = hostPath().resolve(project.facts.root);
  project.settings = { ...vitestDefaults(), ...definedFields(project.facts.test as VitestSettings) };
  if (project.settings.projects && !project.parent) {
    throw usageError(notSupportedByUs('a plugin that adds to test.projects').message);
  }
}

/** Full paths, with those of the configurations that list this project. */
export function globalSetUpFilesOf({ root, settings, parent }: VitestProject): string[] {
  const own = listOfSetting(settings.globalSetup).map((path) => {
    const file = completeModulePath(hostPath().resolve(root, path));
    if (!file) throw usageError(`globalSetup: there is no file ${path}`);
    return file;
  });
  return [...(parent ? globalSetUpFilesOf(parent) : []), ...own];
}

export async function readVitestProjects(cwd: string, filters: string[]): Promise<VitestProject[]> {
  const file = nearestConfigurationFile(cwd);
  const root = vitestProjectOf(await readViteConfiguration(file), { file, folder: cwd, name: '' });
  if (vitestSession.version < 4 && (root.settings.workspace || configurationFileIn(cwd, ['vitest.workspace']))) {
    throw usageError(`${notSupportedByUs('a workspace').message}: list its projects in test.projects`);
  }
  const projects = root.settings.projects ? await listedVitestProjects(root) : [root];
  forgetVitestModules();
  chooseVitestProjects(projects, filters);
  for (const project of projects.filter(({ isChosen }) => isChosen)) {
    applyVitePlugins(project);
    globalSetUpFilesOf(project);
    const { settings } = project;
    for (let { parent } = project; parent; parent = parent.parent) {
      settings.env = { ...parent.settings.env, ...settings.env };
      settings.provide = { ...parent.settings.provide, ...settings.provide };
    }
  }
  return projects;
}
