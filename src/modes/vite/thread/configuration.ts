// Has Vite read a configuration, and makes a copy of it that can leave the thread.

import type { ViteHook, VitePlugin, ViteThread, ViteUserConfig } from './types.ts';

/** The plugins that would do something in a run of tests. `given` may hold lists, promises and `false`. */
export async function activeVitePlugins(given: unknown): Promise<VitePlugin[]> {
  const settled = (await given) as VitePlugin | unknown[] | undefined;
  if (Array.isArray(settled)) return (await Promise.all(settled.map(activeVitePlugins))).flat();
  const isIdle = !settled || settled.name === 'doctest' || settled.apply === 'build';
  return isIdle || Object.keys(settled).every((key) => key === 'name') ? [] : [settled];
}

/**
 * A configuration, or a project in one, may be a function or a promise. In the result each project is an object, and
 * `plugins` has only the names of the active plugins.
 */
export async function settleViteConfiguration(given: unknown): Promise<ViteUserConfig> {
  const asked = { command: 'serve', mode: 'test', isSsrBuild: false, isPreview: false };
  const config = (await (typeof given === 'function' ? given(asked) : given)) as ViteUserConfig;
  if (typeof config !== 'object' || config === null) throw new Error('its default export is not a configuration');
  const plugins = (await activeVitePlugins(config.plugins)).map(({ name }) => name);
  const { projects } = config.test ?? {};
  if (!projects) return { ...config, plugins };
  const settled = projects.map((entry) => (typeof entry === 'string' ? entry : settleViteConfiguration(entry)));
  return { ...config, plugins, test: { ...config.test, projects: await Promise.all(settled) } };
}

/** A copy that can be sent to another thread. Each function becomes what `replace` gives for it. */
export function plainViteValue(value: unknown, replace: (call: ViteHook) => unknown, around: unknown[] = []): unknown {
  if (typeof value === 'function') return replace(value as ViteHook);
  if (typeof value === 'symbol' || around.includes(value)) return undefined;
  if (typeof value !== 'object' || value === null || value instanceof RegExp || value instanceof Date) return value;
  const copy = (inner: unknown): unknown => plainViteValue(inner, replace, [...around, value]);
  if (Array.isArray(value)) return value.map(copy);
  if (value instanceof Set) return new Set([...value].map(copy));
  if (value instanceof Map) return new Map([...value].map(copy) as [unknown, unknown][]);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, copy(inner)]));
}

export async function loadInVite({ vite, loaded, inputs }: ViteThread, file: string): Promise<ViteUserConfig> {
  if (loaded.has(file)) return loaded.get(file)!;
  inputs.add(file);
  const { config, dependencies } = await vite.loadConfigFromFile(
    { command: 'serve', mode: 'test' },
    file,
    undefined,
    'silent',
  );
  dependencies.forEach(inputs.add);
  loaded.set(file, config);
  return config;
}

export async function readInVite(thread: ViteThread, file: string): Promise<unknown> {
  return settleViteConfiguration(await loadInVite(thread, file));
}
