// The two ways in which tests start without a `Context`: this file is the entry script, or a test file is.

import { fileOfOrigin, registry } from '../core/registry.ts';
import { runner } from '../core/state.ts';
import { linkToTest } from '../core/threads.ts';
import { clock } from '../host/clock.ts';
import { type HostProcess, hostPath, hostProcess, hostUrl } from '../host/node.ts';
import { entryFile, isOwnFile, isStandalone, runtimeTestRunner } from '../host/self.ts';
import { importUrl, loadInWorker } from '../load/loader.ts';
import { workerLoaderOptions } from '../load/workers.ts';
import { doctestCommand, entryScriptCommand, exitWith } from './main.ts';

/** Keeps the failure that the script, or another runner, has already put in `process.exitCode`. */
function exitAfterEntryScript(): Promise<never> {
  return exitWith(async () => {
    await new Promise<void>((resolve) => clock.nextTurn(resolve));
    const earlier = Number(hostProcess!.exitCode ?? 0);
    return (await entryScriptCommand()) || earlier;
  });
}

async function runEntryScript(script: string): Promise<void> {
  const process = hostProcess as HostProcess & { mainModule?: unknown };
  // Asked first, because `bun test` answers only while it is loading a file.
  let other = runtimeTestRunner();
  const file = entryFile(script);
  // Importing the entry script again waits for its top-level `await`s, and fails if it does. CommonJS has none.
  if (process.mainModule) await new Promise<void>((resolve) => clock.nextTurn(resolve));
  else await importUrl(hostUrl().pathToFileURL(file).href);
  // The script may run the tests itself.
  if (runner.lastRun || runner.run || linkToTest()) return;
  other ??= runtimeTestRunner();
  if (!other) return exitAfterEntryScript();
  // Another runner's test may import code with inline tests. To run those and exit would cut that runner short.
  if (!registry.cases.some(({ origin }) => fileOfOrigin(origin) === file)) return;
  if (other !== 'node:test')
    throw new Error(`${other} cannot run the test cases of ${script}: use the doctest command`);
  const afterOther = (): void => {
    process.off('beforeExit', afterOther);
    void exitAfterEntryScript();
  };
  process.on('beforeExit', afterOther);
}

/** Whoever meant to run tests must not take silence for success. */
function refuseAtExit(process: HostProcess, when: () => boolean, cause: string): void {
  process.on('exit', () => {
    if (!when()) return;
    process.stderr.write(`[doctest] ERROR: no test was run: ${cause}\n`);
    process.exitCode = 2;
  });
}

function startIfEntry(): void {
  const inWorker = workerLoaderOptions();
  if (inWorker) loadInWorker(inWorker);
  const process = hostProcess ?? (globalThis as unknown as { process?: HostProcess }).process;
  const script = process?.argv?.[1];
  if (!process || !script || runner.run) return;
  const isTest = /\.(test|spec)(\.[^\\/]+)?$/.test(script);
  const isNamedDoctest = /[\\/]doctest(\.[cm]?[jt]s)?$/.test(script);
  if (!hostProcess) {
    const wasMeantToRun = (): boolean => !runner.lastRun && (isNamedDoctest || registry.cases.length > 0);
    if (isTest || isNamedDoctest) refuseAtExit(process, wasMeantToRun, 'this needs Node 20.16, or 22.3 or later');
  } else if (isOwnFile(script) && isStandalone()) {
    // Once the rest of this module has been evaluated.
    void Promise.resolve().then(() => exitWith(doctestCommand));
  } else if (isTest) {
    // After `node --eval` the first argument is no script, and is left as it was typed.
    if (hostPath().isAbsolute(script)) registry.onFirstCase ??= () => void runEntryScript(script);
  } else if (isNamedDoctest && isOwnFile(script)) {
    const cause = `${script} must be readable (deno run -A), and keep its first and last comment lines with no code around them`;
    refuseAtExit(process, () => registry.cases.length === 0 && !runner.lastRun, cause);
  }
}

if (typeof DISABLE === 'undefined' || !DISABLE) startIfEntry();
