// Knows whose listeners the process has, and so whether a test has handled an uncaught error itself.

import { topLevelSite } from '../../host/modules.ts';
import { hostProcess } from '../../host/node.ts';
import { runtimeTraits } from '../../host/runtime.ts';
import { captureCaller, stackText } from '../../host/stack.ts';
import { registry } from '../../model/registry.ts';
import { callingPass, type Pass } from '../../model/state.ts';

export type UncaughtEvent = 'uncaughtException' | 'unhandledRejection';

interface ProcessEmitter {
  listeners(event: string): object[];
  emit(event: string, ...args: unknown[]): unknown;
}

/** Whether the listener that asks was called by a program's `process.emit`, and not by Node. */
function isEmittedByProgram(): boolean {
  if (!runtimeTraits().namesInternalFrames) return false;
  const stack = stackText(captureCaller(isEmittedByProgram, 30));
  return /\bprocess\.emit\b/.test(stack) && !/node:internal\/process\/(?:promises|execution)/.test(stack);
}

export class UncaughtHandlers {
  private readonly owners = new WeakMap<object, Pass>();
  private readonly process = hostProcess as unknown as ProcessEmitter;

  /** A module that a test imports may add a listener as it loads, which is none of the test's. */
  noteAdded(listener: object): void {
    const pass = callingPass();
    if (pass && !registry.evaluating?.() && !topLevelSite()) this.owners.set(listener, pass);
  }

  /** Call this from the first listener of `event`, while one that was added with `once` is still there. */
  areHandling(event: UncaughtEvent, pass: Pass | undefined, thrown: unknown, promise: unknown): boolean {
    const isOwned = (name: UncaughtEvent): boolean =>
      pass !== undefined && this.process.listeners(name).some((listener) => this.owners.get(listener) === pass);
    if (isOwned(event)) return true;
    if (this.process.listeners(event).length > 1) {
      // A test may try a handler by emitting its event. A library of promises emits it for a real rejection of its own.
      const isLibrarys =
        typeof promise === 'object' && promise !== null && 'then' in promise && !(promise instanceof Promise);
      return pass?.status === 'running' && !isLibrarys && isEmittedByProgram();
    }
    if (event !== 'unhandledRejection' || !isOwned('uncaughtException')) return false;
    // Node would have done this, were the runner not listening for rejections.
    this.process.emit('uncaughtException', thrown, event);
    return true;
  }
}
