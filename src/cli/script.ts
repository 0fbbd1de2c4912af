// Runs the tests of an entry script that is named as a test file, once it has been evaluated.

import { linkToTest } from '../api/assert/thread.ts';
import { clock } from '../host/clock.ts';
import { entryFile, runtimeTestRunner } from '../host/entry.ts';
import { importUrl } from '../host/import.ts';
import { type HostProcess, hostProcess, hostUrl } from '../host/node.ts';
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

export async function runEntryScript(script: string): Promise<void> {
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
