// The two ways in which tests start without a `Context`: this file is the entry script, or a test file is.

import { type HostProcess, hostPath, hostProcess, isNamedAsTest } from '../host/node.ts';
import { isOwnFile, isStandalone } from '../host/self.ts';
import { installExtensions } from '../installed.ts';
import { workerLoaderOptions } from '../load/inherited.ts';
import { loadInWorker } from '../load/loader.ts';
import { registry } from '../model/registry.ts';
import { runner } from '../model/state.ts';
import { exitWith } from './exit.ts';
import { allExtensions } from './extensions.ts';
import { doctestCommand } from './main.ts';
import { runEntryScript } from './script.ts';

/** Fails the process at exit if `when()` holds, so that nobody takes a silent exit for passing tests. */
function refuseAtExit(process: HostProcess, when: () => boolean, cause: string): void {
  process.on('exit', () => {
    if (!when()) return;
    process.stderr.write(`[doctest] ERROR: no test was run: ${cause}\n`);
    process.exitCode = 2;
  });
}

/** Starts the command once the rest of this module has been evaluated. */
function startCommand(): void {
  void Promise.resolve().then(() => exitWith(doctestCommand));
}

function startIfEntry(): void {
  const inWorker = workerLoaderOptions();
  if (inWorker) loadInWorker(inWorker);
  const process = hostProcess ?? (globalThis as unknown as { process?: HostProcess }).process;
  const script = process?.argv?.[1];
  if (!process || !script || runner.run) return;
  const isTest = isNamedAsTest(script);
  const isNamedDoctest = /[\\/]doctest(\.[cm]?[jt]s)?$/.test(script);
  if (!hostProcess) {
    const wasMeantToRun = (): boolean => !runner.lastRun && (isNamedDoctest || registry.cases.length > 0);
    if (isTest || isNamedDoctest) refuseAtExit(process, wasMeantToRun, 'this needs Node 20.16, or 22.3 or later');
  } else if (isOwnFile(script) && isStandalone()) {
    startCommand();
  } else if (isTest) {
    // Node makes the path of a real script absolute. A relative one is only an argument after `node --eval`.
    if (hostPath().isAbsolute(script)) registry.onFirstCase ??= () => void runEntryScript(script);
  } else if (isNamedDoctest && isOwnFile(script)) {
    const cause = `${script} must be readable (deno run -A), and keep its first and last comment lines with no code around them`;
    refuseAtExit(process, () => registry.cases.length === 0 && !runner.lastRun, cause);
  }
}

if (typeof DISABLE === 'undefined' || !DISABLE) {
  installExtensions(() => allExtensions());
}
// Keep this a separate statement: the build removes it from the entry that other tools import, which must not start a
// run.
if (typeof DISABLE === 'undefined' || !DISABLE) startIfEntry();
