// Converts between the paths of modules and their URLs.

import { hostUrl } from './node.ts';

/** Each conversion is cached, since converting is a good part of what a module costs to load. */
const filesByUrl = /* @__PURE__ */ new Map<string, string>();

const urlsByFile = /* @__PURE__ */ new Map<string, string>();

export function urlOfModule(file: string): string {
  if (!urlsByFile.has(file)) {
    const url = hostUrl().pathToFileURL(file).href;
    urlsByFile.set(file, url);
    filesByUrl.set(url, file);
  }
  return urlsByFile.get(file)!;
}

export function fileOfModule(url: string | undefined): string | undefined {
  if (!url?.startsWith('file:')) return undefined;
  if (!filesByUrl.has(url)) filesByUrl.set(url, hostUrl().fileURLToPath(url));
  return filesByUrl.get(url);
}

export function pathOfModule(name: string): string {
  return fileOfModule(name) ?? name;
}
