// Records the state of a page, so that it can be restored.
//
// A new window would be simpler. But a dependency loads once and may keep the old window, as Testing Library's `screen`
// does.

import type { DomElement, DomStorage, DomWindow } from './windows.ts';

/** A set of named texts: attributes, stored items or cookies. */
interface NamedTexts {
  read(): [name: string, text: string][];
  set(name: string, text: string): void;
  remove(name: string): void;
}

function noteNamedTexts({ read, set, remove }: NamedTexts): () => void {
  const before = new Map(read());
  return () => {
    const now = new Map(read());
    for (const name of now.keys()) if (!before.has(name)) remove(name);
    for (const [name, text] of before) if (now.get(name) !== text) set(name, text);
  };
}

function attributesAsTexts(element: DomElement): NamedTexts {
  return {
    read: () => Array.from(element.attributes, ({ name, value }) => [name, value]),
    set: (name, text) => element.setAttribute(name, text),
    remove: (name) => element.removeAttribute(name),
  };
}

function storageAsTexts(storage: DomStorage): NamedTexts {
  return {
    read: () => Array.from({ length: storage.length }, (_, at) => [storage.key(at), storage.getItem(storage.key(at))]),
    set: (name, text) => storage.setItem(name, text),
    remove: (name) => storage.removeItem(name),
  };
}

function cookiesAsTexts(document: DomWindow['document']): NamedTexts {
  const write = (cookie: string): void => void Object.assign(document, { cookie });
  // To happy-dom, a cookie without a path and one with `path=/` are different cookies, so remove both.
  const remove = (name: string): void => {
    for (const path of ['', 'path=/; ']) write(`${name}=; ${path}expires=Thu, 01 Jan 1970 00:00:01 GMT`);
  };
  return {
    read: () => Array.from(document.cookie.matchAll(/([^ ;=]+)=([^;]*)/g), ([, name, text]) => [name!, text!]),
    set(name, text) {
      remove(name);
      write(`${name}=${text}; path=/`);
    },
    remove,
  };
}

function noteChildren(element: DomElement): () => void {
  const before = [...element.childNodes];
  return () => {
    const now = [...element.childNodes];
    if (now.length !== before.length || now.some((node, at) => node !== before[at])) element.replaceChildren(...before);
  };
}

/**
 * Returns a function that restores the page. The head is left alone, since a library adds its stylesheet there only
 * once.
 */
export function notePage(window: DomWindow): () => void {
  const { document, location, history, localStorage, sessionStorage } = window;
  const { title } = document;
  const [address, { state }] = [location.href, history];
  const elements = [document.documentElement, document.body].filter((element) => element !== null);
  const texts = [
    ...elements.map(attributesAsTexts),
    ...[localStorage, sessionStorage].map(storageAsTexts),
    cookiesAsTexts(document),
  ];
  const restorers = [...elements.map(noteChildren), ...texts.map(noteNamedTexts)];
  return () => {
    if (location.href !== address || history.state !== state) history.replaceState(state, '', address);
    if (document.title !== title) document.title = title;
    for (const restore of restorers) restore();
  };
}
