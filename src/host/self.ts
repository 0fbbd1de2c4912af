// Which file this module is in, and whether it has that file to itself.

import { hostFs, hostProcess, hostRuntime } from './node.ts';
import { captureCaller, parseStack, stackText } from './stack.ts';

interface DenoGlobal {
  Deno?: {
    test?: { name: string };
    permissions?: { querySync(wanted: { name: 'read'; path: string }): { state: string } };
  };
}

let ownFilePath: string | undefined;
let ownFileIsWhole: boolean | undefined;

/** From a stack frame: `import.meta` would not compile to CommonJS, and some bundlers freeze it at build time. */
export function ownFile(): string {
  ownFilePath ??= parseStack(stackText(captureCaller(captureCaller)))[0]?.file ?? '';
  return ownFilePath;
}

/** `undefined` for a file that cannot be read. An application that imports us must never see Deno ask for leave. */
function readIfAllowed(path: string, read: () => string): string | undefined {
  try {
    const permission = (globalThis as DenoGlobal).Deno?.permissions?.querySync({ name: 'read', path });
    return !permission || permission.state === 'granted' ? read() : undefined;
  } catch {
    return undefined;
  }
}

/** The file that the runtime started for `script`, which may be a link, lack its extension, or name a package. */
export function entryFile(script: string): string {
  // Deno follows a link only there.
  if (hostRuntime() === 'deno' && !script.includes('node_modules')) return script;
  const real = (path: string): string | undefined => readIfAllowed(path, () => hostFs().realpathSync(path));
  const { mainModule } = hostProcess as { mainModule?: { filename?: string } };
  return mainModule?.filename ?? real(script) ?? real(`${script}.js`) ?? script;
}

export function isOwnFile(script: string): boolean {
  return script === ownFile() || entryFile(script) === ownFile();
}

function holdsNoCode(text: string): boolean {
  return text.replace(/^\xef\xbb\xbf|#!.*|\/\/.*|\/\*[\s\S]*?\*\/|["']use strict["'];?/g, '').trim() === '';
}

function isOnlyThisModule(text = ''): boolean {
  const first = text.search(/\/\/ inline-doctest \d/);
  const last = text.lastIndexOf('\n// end of inline-doctest');
  return first >= 0 && last > first && holdsNoCode(text.slice(0, first)) && holdsNoCode(text.slice(last));
}

/** The first and last 200 bytes. To read all of this module is 3 ms of every run. */
function readEnds(file: string): string {
  const fs = hostFs();
  const bytes = new Uint8Array(400);
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.readSync(descriptor, bytes, 0, 200, 0);
    fs.readSync(descriptor, bytes, 200, 200, Math.max(fs.fstatSync(descriptor).size - 200, 0));
  } finally {
    fs.closeSync(descriptor);
  }
  return String.fromCharCode(...bytes);
}

/** False in a bundle, which has code before the first or after the last line that the build puts around this module. */
export function isStandalone(): boolean {
  const file = ownFile();
  ownFileIsWhole ??=
    isOnlyThisModule(readIfAllowed(file, () => readEnds(file))) ||
    isOnlyThisModule(readIfAllowed(file, () => hostFs().readFileSync(file, 'latin1')));
  return ownFileIsWhole;
}

/** The runtime's own test runner, if this process is using it. */
export function runtimeTestRunner(): 'node:test' | 'bun test' | 'deno test' | undefined {
  const process = hostProcess as typeof hostProcess & { moduleLoadList?: string[] };
  if (process.moduleLoadList?.includes('NativeModule test')) return 'node:test';
  const denoTest = (globalThis as DenoGlobal).Deno?.test;
  if (denoTest) return denoTest.name === 'noopTest' ? undefined : 'deno test';
  try {
    // This throws anywhere but under `bun test`, which gives no other sign.
    (process.getBuiltinModule('bun:test') as { beforeAll(hook: () => void): void }).beforeAll(() => {});
    return 'bun test';
  } catch {
    return undefined;
  }
}
