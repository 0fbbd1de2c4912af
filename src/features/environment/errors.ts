// Reports the uncaught errors that a simulated window would only print.

import type { DomWindow } from './windows.ts';

interface DomErrorEvent {
  error?: unknown;
  message?: string;
  cancelable: boolean;
  defaultPrevented: boolean;
  preventDefault(): void;
  stopImmediatePropagation(): void;
}

/**
 * Up to version 18, React's development build calls components and handlers from an event on an element named `react`.
 * Their errors reach the window, and React then rethrows those that no boundary has caught. So errors are ignored while
 * `depth` is above 0.
 */
function followReactCalls(
  { HTMLUnknownElement: { prototype } }: DomWindow,
  onCall: () => void,
): { depth: number; stop(): void } {
  const calls = { depth: 0, stop: () => void Reflect.deleteProperty(prototype, 'dispatchEvent') };
  function dispatchEvent(this: { localName: string }, event: object): boolean {
    const step = this.localName === 'react' ? 1 : 0;
    if (step) onCall();
    calls.depth += step;
    try {
      return Object.getPrototypeOf(prototype).dispatchEvent.call(this, event);
    } finally {
      calls.depth -= step;
    }
  }
  Object.defineProperty(prototype, 'dispatchEvent', { value: dispatchEvent, writable: true, configurable: true });
  return calls;
}

/**
 * Calls `report` for an `error` event that no listener has cancelled. Our listener must therefore be the last, and
 * `listenLast` moves it there. `caller` identifies the running test: only the test that last added a listener can
 * cancel an error.
 */
export function followWindowErrors(window: DomWindow, report: (thrown: unknown) => void, caller: () => unknown) {
  let listening: unknown;
  let listeningBefore: unknown;
  // React has just added a listener of its own, which must not count as the test's.
  const react = followReactCalls(window, () => {
    listening = listeningBefore;
  });
  const hear = (event: DomErrorEvent): void => {
    if ((event.defaultPrevented && listening === caller()) || react.depth > 0 || !('error' in event)) return;
    event.preventDefault();
    report(event.error ?? event.message);
  };
  const prepare = (event: DomErrorEvent): void => {
    if (!('error' in event)) return;
    const { stopImmediatePropagation } = event;
    // A listener that an earlier test or a module has left must not keep the error from `hear`.
    event.stopImmediatePropagation = () => {
      if (listening !== caller()) hear(event);
      stopImmediatePropagation.call(event);
    };
    // A browser's `error` event can be cancelled, but happy-dom's cannot. So give it a `preventDefault` that works.
    if (event.cancelable) return;
    event.preventDefault = () =>
      void Object.defineProperty(event, 'defaultPrevented', { value: true, configurable: true });
  };
  const stop = (): void => {
    react.stop();
    window.removeEventListener('error', prepare, { capture: true });
    window.removeEventListener('error', hear);
  };
  const listenLast = (): void => {
    [listeningBefore, listening] = [listening, caller()];
    window.removeEventListener('error', hear);
    window.addEventListener('error', hear);
  };
  const addEventListener: DomWindow['addEventListener'] = (type, listener, options) => {
    window.addEventListener(type, listener, options);
    if (type === 'error') listenLast();
  };
  window.addEventListener('error', prepare, { capture: true });
  listenLast();
  return { addEventListener, listenLast, stop };
}
