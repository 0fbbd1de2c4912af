// Compiles a file together with the types that it imports, as `tsc` does, and says which other files that read.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import { type HostStats, hostPath, withForwardSlashes } from '../../host/node.ts';
import { sourceDigest } from '../../syntax/edits.ts';
import { resolveImport } from '../resolve.ts';
import { IN_NODE_MODULES } from '../source.ts';
import type { CompilerOutput, Tsc, TscOptions, TscProgram } from './tsc.ts';

/** What the compiled code depends on, besides the file itself. */
export interface TypeInputs {
  /** The project's files that it imports, directly or not, its global declarations, and the entry of each package. */
  files: string[];
  /** Tells whether any of those has changed. */
  stamp: string;
  /** Imports among them that led to no file. */
  missing: [specifier: string, importer: string][];
}

export interface TypedRequest {
  tsc: Tsc;
  configFile: string;
  file: string;
  code: string;
  /** They win over those of the project. */
  options: TscOptions;
  /** Gives the `code` with which another file of the project would be asked for. */
  prepare(source: string, file: string): string;
}

interface TypedProject {
  options: TscOptions;
  /** The files that the project includes, and those that have been asked for. */
  texts: Map<string, string>;
  /** Those whose declarations every file sees. */
  globalFiles: string[];
  program?: TscProgram;
  /** For each file, where its imports lead. One that leads nowhere is given as it was written. */
  imports: Map<string, (string | { specifier: string })[]>;
}

const fileStamps = /* @__PURE__ */ new Map<string, string>();

/** It is taken once, and before the file is read, so that an edit during the run cannot pass for what was compiled. */
function stampOfFile(file: string): string {
  if (!fileStamps.has(file)) {
    const stats = statIfPresent(file) as (HostStats & { ctimeMs: number }) | undefined;
    fileStamps.set(file, `${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`);
  }
  return fileStamps.get(file)!;
}

export function stampOfFiles(files: string[]): string {
  return sourceDigest(files.map(stampOfFile).join());
}

function fileForTypes(specifier: string, importer: string): string | undefined {
  try {
    return resolveImport(specifier, importer, 'import');
  } catch {
    // A package may export a name for types alone.
    return undefined;
  }
}

export function typeInputsHold({ files, stamp, missing }: TypeInputs): boolean {
  return stamp === stampOfFiles(files) && !missing.some(([specifier, importer]) => fileForTypes(specifier, importer));
}

/** The numbers of `ModuleKind` and `ModuleResolutionKind`. */
const TSC_MODULE = { commonJs: 1, node16: 100, nodeNext: 199, preserve: 200 };
const TSC_RESOLUTION = { node10: 2, node16: 3, nodeNext: 99, bundler: 100 };

/** Imports are left as they are, for the runner to link, and are still resolved as the project's `module` implies. */
function moduleOptions({ release }: Tsc, options: TscOptions): TscOptions {
  if (release < 504) return {};
  const module = (options['module'] as number | undefined) ?? TSC_MODULE.commonJs;
  let implied = module === TSC_MODULE.commonJs && release < 600 ? TSC_RESOLUTION.node10 : TSC_RESOLUTION.bundler;
  if (module >= TSC_MODULE.node16 && module < TSC_MODULE.nodeNext) implied = TSC_RESOLUTION.node16;
  if (module === TSC_MODULE.nodeNext) implied = TSC_RESOLUTION.nodeNext;
  return { module: TSC_MODULE.preserve, moduleResolution: options['moduleResolution'] ?? implied };
}

/** Whatever the project emits, this gets one file of JavaScript. Nothing is written to `outDir`. */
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
  return (
    /\.d\.[cm]?ts$/.test(file) || /\bdeclare\s+(?:global|module)\b/.test(text) || !/\b(?:import|export)\b/.test(text)
  );
}

function readTypedProject({ tsc, configFile, options, prepare }: TypedRequest): TypedProject {
  const config = tsc.readConfig(configFile);
  const texts = new Map<string, string>();
  const globalFiles: string[] = [];
  for (const name of config.fileNames.filter((name) => /\.[cm]?tsx?$/.test(name))) {
    const file = hostPath().resolve(name);
    stampOfFile(file);
    const source = readSourceText(file);
    if (mayDeclareGlobals(file, source)) globalFiles.push(file);
    texts.set(name, prepare(source, file));
  }
  const forced = { ...options, ...emitOptions(tsc, configFile), module: config.options['module'] };
  const all = { ...config.options, ...forced, ...moduleOptions(tsc, config.options) };
  return { options: all, texts, globalFiles, imports: new Map() };
}

function inputsOf(start: string, { program, globalFiles, imports }: TypedProject): TypeInputs {
  const missing: TypeInputs['missing'] = [];
  // A Set is its own work list: iteration reaches what is added on the way.
  const reached = new Set([start, ...globalFiles]);
  for (const file of reached) {
    if (!imports.has(file)) {
      const specifiers = IN_NODE_MODULES.test(file) ? [] : program!.importsOf(withForwardSlashes(file));
      imports.set(
        file,
        (specifiers ?? []).map((specifier) => fileForTypes(specifier, file) ?? { specifier }),
      );
    }
    for (const target of imports.get(file)!) {
      if (typeof target !== 'string') missing.push([target.specifier, file]);
      else if (hostPath().isAbsolute(target)) reached.add(target);
    }
  }
  const files = [...reached].slice(1);
  return { files, stamp: stampOfFiles(files), missing };
}

const typedProjects = /* @__PURE__ */ new Map<string, TypedProject>();

/**
 * A program takes seconds to make. The first holds only what its file imports, which is all that a run of one test file
 * needs. The second holds the whole project.
 */
export function compileWithTypes(request: TypedRequest): CompilerOutput & { inputs: TypeInputs } {
  const { tsc, configFile, file, code } = request;
  if (!typedProjects.has(configFile)) typedProjects.set(configFile, readTypedProject(request));
  const project = typedProjects.get(configFile)!;
  const { texts, options, globalFiles } = project;
  const name = withForwardSlashes(file);
  const isInProgram = project.program?.importsOf(name) !== undefined;
  if (!isInProgram || code !== (texts.get(name) ?? readSourceText(file))) {
    texts.set(name, code);
    const roots = project.program ? [...texts.keys()] : [name, ...globalFiles.map(withForwardSlashes)];
    project.program = tsc.program(roots, options, texts);
    project.imports.clear();
  }
  return { ...project.program!.emit(name), inputs: inputsOf(file, project) };
}
