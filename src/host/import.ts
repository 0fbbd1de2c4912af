// Imports a module through the runtime's own loader.

/** This is a string because, as code, its computed import attribute would make bundlers warn and older parsers fail. */
const TYPED_IMPORTER = 'data:text/javascript,export default (url, type) => import(url, { with: { type } })';

export function importUrl(url: string, type?: string): Promise<unknown> {
  if (type) {
    const importer = importUrl(TYPED_IMPORTER) as Promise<{ default: typeof importUrl }>;
    return importer.then((module) => module.default(url, type));
  }
  // Keep the template literal. Given a plain variable, `vite dev` would add an import of its own above this file's
  // first line.
  return import(/* @vite-ignore */ /* webpackIgnore: true */ `${url}`);
}
