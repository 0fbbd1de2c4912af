// Lets tests start worker threads on TypeScript files. Each gets a module runner of its own.

import { syncBuiltinExports } from '../host/builtins.ts';
import { builtin, hostPath, hostUrl } from '../host/node.ts';
import { runtimeTraits } from '../host/runtime.ts';
import { ownFile } from '../host/self.ts';
import { urlOfModule } from '../host/urls.ts';
import { shared } from '../shared.ts';
import type { LoaderOptions } from './inherited.ts';
import { completeModulePath, extraConditions } from './resolve/paths.ts';
import { NOT_PLAIN_JAVASCRIPT } from './source.ts';
import { loaderState } from './state.ts';

type HostWorkerClass = new (script: unknown, options?: { eval?: boolean }) => object;

/**
 * The script that a worker starts on. It sets the options and imports doctest, which sees them and makes a loader. Then
 * it loads `file` with that loader.
 */
function workerStartScript(file: string): unknown {
  const { cwd, cache } = loaderState();
  const options: LoaderOptions = { cwd, noCache: !cache, conditions: extraConditions() };
  const code = `const start = globalThis[Symbol.for('doctest.worker')] = ${JSON.stringify(options)};
    await import(${JSON.stringify(urlOfModule(ownFile()))});
    process.argv.splice(1, 0, ${JSON.stringify(file)});
    await start.load(${JSON.stringify(file)});`;
  const { URL } = builtin<{ URL: new (text: string) => unknown }>('url');
  return new URL(`data:text/javascript,${encodeURIComponent(code)}`);
}

/** Lets `new Worker` start on a TypeScript file. Only the first call has an effect. */
export function hookWorkers(): void {
  if (!runtimeTraits().hooksWorkers) return;
  shared('workers', () => {
    const threads = builtin<{ Worker: HostWorkerClass }>('worker_threads');
    threads.Worker = new Proxy(threads.Worker, {
      construct(target, [script, settings], derived) {
        const isUrl = typeof script === 'object' && script?.protocol === 'file:';
        const isPath = typeof script === 'string' && !settings?.eval;
        const path = isUrl ? hostUrl().fileURLToPath(script) : isPath ? hostPath().resolve(script) : undefined;
        const file = path && completeModulePath(path);
        const start = file && NOT_PLAIN_JAVASCRIPT.test(file) ? workerStartScript(file) : script;
        return Reflect.construct(target, [start, settings], derived);
      },
    });
    syncBuiltinExports();
    return true;
  });
}
