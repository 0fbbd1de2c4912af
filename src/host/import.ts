// Imports a module through the runtime's own loader.

export function importUrl(url: string, type?: string): Promise<unknown> {
  if (type) return import(/* @vite-ignore */ /* webpackIgnore: true */ url, { with: { type } });
  return import(/* @vite-ignore */ /* webpackIgnore: true */ url);
}
