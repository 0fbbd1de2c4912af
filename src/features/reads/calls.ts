// Listens to the calls that read and write files, and to those that start something whose reads are unseen, such as a
// process.

import { syncBuiltinExports } from '../../host/builtins.ts';
import { builtin, hostFs, hostProcess } from '../../host/node.ts';
import { runtimeTraits } from '../../host/runtime.ts';
import type { CommonJsLoader, CommonJsModule } from '../../load/runner/require.ts';
import { spawnBinding } from '../../run/guards/blocking.ts';

/**
 * `share` reads a file into the state of the process. `walk` lists a folder and all those in it, and `copy` reads their
 * files too. `unseen` may read anything.
 */
export type FileAccess = 'read' | 'share' | 'list' | 'walk' | 'copy' | 'write' | 'unseen';

/**
 * `path` is the argument as it was given. `result` is missing if the call threw. `host` is the object with the
 * function.
 */
export type AccessListener = (path: unknown, access: FileAccess, result?: unknown, host?: object) => void;

/**
 * Wraps the functions of `fs`, `fs.promises`, `child_process`, `process`, `Bun`, `Deno` and the like, which it knows by
 * their names. It uses nothing from outside, so that a thread can be given its text.
 */
export function hearFileCalls(hosts: object[], hear: AccessListener, isWanted = (_name: string) => true): void {
  const table: [names: string, first: FileAccess, second?: FileAccess][] = [
    ['access exists stat lstat readlink readLink realpath realPath open openAsBlob', 'read'],
    ['readFile readTextFile createReadStream file mmap', 'read'],
    ['loadEnvFile', 'share'],
    ['readdir readDir opendir', 'list'],
    ['cp copyFile rename link symlink', 'copy', 'write'],
    ['writeFile writeTextFile appendFile createWriteStream truncate mkdir mkdtemp rm rmdir unlink remove', 'write'],
    ['spawn exec execFile fork Command Worker dlopen glob Glob $ build', 'unseen'],
  ];
  const { apply, construct } = Reflect;
  /**
   * Keeps nested calls from being heard: Node's `readFileSync` calls `openSync`, and the listener may read files too.
   */
  let isWithinCall = false;
  for (const [names, first, second] of table) {
    for (const name of names.split(' ').filter(isWanted)) {
      const heard = (host: object, args: unknown[], call: () => unknown): unknown => {
        if (isWithinCall) return call();
        isWithinCall = true;
        let result: unknown;
        try {
          result = call();
          return result;
        } finally {
          try {
            const isRecursive = first === 'list' && (args[1] as { recursive?: boolean } | undefined)?.recursive;
            hear(args[0], isRecursive ? 'walk' : first, result, host);
            if (second) hear(args[1], second);
            if (name === 'open' && typeof args[1] === 'string' && args[1] !== 'r') hear(args[0], 'write');
          } finally {
            isWithinCall = false;
          }
        }
      };
      for (const host of new Set(hosts as Record<string, () => unknown>[])) {
        const traps: ProxyHandler<() => unknown> = {
          apply: (real, self, args) => heard(host, args, () => apply(real, self, args)),
          construct: (real, args, as) => heard(host, args, () => construct(real, args, as)) as object,
        };
        for (const key of [name, `${name}Sync`]) {
          if (typeof host[key] === 'function') Reflect.set(host, key, new Proxy(host[key], traps));
        }
      }
    }
  }
}

/**
 * Whether a function is wrapped from the start, because it can be reached without an import. The loader uses `stat` to
 * look for a module, and a snapshot uses it to look for its file.
 */
function isHeardAtOnce(name: string): boolean {
  return name === 'stat' || name === 'loadEnvFile';
}

export function hearGlobalCalls(hear: AccessListener, beforeAsking: (name: unknown) => void): void {
  hostProcess!.getBuiltinModule = new Proxy(hostProcess!.getBuiltinModule, {
    apply: (real, self, args) => {
      beforeAsking(args[0]);
      return Reflect.apply(real, self, args);
    },
  });
  hearFileCalls([builtin('fs'), hostFs(), hostProcess!], hear, isHeardAtOnce);
  const { Bun, Deno, Worker } = globalThis as { Bun?: object; Deno?: object; Worker?: object };
  if (!Worker) return;
  const holder = { Worker };
  hearFileCalls([holder, Bun ?? Deno ?? {}], hear);
  Object.assign(globalThis, holder);
}

/**
 * Wraps the functions that `hearGlobalCalls` leaves out. That takes a few milliseconds, so it waits until code could
 * use them.
 */
export function hearImportedCalls(hear: AccessListener): void {
  const fs = builtin<{ promises: object }>('fs');
  hearFileCalls([fs, hostFs(), hostProcess!], hear, (name) => !isHeardAtOnce(name));
  // Deno binds the exports of `fs/promises` when that module loads, so `fs` must be wrapped first.
  const hosts = [fs.promises];
  const binding = runtimeTraits().limitsBlockingCalls && spawnBinding();
  if (binding) {
    // Node announces async child processes and threads on a channel, so their modules need not be loaded.
    const { subscribe } = builtin<{ subscribe(name: string, listener: () => void): void }>('diagnostics_channel');
    for (const name of ['child_process', 'worker_threads']) subscribe(name, () => hear(undefined, 'unseen'));
    hosts.push(binding);
  } else hosts.push(builtin('child_process'), builtin('worker_threads'));
  hearFileCalls(hosts, hear);
  syncBuiltinExports();
}

/**
 * Listens to every `require`. Node caches a resolved name for a whole folder, so the loader alone would miss some
 * requirers.
 */
export function hearRequire(beforeAsking: (name: unknown) => void, hear: (file: string, parent: string) => void): void {
  const { prototype } = builtin<CommonJsLoader>('module').Module as unknown as {
    prototype: Required<CommonJsModule>;
  };
  prototype.require = new Proxy(prototype.require, {
    apply: (real, parent: CommonJsModule | undefined, args) => {
      beforeAsking(args[0]);
      const before = parent?.children?.length;
      const exports: unknown = Reflect.apply(real, parent, args);
      const added = parent?.filename && parent.children?.length !== before ? parent.children.slice(before) : [];
      for (const { filename } of added) if (filename) hear(filename, parent!.filename!);
      return exports;
    },
  });
}
