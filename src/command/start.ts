// The two ways in which tests start without a `Context`: this file is the entry script, or a test file is.

import { registry } from '../core/registry.ts';
import { runner } from '../core/state.ts';
import { linkToTest } from '../core/threads.ts';
import { clock } from '../host/clock.ts';
import { hostProcess, hostUrl } from '../host/node.ts';
import { isStandalone, ownFile } from '../host/self.ts';
import { importUrl, loadInWorker } from '../load/loader.ts';
import { realPathOf, statIfPresent } from '../load/source.ts';
import { workerLoaderOptions } from '../load/workers.ts';
import { doctestCommand, entryScriptCommand, exitWith } from './main.ts';

async function runEntryScript(script: string): Promise<void> {
  const process = hostProcess as { mainModule?: unknown; moduleLoadList?: string[] };
  try {
    // Importing the entry script again waits for its top-level `await`s. CommonJS has none.
    if (process.mainModule) await new Promise<void>((resolve) => clock.nextTurn(resolve));
    else await importUrl(hostUrl().pathToFileURL(realPathOf(script)).href);
  } catch {
    // The runtime reports what the script threw.
    return;
  }
  // The script may run the tests itself, or be a test of `node:test` that imports code with inline tests.
  if (runner.lastRun || runner.run || linkToTest() || process.moduleLoadList?.includes('NativeModule test')) return;
  await exitWith(entryScriptCommand);
}

function isOwnFile(script: string): boolean {
  return script === ownFile() || (statIfPresent(script) !== undefined && realPathOf(script) === ownFile());
}

function startIfEntry(): void {
  const inWorker = workerLoaderOptions();
  if (inWorker) loadInWorker(inWorker);
  const script = hostProcess?.argv[1];
  if (!script || runner.run) return;
  if (/\.(test|spec)\.[^\\/]+$/.test(script)) {
    if (registry.cases.length === 0) registry.onFirstCase = () => void runEntryScript(script);
  } else if (isOwnFile(script) && isStandalone()) {
    // Once the rest of this module has been evaluated.
    void Promise.resolve().then(() => exitWith(doctestCommand));
  }
}

if (typeof DISABLE === 'undefined' || !DISABLE) startIfEntry();
