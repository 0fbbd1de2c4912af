// Tracks which test added each listener for uncaught errors, to tell whether a test has handled such an error itself.

import { clock } from '../../host/clock.ts';
import { builtin, type HostProcess, hostProcess } from '../../host/node.ts';
import { isModuleLoading } from '../../model/owner.ts';
import { callingPass, type Pass, runner } from '../../model/state.ts';
import { isThenable } from '../../model/thrown.ts';
import { wrapMethod } from './wrap.ts';

export type UncaughtEvent = 'uncaughtException' | 'unhandledRejection';

interface CapturingProcess extends HostProcess {
  setUncaughtExceptionCaptureCallback(callback: ((thrown: unknown) => void) | null): void;
  domain?: unknown;
}

/**
 * Whether the program itself has emitted the event, to test a handler. With a real event, the second argument is the
 * exception's origin or the rejected promise. A promise library passes its own promise for a real rejection too.
 */
function isEmittedAsTrial(event: UncaughtEvent, second: unknown): boolean {
  if (event === 'uncaughtException') return typeof second !== 'string' || runner.syncPass !== undefined;
  if (!(second instanceof Promise)) return !isThenable(second);
  const { inspect } = builtin<{ inspect(value: unknown, options: object): string }>('util');
  return runner.syncPass !== undefined || !inspect(second, { depth: 0, customInspect: false }).includes('<rejected>');
}

/** The pass that is adding a handler. A handler that an imported module adds as it loads belongs to no pass. */
function passAddingHandler(): Pass | undefined {
  const pass = callingPass();
  return pass && !isModuleLoading() ? pass : undefined;
}

export class UncaughtHandlers {
  private readonly owners = new WeakMap<object, Pass | undefined>();

  noteAdded(listener: object): void {
    this.owners.set(listener, passAddingHandler());
  }

  /** Call this from the first listener of `event`, before a listener that was added with `once` has been removed. */
  areHandling(event: UncaughtEvent, pass: Pass | undefined, thrown: unknown, second: unknown): boolean {
    if (pass?.status !== 'running') return false;
    const process = hostProcess!;
    const isOwned = (name: UncaughtEvent): boolean =>
      process.listeners(name).some((listener) => this.owners.get(listener) === pass);
    if (isOwned(event)) return true;
    if (process.listeners(event).length > 1) return isEmittedAsTrial(event, second);
    if (event !== 'unhandledRejection' || !isOwned('uncaughtException')) return false;
    // Node would itself raise the rejection as an uncaught exception, if the runner were not listening for rejections.
    process.emit('uncaughtException', thrown, event);
    return true;
  }
}

/**
 * A callback given to `setUncaughtExceptionCaptureCallback` hides exceptions from all listeners. This wraps each such
 * callback, so that `report` gets the exception too, with the pass that set the callback.
 */
export function followCaptures(report: (thrown: unknown, owner: Pass | undefined) => void): () => void {
  const process = hostProcess as CapturingProcess;
  if (!process.setUncaughtExceptionCaptureCallback) return () => {};
  return wrapMethod(process, 'setUncaughtExceptionCaptureCallback', (real) => (callback) => {
    const owner = passAddingHandler();
    const reporting = (thrown: unknown): void => {
      // A domain sets a capture callback too, but catches only errors of the code that runs in that domain.
      if (!process.domain) report(thrown, owner);
      callback!(thrown);
    };
    real(typeof callback === 'function' ? reporting : callback);
  });
}

/**
 * A test of a shutdown handler sends a signal to its own process. If the program listens for that signal, emit the
 * event in place of sending it. The event then lacks the signal's number, so the runner ignores it.
 */
export function keepOwnSignals(runners: Record<string, object>): () => void {
  const process = hostProcess!;
  const earlier = Object.keys(runners).flatMap((signal) => [runners[signal], ...process.listeners(signal)]);
  return wrapMethod(process, 'kill', (real) => (pid, given) => {
    const signal = `${given ?? 'SIGTERM'}`;
    const isForProgram =
      pid === process.pid &&
      signal in runners &&
      process.listeners(signal).some((listener) => !earlier.includes(listener));
    if (!isForProgram) return real.call(process, pid, given);
    clock.nextTurn(() => process.emit(signal, signal));
    return true;
  });
}
