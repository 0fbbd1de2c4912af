// Makes the global object stand for a window, and passes on the errors that the window would only print.

import type { DomListener, DomWindow } from './windows.ts';

/** Where the runtime has one of these too, the window's is taken, since the DOM accepts no other. */
const TAKEN_FROM_WINDOW =
  /Event(?:Target|Listener)?$|^on[a-z]+$|^(?:Blob|File|FileReader|FormData|DOMException|Window|[Nn]avigator|[Ll]ocation|\w*Storage|alert|confirm|prompt|close|closed|name|postMessage)$/;
const WINDOW_ITSELF = ['window', 'self', 'top', 'parent', 'frames'];

interface DomErrorEvent {
  error?: unknown;
  message?: string;
  cancelable: boolean;
  defaultPrevented: boolean;
  preventDefault(): void;
}

function keysOfWindow(window: object): Set<PropertyKey> {
  // jsdom knows a window by this, as in `new MouseEvent('click', { view: window })`.
  const keys = new Set<PropertyKey>(Object.getOwnPropertySymbols(window).filter((key) => key.description === 'impl'));
  for (let holder = window; Object.getPrototypeOf(holder); holder = Object.getPrototypeOf(holder)) {
    for (const key of Object.getOwnPropertyNames(holder)) {
      if (key[0] !== '_' && (!(key in globalThis) || TAKEN_FROM_WINDOW.test(key))) keys.add(key);
    }
  }
  return keys;
}

export function plainProperty(value: unknown): PropertyDescriptor {
  return { value, writable: true, configurable: true };
}

/** What may change, such as `innerWidth`, stays the window's. What a test assigns and the window refuses stays here. */
function propertyOfWindow(
  window: Record<PropertyKey, unknown>,
  key: PropertyKey,
  afterSet: () => void,
): PropertyDescriptor {
  let value: unknown;
  try {
    value = window[key];
  } catch {
    // jsdom's storage throws on a page with no origin, and so will the getter below.
  }
  if (typeof value === 'function') return plainProperty(/^[a-z]/.test(String(key)) ? value.bind(window) : value);
  return {
    configurable: true,
    get: () => window[key],
    set(given) {
      if (!Reflect.set(window, key, given)) Object.defineProperty(globalThis, key, plainProperty(given));
      afterSet();
    },
  };
}

/**
 * Calls `report` for an `error` event that no listener has cancelled. So its own listener must be the last, and
 * `listenLast` moves it there. Cancelling counts only while `caller` gives what it gave when a listener was last added.
 */
function followWindowErrors(window: DomWindow, report: (thrown: unknown) => void, caller: () => unknown) {
  let listening: unknown;
  // Up to version 18, React's development build lets every error reach the window, and throws again those that count.
  const reactListeners = new Set<DomListener>();
  const hear = (event: DomErrorEvent): void => {
    if ((event.defaultPrevented && listening === caller()) || reactListeners.size > 0 || !('error' in event)) return;
    event.preventDefault();
    report(event.error ?? event.message);
  };
  // happy-dom's cannot be cancelled, as a browser's can.
  const allowCancelling = (event: DomErrorEvent): void => {
    if (event.cancelable || !('error' in event)) return;
    event.preventDefault = () => void Object.defineProperty(event, 'defaultPrevented', plainProperty(true));
  };
  const stop = (): void => {
    window.removeEventListener('error', allowCancelling, { capture: true });
    window.removeEventListener('error', hear);
  };
  const listenLast = (): void => {
    listening = caller();
    window.removeEventListener('error', hear);
    window.addEventListener('error', hear);
  };
  const methods: Pick<DomWindow, 'addEventListener' | 'removeEventListener'> = {
    addEventListener(type, listener, options) {
      window.addEventListener(type, listener, options);
      if (type !== 'error') return;
      if (listener?.name === 'handleWindowError') reactListeners.add(listener);
      else listenLast();
    },
    removeEventListener(type, listener, options) {
      window.removeEventListener(type, listener, options);
      reactListeners.delete(listener);
    },
  };
  window.addEventListener('error', allowCancelling, { capture: true });
  listenLast();
  return { methods, listenLast, stop };
}

/** An aborted `fetch` still rejects with the runtime's `DOMException`, which must pass for the global one. */
function acceptRuntimeExceptions({ DOMException: own }: DomWindow): void {
  const { DOMException: runtime = own } = globalThis as Partial<DomWindow>;
  const inherits = (thrown: unknown, type: object) => Function.prototype[Symbol.hasInstance].call(type, thrown);
  function hasInstance(this: object, thrown: unknown): boolean {
    return inherits(thrown, this) || (this === own && inherits(thrown, runtime));
  }
  Object.defineProperty(own, Symbol.hasInstance, plainProperty(hasInstance));
}

/** Deno tells itself of errors and of the end of the process through the global `dispatchEvent`. */
function dispatchingBoth(window: DomWindow): (event: object) => boolean {
  const { Event, dispatchEvent } = globalThis as unknown as { Event: new () => object } & Partial<DomWindow>;
  return (event) =>
    dispatchEvent && event instanceof Event ? dispatchEvent.call(globalThis, event) : window.dispatchEvent(event);
}

/** Returns the function that puts every global back. `caller` tells one test from another. */
export function installDomGlobals(
  window: DomWindow,
  report: (thrown: unknown) => void,
  caller: () => unknown = () => undefined,
): () => void {
  // Node builds its `fetch` on first use, from the classes that are global then.
  void (globalThis as { Response?: unknown }).Response;
  acceptRuntimeExceptions(window);
  const errors = followWindowErrors(window, report, caller);
  const added = new Map<PropertyKey, PropertyDescriptor>();
  for (const key of keysOfWindow(window)) {
    added.set(key, propertyOfWindow(window as never, key, key === 'onerror' ? errors.listenLast : () => {}));
  }
  for (const key of WINDOW_ITSELF) added.set(key, plainProperty(globalThis));
  const methods = { ...errors.methods, dispatchEvent: dispatchingBoth(window) };
  for (const [key, method] of Object.entries(methods)) added.set(key, plainProperty(method));
  const before = [...added.keys()].map((key) => [key, Object.getOwnPropertyDescriptor(globalThis, key)] as const);
  for (const [key, property] of added) Reflect.defineProperty(globalThis, key, property);
  const { document } = window;
  Object.defineProperty(document, 'defaultView', plainProperty(globalThis));
  return () => {
    errors.stop();
    Reflect.deleteProperty(document, 'defaultView');
    for (const [key, property] of before) {
      if (property) Reflect.defineProperty(globalThis, key, property);
      else Reflect.deleteProperty(globalThis, key);
    }
  };
}
