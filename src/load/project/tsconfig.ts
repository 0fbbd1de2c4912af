// Which tsconfig.json a file belongs to, and what that says.

import { statIfPresent } from '../../host/files.ts';
import { hostPath, withForwardSlashes } from '../../host/node.ts';
import { errorInFile, IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT } from '../source.ts';
import { globExpression } from '../walk/glob.ts';
import { fromNearestFile, readConfiguration, requireFrom } from './configuration.ts';
import { declaredFormat, packageOf, peerSeenFrom } from './packages.ts';
import { isLeftToOtherCompiler, withTscDefaults } from './typescript.ts';

/** `compilerOptions`, with absolute paths. */
export interface CompilerSettings {
  baseUrl?: string;
  rootDir?: string;
  outDir?: string;
  paths?: Record<string, string[]>;
  /** The folder of the file that gave `paths`. */
  pathsFolder?: string;
  module?: string;
  moduleResolution?: string;
  target?: string;
  customConditions?: string[];
  esModuleInterop?: boolean;
  useDefineForClassFields?: boolean;
  verbatimModuleSyntax?: boolean;
  experimentalDecorators?: boolean;
  emitDecoratorMetadata?: boolean;
  allowJs?: boolean;
  isolatedModules?: boolean;
  strict?: boolean;
  alwaysStrict?: boolean;
  noEmit?: boolean;
  emitDeclarationOnly?: boolean;
  jsx?: string;
  jsxFactory?: string;
  jsxFragmentFactory?: string;
  jsxImportSource?: string;
  /** Not an option: the version that is installed for the project. */
  typescriptVersion?: string;
  /** Not an option: TypeScript is installed, and the project does not leave its compiling to another tool. */
  isEmittedByTsc?: boolean;
}

/** In a `TypeScriptProject` these patterns are absolute, with forward slashes. */
interface FileLists {
  files?: string[];
  include?: string[];
  exclude?: string[];
}

interface TsconfigFile extends FileLists {
  extends?: string | string[];
  compilerOptions?: CompilerSettings;
  references?: { path: string }[];
}

export interface TypeScriptProject extends FileLists {
  file: string;
  folder: string;
  settings: CompilerSettings;
  /** The files of the projects that this one refers to. Unlike the other fields, `references` is not inherited. */
  references: string[];
  includes?: (file: string) => boolean;
}

function findExtendedConfig(name: string, file: string): string {
  const folder = hostPath().dirname(file);
  const installed = /^(?:@[^/]+\/)?\w[^/]*$/.test(name) ? peerSeenFrom(name, folder)?.folder : undefined;
  const declared = installed && packageOf(installed)?.tsconfig;
  const inPackage = declared ? [declared, `${declared}.json`].map((path) => hostPath().join(installed, path)) : [];
  for (const specifier of [...inPackage, name, `${name}.json`, `${name}/tsconfig.json`]) {
    try {
      const found = requireFrom(folder).resolve(specifier);
      if (hostPath().isAbsolute(found) && !/\.[cm]?js$/.test(found)) return found;
    } catch {
      // The next spelling may exist.
    }
  }
  throw errorInFile(`cannot find '${name}', which ${hostPath().basename(file)} extends`, file, 1);
}

/** `chain` holds the files that led here, the project's own first. */
function readProject(file: string, chain: string[]): TypeScriptProject {
  if (chain.includes(file)) throw errorInFile(`${hostPath().basename(file)} extends itself`, file, 1);
  const path = hostPath();
  const folder = path.dirname(file);
  const projectFolder = JSON.stringify(path.dirname(chain[0] ?? file)).slice(1, -1);
  const text = JSON.stringify(readConfiguration(file)).replaceAll('${configDir}', () => projectFolder);
  const config = JSON.parse(text) as TsconfigFile;
  const own = config.compilerOptions ?? {};
  for (const key of ['baseUrl', 'rootDir', 'outDir'] as const) {
    if (typeof own[key] === 'string') own[key] = path.resolve(folder, own[key]);
  }
  if (own.paths) own.pathsFolder = folder;
  const lists: FileLists = {};
  for (const key of ['files', 'include', 'exclude'] as const) {
    if (config[key]) lists[key] = config[key].map((pattern) => withForwardSlashes(path.resolve(folder, pattern)));
  }
  const bases = [config.extends ?? []]
    .flat()
    .map((name) => readProject(findExtendedConfig(name, file), [...chain, file]));
  const settings: CompilerSettings = Object.assign({}, ...bases.map((base) => base.settings), own);
  const references = (config.references ?? [])
    .map((reference) => path.resolve(folder, reference.path))
    .map((part) => (part.endsWith('.json') ? part : path.join(part, 'tsconfig.json')));
  return Object.assign({}, ...bases, lists, { file, folder, settings, references });
}

const knownProjects = /* @__PURE__ */ new Map<string, TypeScriptProject>();
const nearestProjects = /* @__PURE__ */ new Map<string, TypeScriptProject | undefined>();

export function emitsJavaScript({ noEmit, emitDeclarationOnly }: CompilerSettings): boolean {
  return !noEmit && !emitDeclarationOnly;
}

/** Many projects say `noEmit` for the editor, and are built by the `tsconfig.build.json` beside that. */
function isEmitted({ folder, settings }: TypeScriptProject): boolean {
  if (isLeftToOtherCompiler(packageOf(folder)?.scripts)) return false;
  if (emitsJavaScript(settings)) return true;
  const build = hostPath().join(folder, 'tsconfig.build.json');
  return !!statIfPresent(build) && emitsJavaScript(readProject(build, []).settings);
}

export function projectIn(file: string): TypeScriptProject {
  if (!knownProjects.has(file)) {
    const project = readProject(file, []);
    // A jsconfig.json only configures an editor, so the defaults of `tsc` do not apply.
    const version = file.endsWith('jsconfig.json') ? undefined : peerSeenFrom('typescript', project.folder)?.version;
    knownProjects.set(file, { ...project, settings: withTscDefaults(project.settings, version, isEmitted(project)) });
  }
  return knownProjects.get(file)!;
}

function nearestProject(folder: string): TypeScriptProject | undefined {
  return fromNearestFile(nearestProjects, folder, ['tsconfig.json', 'jsconfig.json'], (file) =>
    file ? projectIn(file) : undefined,
  );
}

/** Matches what `patterns` name, and all beneath it. TypeScript has only the wildcards `*`, `?` and `**`. */
function filePattern(patterns: string[]): RegExp {
  const sources = patterns.map((pattern) => globExpression(pattern.replace(/[[\\]/g, '\\$&')));
  return new RegExp(`^(?:${sources.join('|') || '(?!)'})(?:/|$)`);
}

export function projectIncludes(project: TypeScriptProject, file: string): boolean {
  if (!project.includes) {
    const { files, include = files ? [] : [withForwardSlashes(project.folder)], exclude = [] } = project;
    const [wanted, unwanted] = [filePattern(include), filePattern(exclude)];
    project.includes = (path) => files?.includes(path) || (wanted.test(path) && !unwanted.test(path));
  }
  return project.includes(withForwardSlashes(file));
}

/**
 * The projects that `project` refers to, and then itself. A file that both include is compiled by the one referred to.
 */
export function projectsWithin(project: TypeScriptProject, seen = new Set([project])): TypeScriptProject[] {
  const parts = project.references.filter((file) => knownProjects.has(file) || statIfPresent(file)).map(projectIn);
  return [...parts.flatMap((part) => (seen.has(part) ? [] : projectsWithin(part, seen.add(part)))), project];
}

/**
 * The project that includes `file`, from the nearest tsconfig.json upward. Tests are often left out of every project.
 * Such a file goes with the first project whose `include` would have it, or else with the nearest.
 */
export function projectOf(file: string): TypeScriptProject | undefined {
  const path = hostPath();
  const nearest = nearestProject(path.dirname(file));
  for (let root = nearest; root; ) {
    const owner = projectsWithin(root).find((project) => projectIncludes(project, file));
    if (owner) return owner;
    const above = path.dirname(root.folder);
    root = above === root.folder ? undefined : nearestProject(above);
    // A configuration higher up that merely includes everything says less about the file than the nearest does.
    if (root?.references.length === 0) break;
  }
  const parts = nearest ? projectsWithin(nearest).filter(({ folder }) => folder === nearest.folder) : [];
  const isListOnly = nearest?.files?.length === 0 && !nearest.include?.length;
  const wouldHave = ({ include = [] }: TypeScriptProject) => filePattern(include).test(withForwardSlashes(file));
  return parts.find(wouldHave) ?? (isListOnly ? parts[0] : nearest);
}

const settingsOfFiles = /* @__PURE__ */ new Map<string, CompilerSettings>();
const NO_SETTINGS: CompilerSettings = {};

export function settingsOf(file: string): CompilerSettings {
  if (!settingsOfFiles.has(file)) settingsOfFiles.set(file, projectOf(file)?.settings ?? NO_SETTINGS);
  return settingsOfFiles.get(file)!;
}

/** The settings that decide how a file is compiled. JavaScript gets the project's only if `tsc` compiles it too. */
export function settingsForCompiling(file: string): CompilerSettings {
  if (NOT_PLAIN_JAVASCRIPT.test(file)) return settingsOf(file);
  const settings = declaredFormat(file) || IN_NODE_MODULES.test(file) ? NO_SETTINGS : settingsOf(file);
  return settings.allowJs && settings.isEmittedByTsc ? settings : NO_SETTINGS;
}

/** The settings of the nearest tsconfig.json itself, without following its references. */
export function compilerSettingsFor(folder: string): CompilerSettings {
  return nearestProject(folder)?.settings ?? NO_SETTINGS;
}

const numberedSettings: CompilerSettings[] = [];

/** A number that is the same for all files with the same settings. */
export function settingsNumber(file: string): number {
  const settings = settingsOf(file);
  return numberedSettings.indexOf(settings) + 1 || numberedSettings.push(settings);
}
