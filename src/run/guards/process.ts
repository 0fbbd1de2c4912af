// Guards a run against exits, signals, and errors that nobody caught.

import { clock } from '../../host/clock.ts';
import { hasLoadedNodeTest } from '../../host/entry.ts';
import { builtin, hostFs, hostProcess, isBeingDebugged } from '../../host/node.ts';
import { isReallyExiting, runtimeTraits, SIGNAL_EXIT_CODES } from '../../host/runtime.ts';
import { captureCaller } from '../../host/stack.ts';
import { placeOf } from '../../model/places.ts';
import {
  abortPass,
  addRunWarning,
  incidentFor,
  plainCaseInfo,
  recordFault,
  recordStray,
  recordThrown,
} from '../../model/record.ts';
import { newPass, originPass, type Pass, type PassStorage, type Run, runner } from '../../model/state.ts';
import { abortError, isAbort } from '../../model/thrown.ts';
import type { Driver } from '../driver.ts';
import { limitChildProcesses, limitInputReads } from './blocking.ts';
import { lendHttpServers, passServed } from './borrowed.ts';
import { followCaptures, keepOwnSignals, type UncaughtEvent, UncaughtHandlers } from './handlers.ts';
import { followUnrefTimers, resourcesSince } from './pending.ts';
import { warnOfSilentFiles } from './silent.ts';
import { welcomeThreads } from './threads.ts';
import { startWatchdog } from './watchdog.ts';
import { wrapMethod } from './wrap.ts';

export interface Guards {
  /** Call once the files have loaded. Until then a signal ends the process, even in an endless loop. */
  beginTests(): void;
  /** Call before the totals are reported. */
  endTests(): void;
  release(): void;
}

type Listeners = Record<string, (...args: never[]) => void>;

function isUncaughtEvent(event: string): event is UncaughtEvent {
  return event === 'uncaughtException' || event === 'unhandledRejection';
}

/** Adds each listener that the process lacks, and puts the listeners for uncaught errors first. Returns the undo. */
function listenToProcess(listeners: Listeners): () => void {
  const process = hostProcess!;
  for (const event of Object.keys(listeners)) {
    const listener = listeners[event]!;
    const index = process.listeners(event).indexOf(listener);
    if (isUncaughtEvent(event) && index !== 0) {
      process.off(event, listener);
      process.prependListener(event, listener);
    } else if (index < 0) process.on(event, listener);
  }
  return () => {
    for (const [event, listener] of Object.entries(listeners)) process.off(event, listener);
  };
}

/** The pass that started the code now running. Where the runtime cannot follow callbacks, it is the running pass. */
function blamedPass(run: Run, thrown?: unknown): Pass | undefined {
  const origin = originPass() ?? (runner.storage ? undefined : run.pass);
  if (origin?.kind === 'test' && origin.status !== 'running' && run.pass?.status === 'running') {
    return passServed(origin, run.pass, false, thrown);
  }
  return origin?.kind === 'load' || (origin?.kind === 'hook' && origin.status === 'ended') ? undefined : origin;
}

function onUncaught(run: Run, thrown: unknown, what: string, pass = blamedPass(run, thrown)): void {
  if (isAbort(thrown)) {
    // The abort may have unwound a callback that the running test has borrowed. If so, stop waiting for that test.
    if (run.pass?.aborted && (pass?.status !== 'running' || pass === run.pass)) run.cutShort();
  } else if (pass) {
    recordThrown(pass, thrown, `${what}: `);
    if (pass === run.pass && what === 'uncaught') run.cutShort();
  } else recordStray(run, `${what} outside any test`, thrown);
}

/** The pass to blame for ending the process. If there is none, makes one for an incident. */
function exitingPass(run: Run): Pass {
  const pass = blamedPass(run) ?? (run.pass?.kind === 'load' ? run.pass : undefined);
  const info = { ...plainCaseInfo('exit outside any test', { file: '(unknown)', line: 0 }), incident: 'run' as const };
  return pass ?? newPass(run, 'hook', incidentFor(run, 'exit', info));
}

function guardBrowser(run: Run): Guards {
  type Listener = (event: { error?: unknown; reason?: unknown; preventDefault(): void }) => void;
  const page = globalThis as unknown as Partial<
    Record<'addEventListener' | 'removeEventListener', (type: string, listener: Listener) => void>
  >;
  const listener: Listener = (event) => {
    event.preventDefault();
    if ('reason' in event) onUncaught(run, event.reason, 'unhandled rejection');
    else onUncaught(run, event.error, 'uncaught');
  };
  const types = ['error', 'unhandledrejection'];
  for (const type of types) page.addEventListener?.(type, listener);
  return {
    beginTests() {},
    endTests() {},
    release() {
      for (const type of types) page.removeEventListener?.(type, listener);
    },
  };
}

export function guardRun(run: Run, driver: Driver, signals = Object.keys(SIGNAL_EXIT_CODES)): Guards {
  const process = hostProcess;
  if (!process) return guardBrowser(run);
  const realExit = process.exit;

  const exitInstead = (code?: unknown): never => {
    if (runner.run !== run) return realExit.call(process, code) as never;
    const pass = exitingPass(run);
    if (pass.kind !== 'load' || run.handedOver !== pass.owner.info.file) {
      const call = `process.exit(${typeof code === 'number' ? code : ''})`;
      const advice =
        pass.kind === 'load'
          ? 'while the file was loading: guard it with isRunningInTest()'
          : 'before the run was over';
      recordFault(pass, `${call} was called ${advice}`, placeOf(captureCaller(exitInstead), pass.owner.info));
    }
    if (pass === run.pass) abortPass(pass);
    throw abortError();
  };

  /** Called when the process is about to end and cannot be kept alive. Records the cause, and completes the reports. */
  const lastWords = (pass: Pass, cause: string): void => {
    process.exitCode = 1;
    if (!driver.job) return;
    run.stopped = true;
    recordFault(pass, cause);
    run.stats.errors.push('the process ended before the run was over');
    driver.finishNow();
  };

  const onEarlyExit = (code: number): void =>
    lastWords(run.pass ?? exitingPass(run), `the process exited with code ${code} before the run was over`);

  const onSignal = (signal: string, number?: number): void => {
    // A test of a shutdown handler may `process.emit` a signal; a real one comes with its number.
    if (number === undefined && runtimeTraits().numbersSignals) return;
    run.signal ??= signal;
    run.stopped = true;
    // A second signal ends the process at once.
    hearSignals(false);
    driver.giveUp({ kind: 'interrupted' });
  };
  const signalListeners: Listeners = Object.fromEntries(
    signals.map((name) => [name, (_: unknown, number?: number) => onSignal(name, number)]),
  );
  const hearSignals = (hear: boolean): void => {
    if (hear && !run.signal) return void listenToProcess(signalListeners);
    // Within a slice, keep the SIGINT listener. `vm` hears SIGINT even in a loop, but only while it has a listener.
    for (const name of signals) if (name !== 'SIGINT' || !driver.inSlice) process.off(name, signalListeners[name]!);
  };

  let stopWatchdog: (() => void) | undefined;
  const watch = (): void => {
    if (stopWatchdog || !runtimeTraits().stopsLoops || isBeingDebugged()) return;
    stopWatchdog = startWatchdog(driver, hearSignals, () => {
      const origin = blamedPass(run);
      const whose = origin && origin !== run.pass ? `, left behind by "${origin.owner.info.name}",` : '';
      const cause = `it timed out in a synchronous loop${whose} that cannot be stopped from inside the process`;
      lastWords(run.pass ?? exitingPass(run), cause);
      // Close standard error. Node would print that it is waiting for the debugger, which here is only the watchdog.
      process.on('exit', () => hostFs().closeSync(2));
      realExit.call(process, 1);
    });
  };

  const loads: Pass[] = [];
  let stopLending: (() => void) | undefined;
  run.passServed = passServed;
  driver.onSigint = () => onSignal('SIGINT', 2);
  driver.onExposed = ({ pass, deadline }, isOwnCode) => {
    // A test may have called `removeAllListeners`.
    listenToProcess(listeners);
    if (pass?.kind === 'load' && pass !== loads.at(-1)) loads.push(pass);
    if (isOwnCode && pass?.kind === 'test') stopLending ??= lendHttpServers(run);
    if (stopWatchdog || pass?.kind === 'load') return;
    const watchesLeftovers = run.isCommand && Number.isFinite(deadline);
    // The watchdog's thread is slow to start, and most runs of synchronous tests leave nothing that could loop.
    if (isOwnCode || (watchesLeftovers && resourcesSince([]).some((name) => !name.includes('Req')))) watch();
  };
  const unrefTimers = followUnrefTimers();
  /** Keeps the event loop turning for as long as an unref'd timer might wake `pass`. */
  const waitForUnrefTimers = (pass: Pass | undefined): boolean => {
    const waits = pass !== undefined && pass === run.pass && unrefTimers.anyPending();
    if (waits) clock.setTimeout(() => waitForUnrefTimers(pass), 5);
    return waits;
  };
  const handlers = new UncaughtHandlers();
  const unlessHandled = (event: UncaughtEvent, what: string) => (thrown: unknown, second: unknown) => {
    const pass = blamedPass(run, thrown);
    if (isAbort(thrown) || !handlers.areHandling(event, pass ?? run.pass, thrown, second))
      onUncaught(run, thrown, what, pass);
  };
  const listenAgainSoon = (): void =>
    void Promise.resolve().then(() => runner.run === run && listenToProcess(listeners));
  const listeners: Listeners = {
    uncaughtException: unlessHandled('uncaughtException', 'uncaught'),
    unhandledRejection: unlessHandled('unhandledRejection', 'unhandled rejection'),
    beforeExit() {
      // If this listener was called from the running test, the test has emitted `beforeExit` itself.
      if (run.pass && run.pass === (runner.storage?.isGuess ? runner.syncPass : originPass())) return;
      if (!waitForUnrefTimers(run.pass)) driver.stall();
    },
    newListener(event: string, listener: () => void) {
      if (listener === listeners[event]) return;
      // `node:test` adds this listener once it has been given a test, and not when it is only imported for its mocks.
      if (event === 'beforeExit') run.hostsNodeTest ||= run.isCommand && hasLoadedNodeTest();
      if (!isUncaughtEvent(event)) return;
      handlers.noteAdded(listener);
      listenAgainSoon();
    },
    // Without our listeners for `exit` and `beforeExit`, a test that stalls would end the process in silence.
    removeListener(event: string) {
      if (event === 'exit' || event === 'beforeExit') listenAgainSoon();
    },
    exit(code: number) {
      if (isReallyExiting()) onEarlyExit(code);
    },
  };
  let hasBegun = false;
  const deadline = (): number => (driver.job?.pass ? driver.job.deadline : Number.POSITIVE_INFINITY);
  const undos = [
    listenToProcess(listeners),
    unrefTimers.stop,
    wrapMethod(process, 'exit', () => exitInstead),
    followCaptures((thrown, owner) => {
      const pass = blamedPass(run, thrown);
      if (runner.run === run && (owner?.status !== 'running' || owner !== pass))
        onUncaught(run, thrown, 'uncaught', pass);
    }),
    // `reallyExit` ends the process without the `exit` event. Libraries that hook the exit call it.
    wrapMethod(process as { reallyExit?: (code?: number) => void }, 'reallyExit', (real) => (code) => {
      const isEarly = runner.run === run && !isReallyExiting();
      if (isEarly) onEarlyExit(code ?? 0);
      real?.call(process, isEarly ? 1 : code);
    }),
  ];
  if (runtimeTraits().numbersSignals) undos.push(keepOwnSignals(signalListeners));
  if (runtimeTraits().limitsBlockingCalls) {
    undos.push(limitChildProcesses(deadline));
    if (run.isCommand) undos.push(...limitInputReads(deadline, (hear) => hearSignals(hear && hasBegun)));
  }
  if (run.isCommand && run.options.timeout) watch();

  return {
    beginTests() {
      runner.storage ??= new (builtin<{ AsyncLocalStorage: new () => PassStorage }>('async_hooks').AsyncLocalStorage)();
      hasBegun = true;
      hearSignals(true);
      if (run.options.timeout === 0) watch();
      undos.push(welcomeThreads());
    },
    endTests() {
      warnOfSilentFiles(run, loads);
      if ((globalThis as { DISABLE?: unknown }).DISABLE) {
        addRunWarning(run, 'the global DISABLE has been set, and so the tests that were declared after that are lost');
      }
    },
    release() {
      for (const undo of undos) undo();
      stopLending?.();
      hearSignals(false);
      stopWatchdog?.();
      runner.storage?.disable();
    },
  };
}
