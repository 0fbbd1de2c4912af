// Compiles a file together with the types that it imports, as `tsc` does, and lists the other files that were read.

import { hashOfText } from '../../hash.ts';
import { readSourceText, statIfPresent } from '../../host/files.ts';
import { hostPath, stampOfStats, withForwardSlashes } from '../../host/node.ts';
import { isPathSpecifier, resolveIfPossible } from '../resolve/paths.ts';
import { IN_NODE_MODULES, TYPES_FILE, TYPESCRIPT_FILE } from '../source.ts';
import type { CompilerOutput, Tsc, TscOptions, TscProgram } from './tsc.ts';

/** What the compiled code depends on, besides the file itself. */
export interface TypeInputs {
  /** The project's files that it imports, directly or not, the declaration files, and the entry of each package. */
  files: string[];
  /** A digest that changes if any of `files` does. */
  stamp: string;
  /** The imports in those files that led to no file. */
  missing: [specifier: string, importer: string][];
}

export interface TypedRequest {
  tsc: Tsc;
  configFile: string;
  file: string;
  code: string;
  /** These options override the project's. */
  options: TscOptions;
  /** Gives the `code` that a request for another file of the project would have. */
  prepare(source: string, file: string): string;
}

/** `target` is the file that the runner would load. */
type TypedImport = [specifier: string, target: string | undefined];

interface TypedProject {
  options: TscOptions;
  /** The files that the project includes, and those that have been asked for. */
  texts: Map<string, string>;
  /** The files whose declarations every file sees. */
  globalFiles: string[];
  /** The remaining fields describe the latest program. */
  roots: string[];
  program?: TscProgram;
  declarations: string[];
  imports: Map<string, TypedImport[]>;
}

const fileStamps = /* @__PURE__ */ new Map<string, string>();

/**
 * The stamp is taken once, before the file is read, so that a later edit cannot pass for the text that was compiled.
 */
function stampOfFile(file: string): string {
  if (!fileStamps.has(file)) fileStamps.set(file, stampOfStats(statIfPresent(file)));
  return fileStamps.get(file)!;
}

export function stampOfFiles(files: string[]): string {
  return hashOfText(files.map(stampOfFile).join());
}

export function typeInputsHold({ files, stamp, missing }: TypeInputs): boolean {
  return (
    stamp === stampOfFiles(files) && !missing.some(([specifier, importer]) => resolveIfPossible(specifier, importer))
  );
}

/** The numbers of `ModuleKind` and `ModuleResolutionKind`. */
const TSC_MODULE = { commonJs: 1, preserve: 200 };
const TSC_RESOLUTION = { node10: 2, bundler: 100 };

/**
 * TypeScript must leave imports as they are, for the runner to link. Node's resolution would then take every file for
 * an ES module, and fail on `./a` without an extension. So a bundler's resolution is used in its place.
 */
function moduleOptions({ release }: Tsc, options: TscOptions): TscOptions {
  if (release < 504) return {};
  const { module = TSC_MODULE.commonJs, moduleResolution, customConditions = [] } = options;
  const isImplied = moduleResolution === undefined && module === TSC_MODULE.commonJs && release < 600;
  if (isImplied || moduleResolution === TSC_RESOLUTION.node10)
    return { module: TSC_MODULE.preserve, moduleResolution: TSC_RESOLUTION.node10 };
  const conditions = [
    ...(customConditions as string[]),
    ...(moduleResolution === TSC_RESOLUTION.bundler ? [] : ['node']),
  ];
  return { module: TSC_MODULE.preserve, moduleResolution: TSC_RESOLUTION.bundler, customConditions: conditions };
}

/** Options that emit one JavaScript file, whatever the project itself emits. Nothing is written to `outDir`. */
function emitOptions({ release }: Tsc, configFile: string): TscOptions {
  const off = ['noEmit', 'noEmitOnError', 'emitDeclarationOnly', 'declaration', 'composite', 'incremental'];
  return {
    ...Object.fromEntries(off.map((name) => [name, false])),
    outDir: withForwardSlashes(hostPath().join(configFile, '../node_modules/.unwritten')),
    outFile: undefined,
    // Before 5.6 the emitter needs a full check of the file.
    noCheck: release >= 506,
  };
}

/** A declaration file, a script, or a module that adds to the globals or to another module. */
function mayDeclareGlobals(file: string, text: string): boolean {
  return TYPES_FILE.test(file) || /\bdeclare\s+(?:global|module)\b/.test(text) || !/\b(?:import|export)\b/.test(text);
}

function readTypedProject({ tsc, configFile, options, prepare }: TypedRequest): TypedProject {
  const config = tsc.readConfig(configFile);
  const texts = new Map<string, string>();
  const globalFiles: string[] = [];
  for (const name of config.fileNames.filter((name) => TYPESCRIPT_FILE.test(name))) {
    const file = hostPath().resolve(name);
    stampOfFile(file);
    const source = readSourceText(file);
    if (mayDeclareGlobals(file, source)) globalFiles.push(file);
    texts.set(name, prepare(source, file));
  }
  const forced = { ...options, ...emitOptions(tsc, configFile), module: config.options['module'] };
  const all = { ...config.options, ...forced, ...moduleOptions(tsc, config.options) };
  return { options: all, texts, globalFiles, roots: [], declarations: [], imports: new Map() };
}

/** The project's declaration files that the program has read, and of each package the last, which is its entry. */
function declarationsIn(program: TscProgram): string[] {
  const names = program.fileNames().filter((name) => TYPES_FILE.test(name) && !/\/lib\.[\w.]+$/.test(name));
  const byPackage = new Map(
    names.map((name) => [/^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(name)?.[0] ?? name, name]),
  );
  return [...byPackage.values()].map((name) => hostPath().resolve(name));
}

function importsInProgram(file: string, { program, imports }: TypedProject): TypedImport[] {
  if (!imports.has(file)) {
    const specifiers = (!IN_NODE_MODULES.test(file) && program!.importsOf(withForwardSlashes(file))) || [];
    imports.set(
      file,
      specifiers.map((specifier) => [specifier, resolveIfPossible(specifier, file)]),
    );
  }
  return imports.get(file)!;
}

/** Every import of `start`, of the global declarations, and of the project's files that those lead to. */
function importsFrom(start: string, project: TypedProject): [importer: string, ...TypedImport][] {
  // A Set is its own work list: iteration reaches what is added on the way.
  const reached = new Set([start, ...project.globalFiles]);
  const found: [string, ...TypedImport][] = [];
  for (const importer of reached) {
    for (const [specifier, target] of importsInProgram(importer, project)) {
      if (target && !hostPath().isAbsolute(target)) continue;
      if (target) reached.add(target);
      found.push([importer, specifier, target]);
    }
  }
  return found;
}

/**
 * Makes `paths` for the workspace packages whose source the runner loads, but whose built declarations TypeScript has
 * used.
 */
function pathsToSources(start: string, project: TypedProject): Record<string, string[]> {
  const known = Object(project.options['paths']) as object;
  const unseen = importsFrom(start, project).filter(
    ([, specifier, target = '']) =>
      TYPESCRIPT_FILE.test(target) &&
      !IN_NODE_MODULES.test(target) &&
      !isPathSpecifier(specifier) &&
      !(specifier in known) &&
      !project.program!.importsOf(withForwardSlashes(target)) &&
      // Skip a specifier that means another file in this project, so that another package's alias does not hide it.
      [undefined, target].includes(resolveIfPossible(specifier, start)),
  );
  return Object.fromEntries(unseen.map(([, specifier, target]) => [specifier, [withForwardSlashes(target!)]]));
}

function inputsOf(start: string, project: TypedProject): TypeInputs {
  const imports = importsFrom(start, project);
  const targets = imports.flatMap(([, , target]) => target ?? []);
  const files = [...new Set([...targets, ...project.globalFiles, ...project.declarations])];
  const missing = imports.flatMap(([importer, specifier, target]): TypeInputs['missing'] =>
    target ? [] : [[specifier, importer]],
  );
  return { files, stamp: stampOfFiles(files), missing };
}

const typedProjects = /* @__PURE__ */ new Map<string, TypedProject>();

/**
 * Making a program takes seconds. So the first program holds only the imports of its file, which is enough to run one
 * test file. The second holds the whole project.
 */
export function compileWithTypes(request: TypedRequest): CompilerOutput & { inputs: TypeInputs } {
  const { tsc, configFile, file, code } = request;
  if (!typedProjects.has(configFile)) typedProjects.set(configFile, readTypedProject(request));
  const project = typedProjects.get(configFile)!;
  const name = withForwardSlashes(file);
  const makeProgram = (): void => {
    project.program = tsc.program(project.roots, project.options, project.texts);
    project.declarations = declarationsIn(project.program);
    project.imports.clear();
  };
  if (!project.program?.importsOf(name) || code !== (project.texts.get(name) ?? readSourceText(file))) {
    project.texts.set(name, code);
    project.roots = project.program
      ? [...project.texts.keys()]
      : [name, ...project.globalFiles.map(withForwardSlashes)];
    makeProgram();
  }
  for (;;) {
    const paths = pathsToSources(file, project);
    if (Object.keys(paths).length === 0) break;
    project.options = { ...project.options, paths: { ...(project.options['paths'] as object), ...paths } };
    makeProgram();
  }
  return { ...project.program!.emit(name), inputs: inputsOf(file, project) };
}
