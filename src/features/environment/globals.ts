// Makes the global object act as a window.

import { type FileState, valuesAsProperties } from '../../load/globals.ts';
import { prototypesOf } from '../../values/classes.ts';
import { followWindowErrors } from './errors.ts';
import type { DomWindow } from './windows.ts';

/** For these names the window's value replaces the runtime's, since the DOM accepts only its own. */
const TAKEN_FROM_WINDOW =
  /Event(?:Target|Listener)?$|^on[a-z]+$|^(?:Blob|File|FileReader|FormData|DOMException|Window|[Nn]avigator|[Ll]ocation|\w*Storage|alert|confirm|prompt|close|closed|name|postMessage)$/;
const WINDOW_ITSELF = ['window', 'self', 'top', 'parent', 'frames'];

function keysOfWindow(window: object): Set<PropertyKey> {
  const keys = new Set<PropertyKey>();
  for (let holder = window; Object.getPrototypeOf(holder); holder = Object.getPrototypeOf(holder)) {
    for (const key of Object.getOwnPropertyNames(holder)) {
      if (key[0] !== '_' && (!(key in globalThis) || TAKEN_FROM_WINDOW.test(key))) keys.add(key);
    }
  }
  return keys;
}

const assignedOnWindows = /* @__PURE__ */ new WeakMap<object, Map<PropertyKey, unknown>>();

/** The original value of each property of the window that a test has assigned. */
function assignedOnWindow(window: object): Map<PropertyKey, unknown> {
  if (!assignedOnWindows.has(window)) assignedOnWindows.set(window, new Map());
  return assignedOnWindows.get(window)!;
}

/** What tests have assigned to the window, such as `innerWidth` or `onresize`. */
export function windowState(window: DomWindow): FileState {
  const originals = assignedOnWindow(window);
  return {
    read: () => valuesAsProperties(Array.from(originals.keys(), (key) => [key, Reflect.get(window, key)])),
    write(key, property) {
      const value = property ? property.value : originals.get(key);
      if (!property) originals.delete(key);
      // happy-dom's sizes follow its viewport again once they are null.
      if (typeof value === 'number') Reflect.set(window, key, null);
      if (Reflect.get(window, key) !== value) Reflect.set(window, key, value);
    },
  };
}

export function plainProperty(value: unknown): PropertyDescriptor {
  return { value, writable: true, configurable: true };
}

/**
 * The global for a property of the window. It reads and writes the window's, but keeps a value that the window refuses.
 */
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
      const originals = assignedOnWindow(window);
      if (!originals.has(key)) originals.set(key, value);
      // A window that runs scripts reports success for any assignment, even one that it ignores, such as
      // `document = {}`.
      const isTaken = Reflect.set(window, key, given) && (Object(given) !== given || window[key] === given);
      if (!isTaken) Object.defineProperty(globalThis, key, plainProperty(given));
      afterSet();
    },
  };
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

/**
 * Node's `fetch` recognises a blob or a form by `instanceof` its own classes, but makes them with the global classes.
 * So instances of the DOM's classes must pass that test. The proxy makes `instanceof` hold without any member being
 * inherited.
 */
function passForRuntimeClasses(window: DomWindow): void {
  const runtime = globalThis as unknown as Record<string, { prototype: object } | undefined>;
  for (const [own, other] of [
    ['Blob', 'File'],
    ['FormData', 'FormData'],
  ] as const) {
    const chain = [window[own].prototype, ...prototypesOf(window[own].prototype)];
    const parent = runtime[other]?.prototype;
    if (!parent || chain.includes(parent)) continue;
    Object.setPrototypeOf(chain.at(-2), new Proxy({}, { getPrototypeOf: () => parent }));
  }
}

/** Deno dispatches its own events, for errors and for the end of the process, through the global `dispatchEvent`. */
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
  passForRuntimeClasses(window);
  const errors = followWindowErrors(window, report, caller);
  const added = new Map<PropertyKey, PropertyDescriptor>();
  for (const key of keysOfWindow(window)) {
    added.set(key, propertyOfWindow(window as never, key, key === 'onerror' ? errors.listenLast : () => {}));
  }
  for (const key of WINDOW_ITSELF) added.set(key, plainProperty(globalThis));
  const methods = { addEventListener: errors.addEventListener, dispatchEvent: dispatchingBoth(window) };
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
