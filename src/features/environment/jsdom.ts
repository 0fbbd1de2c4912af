// Patches a jsdom window where it differs from a browser's, or refuses objects of the runtime around it.

import type { DomEventTarget, DomWindow } from './windows.ts';

type DomMembers = Record<string, (...args: unknown[]) => unknown>;
type DomClass = (new (...args: unknown[]) => object) & { prototype: DomMembers };

/** The global `AbortController` stays the runtime's, for `fetch`, and jsdom would refuse its signals. */
function acceptRuntimeSignals({ EventTarget: { prototype }, AbortController, AbortSignal }: DomWindow): void {
  const { addEventListener } = prototype;
  prototype.addEventListener = function (type, listener, options) {
    const signal = (options as { signal?: DomEventTarget & { aborted: boolean } } | undefined)?.signal;
    if (!signal || signal instanceof AbortSignal) return addEventListener.call(this, type, listener, options);
    const own = new AbortController();
    if (signal.aborted) own.abort();
    else signal.addEventListener('abort', () => own.abort());
    addEventListener.call(this, type, listener, { ...(options as object), signal: own.signal });
  };
}

/** Before version 31, jsdom drops what a listener throws unless its target has a document, and `new EventTarget()` has none. */
function reportErrorsOfAllTargets(window: DomWindow): void {
  const property = { value: { _defaultView: window }, writable: true, configurable: true };
  Object.defineProperty(window.EventTarget.prototype, '_ownerDocument', property);
  // A `FileReader` has a document, but looks for `_defaultView` on the public object and not on jsdom's inner one.
  Object.defineProperty(window.document, '_defaultView', { ...property, value: window });
}

/**
 * In tests `window` is the global object, which jsdom would refuse, as in `new MouseEvent('click', { view: window })`.
 */
function acceptGlobalAsWindow(window: DomWindow): void {
  const classes = window as unknown as Record<string, DomClass>;
  const own = (value: unknown): unknown => (value === globalThis ? window : value);
  const wrapMethods = (prototype: DomMembers, names: RegExp): void => {
    for (const name of Object.keys(prototype).filter((key) => names.test(key))) {
      prototype[name] = new Proxy(prototype[name]!, {
        apply: (method, self, args) => Reflect.apply(method, own(self), args.map(own)),
      });
    }
  };
  wrapMethods(classes['EventTarget']!.prototype, /Event/);
  const { prototype: base } = classes['UIEvent']!;
  for (const name of Object.getOwnPropertyNames(window).filter((key) => /^[A-Z]\w*Event$/.test(key))) {
    const { prototype } = classes[name]!;
    if (prototype !== base && !Object.prototype.isPrototypeOf.call(base, prototype)) continue;
    wrapMethods(prototype, /^init/);
    classes[name] = prototype['constructor'] = new Proxy(classes[name]!, {
      construct(type, args, target) {
        if (args[1]?.view === globalThis) args[1] = Object.create(args[1], { view: { value: window } });
        return Reflect.construct(type, args, target);
      },
    }) as never;
  }
}

/**
 * `fetch` reads a blob through `stream`, which jsdom lacks. Older releases can read a blob only with a `FileReader`.
 */
function completeBlobs({ Blob }: DomWindow): void {
  type Readable = { arrayBuffer(): Promise<ArrayBuffer> };
  const { ReadableStream, TextDecoder } = globalThis as unknown as {
    ReadableStream: new (source: { start(queue: { enqueue(chunk: unknown): void; close(): void }): unknown }) => object;
    TextDecoder: new () => { decode(bytes: ArrayBuffer): string };
  };
  const methods: Record<string, (this: Readable) => unknown> = {
    async arrayBuffer() {
      const key = Object.getOwnPropertySymbols(this).find(({ description }) => description === 'impl')!;
      return new Uint8Array((this as unknown as Record<symbol, { _buffer: Uint8Array }>)[key]!._buffer).buffer;
    },
    async bytes() {
      return new Uint8Array(await this.arrayBuffer());
    },
    async text() {
      return new TextDecoder().decode(await this.arrayBuffer());
    },
    stream() {
      return new ReadableStream({
        start: async (queue) => {
          const bytes = new Uint8Array(await this.arrayBuffer());
          if (bytes.length > 0) queue.enqueue(bytes);
          queue.close();
        },
      });
    },
  };
  for (const [name, method] of Object.entries(methods)) (Blob.prototype as Record<string, unknown>)[name] ??= method;
}

export function adaptJsdom(window: DomWindow): void {
  acceptRuntimeSignals(window);
  reportErrorsOfAllTargets(window);
  acceptGlobalAsWindow(window);
  completeBlobs(window);
}
