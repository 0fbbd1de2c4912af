// Imports a module through the runtime's own loader.

export function importUrl(url: string, type?: string): Promise<unknown> {
  // Whoever bundles this module with esbuild would be warned of an `import()` whose attributes are no literals.
  if (type) return new Function('url', 'type', 'return import(url, { with: { type } })')(url, type);
  // For any specifier but a string or a template, `vite dev` puts an import of its own above this file's `#!` line.
  return import(/* @vite-ignore */ /* webpackIgnore: true */ `${url}`);
}
