// Imports a module through the runtime's own loader.

export function importUrl(url: string, type?: string): Promise<unknown> {
  // For any specifier but a string or a template, `vite dev` puts an import of its own above this file's `#!` line.
  if (type) return import(/* @vite-ignore */ /* webpackIgnore: true */ `${url}`, { with: { type } });
  return import(/* @vite-ignore */ /* webpackIgnore: true */ `${url}`);
}
