// Opens a window of jsdom or of happy-dom.

import { importUrl } from '../../host/import.ts';
import { urlOfModule } from '../../host/urls.ts';
import { neededPeer } from '../../load/peers.ts';
import { adaptJsdom } from './jsdom.ts';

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
  HTMLUnknownElement: { prototype: object };
  Blob: { prototype: object };
  FormData: { prototype: object };
  dispatchEvent(event: object): boolean;
  close(): void;
}

export interface OpenDom {
  window: DomWindow;
  /** The library's own object: a `JSDOM`, or happy-dom's `window.happyDOM`. */
  control: unknown;
  /** Gives the window the size that it began with, where the library has its own way to change that. */
  restoreViewport?(): void;
  /** Stops its timers and its requests. */
  close(): unknown;
}

/** The options of jsdom, with the page's `html` among them, or those of happy-dom's `Window`. */
export type DomOptions = Record<string, unknown>;

const DOM_URL = 'http://localhost:3000/';

function openJsdom(library: unknown, { html = '<!doctype html>', ...options }: DomOptions): OpenDom {
  const { JSDOM } = library as { JSDOM: new (html: unknown, options: object) => { window: DomWindow } };
  const dom = new JSDOM(html, { url: DOM_URL, pretendToBeVisual: true, ...options });
  adaptJsdom(dom.window);
  return { window: dom.window, control: dom, close: () => dom.window.close() };
}

interface HappyWindow extends DomWindow, Record<'innerWidth' | 'innerHeight' | 'devicePixelRatio', number> {
  happyDOM: { close(): unknown; setViewport(viewport: object): void };
}

/** happy-dom copies each method onto a storage at its first use, and a spy on the class would not reach the copy. */
function unbindStorageMethods(storage: DomStorage): void {
  const prototype = Object.getPrototypeOf(storage) as object;
  for (const key of ['key', 'getItem', 'setItem', 'removeItem', 'clear']) {
    Reflect.defineProperty(storage, key, { configurable: true, get: () => Reflect.get(prototype, key, storage) });
  }
  // A spy recognises a storage by this tag, which older releases lack.
  Reflect.defineProperty(prototype, Symbol.toStringTag, { configurable: true, value: 'Storage' });
}

function openHappyDom(library: unknown, options: DomOptions): OpenDom {
  const { Window } = library as { Window: new (options: object) => HappyWindow };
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
  const { happyDOM, innerWidth: width, innerHeight: height, devicePixelRatio } = window;
  for (const storage of [window.localStorage, window.sessionStorage]) unbindStorageMethods(storage);
  const restoreViewport = (): void => happyDOM.setViewport({ width, height, devicePixelRatio });
  return { window, control: happyDOM, restoreViewport, close: () => happyDOM.close() };
}

/** Opens a window and changes no global: `installDomGlobals` does that. */
export async function openDom(name: DomName, options: DomOptions = {}): Promise<OpenDom> {
  const library = await importUrl(urlOfModule(neededPeer(name, `--environment=${name}`).entry()));
  return (name === 'jsdom' ? openJsdom : openHappyDom)(library, options);
}
