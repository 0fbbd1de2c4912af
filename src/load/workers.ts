// Lets tests start worker threads on TypeScript files. Hooks belong to one thread, so each worker installs its own.

import { builtin, hostPath, hostUrl } from '../host/node.ts';
import { ownFile } from '../host/self.ts';
import { shared } from '../shared.ts';
import type { LoaderOptions } from './inherited.ts';
import { completeModulePath } from './resolve.ts';
import { NOT_PLAIN_JAVASCRIPT } from './source.ts';

type HostWorkerClass = new (script: unknown, options?: { eval?: boolean }) => object;

/** A script that imports this module, which sees the options and installs the hooks, and then `file`. */
function workerStartScript(file: string, options: LoaderOptions): unknown {
  const [own, target] = [ownFile(), file].map((path) => JSON.stringify(hostUrl().pathToFileURL(path).href));
  const code = `globalThis[Symbol.for('doctest.worker')] = ${JSON.stringify(options)};
    await import(${own});
    process.argv.splice(1, 0, ${JSON.stringify(file)});
    await import(${target});`;
  const { URL } = builtin<{ URL: new (text: string) => unknown }>('url');
  return new URL(`data:text/javascript,${encodeURIComponent(code)}`);
}

/** Does its work once. */
export function hookWorkers(options: LoaderOptions): void {
  shared('workers', () => {
    const threads = builtin<{ Worker: HostWorkerClass }>('worker_threads');
    threads.Worker = new Proxy(threads.Worker, {
      construct(target, [script, settings], derived) {
        const isUrl = typeof script === 'object' && script?.protocol === 'file:';
        const isPath = typeof script === 'string' && !settings?.eval;
        const path = isUrl ? hostUrl().fileURLToPath(script) : isPath ? hostPath().resolve(script) : undefined;
        const file = path && completeModulePath(path);
        const start = file && NOT_PLAIN_JAVASCRIPT.test(file) ? workerStartScript(file, options) : script;
        return Reflect.construct(target, [start, settings], derived);
      },
    });
    builtin<{ syncBuiltinESMExports(): void }>('module').syncBuiltinESMExports();
    return true;
  });
}
