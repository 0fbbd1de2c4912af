// One interface to the project's own TypeScript, whose API differs between versions up to 6 and those from 7.1 on.

import { hostPath, withForwardSlashes } from '../../host/node.ts';
import type { ParseFault } from '../../syntax/scanner.ts';
import { withPristineGlobals } from '../globals.ts';
import { type InstalledPeer, peerSeenFrom } from '../project/packages.ts';

/** `map` is JSON. Without one, nothing is known of where the code came from. */
export interface CompilerOutput {
  code: string;
  map: string | undefined;
}

/** `compilerOptions` as TypeScript's API has them, with numbers for the choices. */
export type TscOptions = Record<string, unknown>;

/** Files that are compiled together, so that each can see the types of the others. */
export interface TscProgram {
  /** Each file after those that it imports. */
  fileNames(): string[];
  /** The specifiers that a file imports, even for types alone. Gives nothing if the file is not in the program. */
  importsOf(file: string): string[] | undefined;
  emit(file: string): CompilerOutput;
}

/** `transpile` and `emit` throw a `ParseFault` for bad syntax. */
export interface Tsc {
  /** Such as 509 for 5.9. */
  release: number;
  readConfig(file: string): { options: TscOptions; fileNames: string[] };
  transpile(code: string, fileName: string, compilerOptions: TscOptions): CompilerOutput;
  /** `texts` take the place of the files on disk. Their paths, and `roots`, have forward slashes. */
  program(roots: string[], options: TscOptions, texts: Map<string, string>): TscProgram;
}

interface TscDiagnostic {
  /** Up to version 6. */
  start?: number;
  messageText?: string | { messageText: string };
  /** From version 7. */
  pos?: number;
  text?: string;
}

interface TscSourceFile {
  text: string;
  imports: { text: string }[];
}

interface TscTranspiler {
  transpileModule(
    code: string,
    options: object,
  ): { outputText: string; sourceMapText: string; diagnostics?: TscDiagnostic[] };
}

interface TscInProcess extends TscTranspiler {
  sys: object;
  getParsedCommandLineOfConfigFile(file: string, options: object, host: object): ReturnType<Tsc['readConfig']>;
  createCompilerHost(options: TscOptions): {
    readFile(file: string): string | undefined;
    getSourceFile(file: string, ...rest: unknown[]): TscSourceFile | undefined;
  };
  createProgram(
    roots: string[],
    options: TscOptions,
    host: object,
  ): {
    getSourceFiles(): { fileName: string }[];
    getSourceFile(file: string): TscSourceFile | undefined;
    getSyntacticDiagnostics(file: unknown): TscDiagnostic[];
    emit(file: unknown, write: (name: string, text: string) => void): unknown;
  };
}

interface TscServerProgram {
  getSourceFileNames(): string[];
  getSourceFile(file: string): TscSourceFile | undefined;
  getSyntacticDiagnostics(file: string): TscDiagnostic[];
  getJavaScriptEmit(files: string[]): { outputFiles: Map<string, { text: string }> };
}

interface TscServer extends TscTranspiler {
  parseConfigFile(file: string): ReturnType<Tsc['readConfig']>;
  createSnapshot(changes: object): { operation: { createdPrograms: TscServerProgram[] } };
}

/** TypeScript emits code for any text, so its diagnostics must be checked. One without a place is about an option. */
function refuseBadSyntax(diagnostics: TscDiagnostic[] = []): void {
  for (const { start, pos: offset = start ?? -1, messageText = '', text } of diagnostics) {
    const reason = text ?? (typeof messageText === 'string' ? messageText : messageText.messageText);
    if (offset >= 0) throw { offset, reason } satisfies ParseFault;
  }
}

function tscOutput(code: string, map: string | undefined): CompilerOutput {
  return { code: code.replace(/\/\/# sourceMappingURL=.*\s*$/, ''), map };
}

function outputAmong(written: [name: string, text: string][]): CompilerOutput {
  const textOf = (pattern: RegExp) => written.find(([name]) => pattern.test(name))?.[1];
  const code = textOf(/\.[cm]?jsx?$/);
  if (code === undefined) throw { offset: 0, reason: 'TypeScript emits nothing for this file' } satisfies ParseFault;
  return tscOutput(code, textOf(/\.map$/));
}

function transpilerOf(api: TscTranspiler): Tsc['transpile'] {
  return (code, fileName, compilerOptions) => {
    const output = api.transpileModule(code, { compilerOptions, fileName, reportDiagnostics: true });
    refuseBadSyntax(output.diagnostics);
    return tscOutput(output.outputText, output.sourceMapText);
  };
}

/** `JSDocParsingMode.ParseNone`. Comments are much of a package's declarations, and say nothing about the emitted code. */
const SKIP_DOC_COMMENTS = 1;

function tscInProcess(api: TscInProcess, release: number): Tsc {
  /** A second program need not parse the dependencies again. */
  const parsedFiles = new Map<string, TscSourceFile | undefined>();
  return {
    release,
    transpile: transpilerOf(api),
    readConfig: (file) =>
      api.getParsedCommandLineOfConfigFile(file, {}, { ...api.sys, onUnRecoverableConfigFileDiagnostic() {} }),
    program(roots, options, texts) {
      const host = api.createCompilerHost(options);
      const { readFile, getSourceFile } = host;
      Object.assign(host, { jsDocParsingMode: SKIP_DOC_COMMENTS });
      host.readFile = (file) => texts.get(file) ?? readFile(file);
      host.getSourceFile = (file, ...rest) => {
        const key = `${options['configFilePath']}\0${file}`;
        const isCurrent = parsedFiles.has(key) && (!texts.has(file) || texts.get(file) === parsedFiles.get(key)?.text);
        if (!isCurrent) parsedFiles.set(key, getSourceFile(file, ...rest));
        return parsedFiles.get(key);
      };
      const program = api.createProgram(roots, options, host);
      return {
        fileNames: () => program.getSourceFiles().map(({ fileName }) => fileName),
        importsOf: (file) => program.getSourceFile(file)?.imports.map(({ text }) => text),
        emit(file) {
          const parsed = program.getSourceFile(file);
          refuseBadSyntax(program.getSyntacticDiagnostics(parsed));
          const written: [string, string][] = [];
          program.emit(parsed, (name, text) => written.push([name, text]));
          return outputAmong(written);
        },
      };
    },
  };
}

function tscAsServer(api: TscServer, release: number): Tsc {
  return {
    release,
    transpile: transpilerOf(api),
    readConfig: (file) => api.parseConfigFile(file),
    program(rootFiles, compilerOptions, texts) {
      const fileSystem = { kind: 'layer', files: Object.fromEntries(texts) };
      const { operation } = api.createSnapshot({ fileSystem, createPrograms: [{ rootFiles, compilerOptions }] });
      const program = operation.createdPrograms[0]!;
      return {
        fileNames: () => program.getSourceFileNames(),
        importsOf: (file) => program.getSourceFile(file)?.imports.map(({ text }) => text),
        emit(file) {
          refuseBadSyntax(program.getSyntacticDiagnostics(file));
          return outputAmong(
            [...program.getJavaScriptEmit([file]).outputFiles].map(([name, { text }]) => [name, text]),
          );
        },
      };
    },
  };
}

function openTsc({ version = '', folder, load }: InstalledPeer): Tsc | undefined {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  const release = 100 * major + minor;
  if (major < 7) return tscInProcess(load(), release);
  try {
    const { API } = load<{ API: new (options: object) => TscServer }>('/sync');
    return tscAsServer(new API({ cwd: withForwardSlashes(folder) }), release);
  } catch {
    // Version 7.0 has no such API. Later ones need a runtime that can `require` an ES module and open a pipe to them.
    return undefined;
  }
}

const openedCompilers = /* @__PURE__ */ new Map<string, Tsc | undefined>();

/** The TypeScript that is installed for `file`, if it can be used here. */
export function tscFor(file: string): Tsc | undefined {
  const peer = peerSeenFrom('typescript', hostPath().dirname(file));
  if (peer && !openedCompilers.has(peer.folder)) {
    openedCompilers.set(
      peer.folder,
      withPristineGlobals(() => openTsc(peer)),
    );
  }
  return peer && openedCompilers.get(peer.folder);
}
