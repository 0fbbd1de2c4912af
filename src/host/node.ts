// The runtime's process and built-in modules, reached lazily and typed only as far as they are used.

import { shared } from '../shared.ts';

export interface HostStream {
  isTTY?: boolean;
  columns?: number;
  rows?: number;
  write(chunk: string | Uint8Array, ...rest: unknown[]): boolean;
  on(event: string, listener: (...args: never[]) => void): unknown;
}

export interface HostProcess {
  argv: string[];
  execArgv: string[];
  execPath: string;
  env: Record<string, string | undefined>;
  exitCode: number | string | undefined;
  pid: number;
  ppid: number;
  platform: string;
  versions: Record<string, string | undefined>;
  stdout: HostStream;
  stderr: HostStream;
  cwd(): string;
  chdir(folder: string): void;
  exit(code?: unknown): never;
  kill(pid: number, signal?: string | number): void;
  uptime(): number;
  /** Windows has none. */
  getuid?(): number;
  on(event: string, listener: (...args: never[]) => void): unknown;
  off(event: string, listener: (...args: never[]) => void): unknown;
  prependListener: HostProcess['on'];
  listeners(event: string): object[];
  emit(event: string, ...args: unknown[]): unknown;
  getActiveResourcesInfo?(): string[];
  getBuiltinModule(name: string): unknown;
}

export interface HostFileKind {
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
}

export interface HostStats extends HostFileKind {
  ino: number;
  size: number;
  mode: number;
  uid: number;
  gid: number;
  mtimeMs: number;
  ctimeMs: number;
  isCharacterDevice(): boolean;
  isSocket(): boolean;
}

export interface HostBuffer extends Uint8Array {
  compare(other: Uint8Array, otherStart: number, otherEnd: number, start: number, end: number): number;
  equals(other: Uint8Array): boolean;
  swap16(): HostBuffer;
  toString(encoding?: string, start?: number, end?: number): string;
  write(text: string, offset: number): number;
}

/** A text that changes when the file does, or '' for a file that is missing. */
export function stampOfStats(stats: HostStats | undefined): string {
  return stats ? `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : '';
}

export interface HostFs {
  chmodSync(path: string, mode: number): void;
  chownSync(path: string, uid: number, gid: number): void;
  closeSync(fd: number): void;
  copyFileSync(from: string, to: string): void;
  existsSync(path: string): boolean;
  fstatSync(fd: number): HostStats;
  lstatSync(path: string, options: { throwIfNoEntry: false }): HostStats | undefined;
  mkdirSync(path: string, options?: { recursive?: boolean; mode?: number }): void;
  mkdtempSync(prefix: string): string;
  openSync(path: string, flags: string): number;
  readFileSync(path: string): HostBuffer;
  readFileSync(path: string, encoding: 'utf8' | 'latin1'): string;
  readSync(fd: number, into: Uint8Array, offset?: number, length?: number, position?: number): number;
  readdirSync(path: string, options: { withFileTypes: true }): (HostFileKind & { name: string })[];
  readlinkSync(path: string): string;
  realpathSync: ((path: string) => string) & { native(path: string): string };
  renameSync(from: string, to: string): void;
  rmSync(path: string, options?: { recursive?: boolean; force?: boolean }): void;
  statSync(path: string, options: { throwIfNoEntry: false }): HostStats | undefined;
  symlinkSync(target: string, path: string, type?: 'junction'): void;
  unlinkSync(path: string): void;
  writeFileSync(path: string, data: string | Uint8Array, options?: { mode: number; flag?: string }): void;
  writeSync(fd: number, data: Uint8Array, offset?: number): number;
}

export interface HostPath {
  sep: string;
  basename(path: string): string;
  dirname(path: string): string;
  extname(path: string): string;
  isAbsolute(path: string): boolean;
  join(...parts: string[]): string;
  relative(from: string, to: string): string;
  resolve(...parts: string[]): string;
}

export interface HostUrl {
  fileURLToPath(url: string): string;
  pathToFileURL(path: string): { href: string };
}

function findHostProcess(): HostProcess | undefined {
  const found = (globalThis as unknown as { process?: HostProcess }).process;
  return typeof found?.getBuiltinModule === 'function' ? found : undefined;
}

/** The process on Node, Bun and Deno; `undefined` in a browser. */
export const hostProcess: HostProcess | undefined = /* @__PURE__ */ findHostProcess();

/** Taken at import, since a test may replace it. */
const getBuiltinModule = /* @__PURE__ */ (() => hostProcess?.getBuiltinModule)();

export function hostRuntime(): 'node' | 'bun' | 'deno' | 'browser' {
  if (!hostProcess) return 'browser';
  return hostProcess.versions['bun'] ? 'bun' : hostProcess.versions['deno'] ? 'deno' : 'node';
}

const loadedBuiltins: Record<string, unknown> = {};

/** A built-in module, as the type that the caller needs of it. */
export function builtin<T>(name: string): T {
  if (!hostProcess) throw new Error(`doctest needs node:${name} for this: use Node 20.16 or later, Bun or Deno`);
  loadedBuiltins[name] ??= getBuiltinModule!.call(hostProcess, `node:${name}`);
  return loadedBuiltins[name] as T;
}

/** Copies of the built-in modules that doctest uses, made before a test replaces any of their functions. */
export const unreplacedBuiltins: { fs?: HostFs; path?: HostPath } = /* @__PURE__ */ shared('builtins', () => ({}));

export function hostFs(): HostFs {
  return unreplacedBuiltins.fs ?? builtin('fs');
}

export function hostPath(): HostPath {
  return unreplacedBuiltins.path ?? builtin('path');
}

export function hostUrl(): HostUrl {
  return builtin('url');
}

let debuggerExpected: boolean | undefined;

/** Node's inspector is slow to load, so it is asked only if the flags or VS Code suggest that it may be listening. */
function hasDebugger({ execArgv, env }: HostProcess): boolean {
  if (!/--inspect/.test(`${execArgv} ${env['NODE_OPTIONS']}`) && env['VSCODE_INSPECTOR_OPTIONS'] === undefined)
    return false;
  return hostRuntime() !== 'node' || builtin<{ url(): unknown }>('inspector').url() !== undefined;
}

export function isBeingDebugged(): boolean {
  debuggerExpected ??= hostProcess !== undefined && hasDebugger(hostProcess);
  return debuggerExpected;
}

export function withForwardSlashes(path: string): string {
  return hostPath().sep === '/' ? path : path.replaceAll('\\', '/');
}

/** A form in which two spellings of one path are equal. Windows and macOS ignore letter case. */
export function comparablePath(path: string): string {
  return hostProcess?.platform === 'win32' || hostProcess?.platform === 'darwin' ? path.toLowerCase() : path;
}

/** Whether a file is called `*.test.*` or `*.spec.*`. A script may have been started without its extension. */
export function isNamedAsTest(file: string): boolean {
  return /\.(?:test|spec)(?:\.[^\\/]+)?$/.test(file);
}

export function isBuiltinModule(specifier: string): boolean {
  return builtin<{ isBuiltin(name: string): boolean }>('module').isBuiltin(specifier);
}
