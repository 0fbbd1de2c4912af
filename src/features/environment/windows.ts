// Opens a window of jsdom or of happy-dom.

import { importUrl } from '../../host/import.ts';
import { urlOfModule } from '../../host/urls.ts';
import { neededPeer } from '../../load/peers.ts';

export type DomName = 'jsdom' | 'happy-dom';

export type DomListener = (event: never) => void;

export interface DomEventTarget {
  addEventListener(type: string, listener: DomListener, options?: unknown): void;
  removeEventListener(type: string, listener: DomListener, options?: unknown): void;
}

export interface DomElement {
  attributes: Iterable<{ name: string; value: string }>;
  childNodes: Iterable<unknown>;
  setAttribute(name: string, value: string): void;
  removeAttribute(name: string): void;
  replaceChildren(...nodes: unknown[]): void;
}

export interface DomStorage {
  length: number;
  key(index: number): string;
  getItem(key: string): string;
  setItem(key: string, value: string): void;
  removeItem(key: string): void;
}

export interface DomWindow extends DomEventTarget {
  document: { documentElement: DomElement | null; body: DomElement | null; cookie: string; title: string };
  location: { href: string };
  history: { state: unknown; replaceState(state: unknown, unused: string, url: string): void };
  localStorage: DomStorage;
  sessionStorage: DomStorage;
  EventTarget: { prototype: DomEventTarget };
  AbortController: new () => { signal: object; abort(): void };
  AbortSignal: new () => object;
  DOMException: new () => object;
  dispatchEvent(event: object): boolean;
  close(): void;
}

export interface OpenDom {
  window: DomWindow;
  /** The library's own object: a `JSDOM`, or happy-dom's `window.happyDOM`. */
  control: unknown;
  /** Stops its timers and its requests. */
  close(): unknown;
}

/** Those of `new JSDOM(html, options)` with `html` among them, or those of happy-dom's `new Window(options)`. */
export type DomOptions = Record<string, unknown>;

const DOM_URL = 'http://localhost:3000/';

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

/** jsdom drops what a listener throws unless its target has a document, and `new EventTarget()` has none. */
function reportErrorsOfAllTargets(window: DomWindow): void {
  const property = { value: { _defaultView: window }, writable: true, configurable: true };
  Object.defineProperty(window.EventTarget.prototype, '_ownerDocument', property);
}

function openJsdom(library: unknown, { html = '<!doctype html>', ...options }: DomOptions): OpenDom {
  const { JSDOM } = library as { JSDOM: new (html: unknown, options: object) => { window: DomWindow } };
  const dom = new JSDOM(html, { url: DOM_URL, pretendToBeVisual: true, ...options });
  acceptRuntimeSignals(dom.window);
  reportErrorsOfAllTargets(dom.window);
  return { window: dom.window, control: dom, close: () => dom.window.close() };
}

function openHappyDom(library: unknown, options: DomOptions): OpenDom {
  const { Window } = library as { Window: new (options: object) => DomWindow & { happyDOM: { close(): unknown } } };
  // As in jsdom, an element that names a script, a stylesheet or a page sends no request for it.
  const settings = {
    disableJavaScriptFileLoading: true,
    disableCSSFileLoading: true,
    handleDisabledFileLoadingAsSuccess: true,
    navigation: {
      disableChildFrameNavigation: true,
      disableChildPageNavigation: true,
      disableMainFrameNavigation: true,
    },
    ...(options['settings'] as object),
  };
  const window = new Window({ url: DOM_URL, ...options, settings });
  return { window, control: window.happyDOM, close: () => window.happyDOM.close() };
}

/** It changes no global: `installDomGlobals` does that. */
export async function openDom(name: DomName, options: DomOptions = {}): Promise<OpenDom> {
  const library = await importUrl(urlOfModule(neededPeer(name, `--environment=${name}`).entry()));
  return (name === 'jsdom' ? openJsdom : openHappyDom)(library, options);
}
