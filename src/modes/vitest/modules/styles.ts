// Stylesheets, which Vitest reads only where `test.css` asks for that.

import { builtin, hostPath, withForwardSlashes } from '../../../host/node.ts';
import { listOfSetting, type VitestProject } from '../config/settings.ts';
import { vitestSession } from '../session.ts';

interface StyleElement {
  textContent: string;
  remove(): void;
}

interface StyledDocument {
  createElement(name: 'style'): StyleElement;
  head: { append(element: StyleElement): void };
}

export function readsStylesheet({ settings: { css = false } }: VitestProject, id: string): boolean {
  if (typeof css === 'boolean') return css;
  const fits = (patterns?: RegExp | RegExp[]) => listOfSetting(patterns).some((pattern) => id.search(pattern) >= 0);
  return fits(css.include) && !fits(css.exclude);
}

/** Vitest derives the class names of an unread CSS module from its path. Snapshots hold them, so they must match. */
export function unreadCssModule({ root, settings: { css } }: VitestProject, file: string): object {
  const path = withForwardSlashes(hostPath().relative(root, file));
  const hash = builtin<{ hash(method: string, text: string): string }>('crypto').hash('sha1', path).slice(0, 6);
  const isPlain = typeof css === 'object' && css.modules?.classNameStrategy === 'non-scoped';
  const get = (_: object, name: PropertyKey) =>
    typeof name !== 'string' ? undefined : isPlain ? name : `_${name}_${hash}`;
  return new Proxy(Object.create(null), { get });
}

/** What a stylesheet that is compiled for the client imports from `/@vite/client`. */
export const VITE_CLIENT_EXPORTS = {
  updateStyle(_id: string, text: string): void {
    const { document } = globalThis as unknown as { document: StyledDocument };
    const style = Object.assign(document.createElement('style'), { textContent: text });
    document.head.append(style);
    if (vitestSession.file?.settings.isolate) vitestSession.file.undos.push(() => style.remove());
  },
  removeStyle(): void {},
};
