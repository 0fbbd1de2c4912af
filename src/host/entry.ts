// What the runtime was started for: which script, and under which test runner of its own.

import { hostFs, hostProcess, hostRuntime } from './node.ts';

interface DenoGlobal {
  Deno?: {
    test?: { name: string };
    permissions?: { querySync(wanted: { name: 'read'; path: string }): { state: string } };
  };
}

/**
 * Calls `read`, or gives `undefined` if the file cannot be read. On Deno it checks the permission first, since
 * importing doctest must never make an application show a prompt.
 */
export function readIfAllowed(path: string, read: () => string): string | undefined {
  try {
    const permission = (globalThis as DenoGlobal).Deno?.permissions?.querySync({ name: 'read', path });
    return !permission || permission.state === 'granted' ? read() : undefined;
  } catch {
    return undefined;
  }
}

/** The file that the runtime started for `script`, which may be a link, lack its extension, or name a package. */
export function entryFile(script: string): string {
  // Deno resolves the link of an entry script only within node_modules.
  if (hostRuntime() === 'deno' && !script.includes('node_modules')) return script;
  const real = (path: string): string | undefined => readIfAllowed(path, () => hostFs().realpathSync(path));
  const { mainModule } = hostProcess as { mainModule?: { filename?: string } };
  return mainModule?.filename ?? real(script) ?? real(`${script}.js`) ?? script;
}

export function hasLoadedNodeTest(): boolean {
  return (hostProcess as { moduleLoadList?: string[] }).moduleLoadList?.includes('NativeModule test') ?? false;
}

/** The runtime's own test runner, if this process is using it. */
export function runtimeTestRunner(): 'node:test' | 'bun test' | 'deno test' | undefined {
  if (hasLoadedNodeTest()) return 'node:test';
  const denoTest = (globalThis as DenoGlobal).Deno?.test;
  if (denoTest) return denoTest.name === 'noopTest' ? undefined : 'deno test';
  try {
    // This throws anywhere but under `bun test`, which gives no other sign.
    (hostProcess!.getBuiltinModule('bun:test') as { beforeAll(hook: () => void): void }).beforeAll(() => {});
    return 'bun test';
  } catch {
    return undefined;
  }
}
