// Runs the tests of an entry script that is named as a test file, once it has been evaluated.

import { linkToTest } from '../api/assert/thread.ts';
import { clock } from '../host/clock.ts';
import { complain } from '../host/complain.ts';
import { entryFile, runtimeTestRunner } from '../host/entry.ts';
import { importUrl } from '../host/import.ts';
import { type HostProcess, hostProcess, hostUrl } from '../host/node.ts';
import { isReallyExiting } from '../host/runtime.ts';
import { fileOfOrigin, registry } from '../model/registry.ts';
import { runner } from '../model/state.ts';
import { exitWith } from './exit.ts';
import { entryScriptCommand } from './main.ts';

/** Keeps the failure that the script, or another runner, has already put in `process.exitCode`. */
function exitAfterEntryScript(): Promise<never> {
  return exitWith(async () => {
    await new Promise<void>((resolve) => clock.nextTurn(resolve));
    const earlier = Number(hostProcess!.exitCode ?? 0);
    return (await entryScriptCommand()) || earlier;
  });
}

function declaresCases(file: string): boolean {
  return registry.cases.some(({ origin }) => fileOfOrigin(origin) === file);
}

export async function runEntryScript(script: string): Promise<void> {
  const process = hostProcess as HostProcess & { mainModule?: unknown; send?: unknown };
  // We look for another runner at once, because `bun test` shows itself only while it is loading a file.
  let other = runtimeTestRunner();
  const file = entryFile(script);
  const refuseEarlyExit = (code: number): void => {
    // Excuse a test file that a test has started as a child, with arguments or a channel, to do other work and exit.
    if (code !== 0 || !isReallyExiting() || process.send || process.argv.slice(2).some((word) => word[0] !== '-'))
      return;
    if (other || runner.lastRun || runner.run || linkToTest() || !declaresCases(file)) return;
    complain(`no test was run: ${script} ended the process as it loaded, and its tests run only after that`);
    process.exitCode = 1;
  };
  process.on('exit', refuseEarlyExit);
  // Wait until the script has been evaluated. Importing it again waits for its top-level `await`s, and rejects if the
  // script throws. CommonJS has no top-level `await`.
  if (process.mainModule) await new Promise<void>((resolve) => clock.nextTurn(resolve));
  else await importUrl(hostUrl().pathToFileURL(file).href);
  process.off('exit', refuseEarlyExit);
  // The script may run the tests itself.
  if (runner.lastRun || runner.run || linkToTest()) return;
  other ??= runtimeTestRunner();
  if (!other) return exitAfterEntryScript();
  // Another runner's test may import code with inline tests. Running those and exiting would cut that runner short.
  if (!declaresCases(file)) return;
  if (other !== 'node:test')
    throw new Error(`${other} cannot run the test cases of ${script}: use the doctest command`);
  const afterOther = (): void => {
    process.off('beforeExit', afterOther);
    void exitAfterEntryScript();
  };
  process.on('beforeExit', afterOther);
}
