// Two plugins of our own, which adapt Vite's settings to a run of tests, with the same choices as Vitest.

import type { HostPath } from '../../../host/node.ts';
import type { ViteSetup } from '../protocol.ts';
import type { ViteHook, VitePlugin, ViteServerNotes, ViteThread, ViteUserConfig } from './types.ts';

/** Comes before the project's plugins, some of which add to these settings. */
export function firstVitePlugin({ vite, process }: ViteThread, setup: ViteSetup, notes: ViteServerNotes): object {
  // Resolve as Node does, so that a test gets the same copy of a package as the dependencies that Node loads.
  const resolving = (...more: string[]) => ({
    mainFields: [],
    conditions: [...vite.defaultServerConditions.filter((name) => name !== 'module'), ...setup.conditions, ...more],
  });
  const stableClassName = (name: string, file: string): string => {
    const { hash } = process.getBuiltinModule('crypto') as { hash(method: string, text: string): string };
    const path = (process.getBuiltinModule('path') as HostPath).relative(setup.root, file).replaceAll('\\', '/');
    return `_${name}_${hash('sha1', path).slice(0, 6)}`;
  };
  const config = (given: ViteUserConfig): object => {
    // Take the defines away from Vite. They become globals instead, which a test can change.
    Object.assign(notes.define, given.define);
    given.define = {};
    const compiler = vite.rolldownVersion ? 'oxc' : 'esbuild';
    const own = given[compiler];
    const strategy = given.test?.css?.modules?.classNameStrategy;
    const css =
      strategy === 'scoped'
        ? {}
        : { modules: { generateScopedName: strategy === 'non-scoped' ? '[local]' : stableClassName } };
    return {
      define: { 'process.env.NODE_ENV': 'process.env.NODE_ENV' },
      resolve: setup.tool === 'vite' ? resolving('browser') : { ...resolving(), alias: given.test?.alias },
      environments: { ssr: { resolve: resolving() } },
      server: { middlewareMode: true, watch: null, open: false, hmr: false, ws: false, preTransformRequests: false },
      [compiler]: own !== false && { target: own?.target ?? 'node18' },
      ...(setup.tool === 'vitest' && { test: {}, base: '/', css }),
    };
  };
  return { name: 'doctest:first', enforce: 'pre', config };
}

/** Comes after the project's plugins, so that its settings win. */
export function finalVitePlugin({ process }: ViteThread, notes: ViteServerNotes): object {
  const configEnvironment = (_name: string, environment: ViteUserConfig): void => {
    const { builtinModules } = process.getBuiltinModule('module') as { builtinModules: string[] };
    const { noExternal = [], external = [] } = environment.resolve ?? {};
    notes.inlined.push(...[noExternal].flat());
    notes.external.push(...[external].flat().filter((rule) => rule !== true));
    Object.assign(environment, {
      // Vite resolves every import, and the loader decides which to leave to Node.
      resolve: {
        ...environment.resolve,
        noExternal: true,
        external: builtinModules.flatMap((name) => [name, `node:${name}`]),
      },
      optimizeDeps: { noDiscovery: true, include: [], entries: [] },
      keepProcessEnv: true,
    });
  };
  const configResolved = ({ plugins }: { plugins: VitePlugin[] }): void => {
    for (const [index, plugin] of plugins.entries()) {
      // The plugin `doctest` would strip the tests, and the other three turn paths into the addresses of a server.
      if (!/^(?:doctest|vite:(?:import-analysis|(?:asset|worker)-import-meta-url))$/.test(plugin.name ?? '')) continue;
      const hook = typeof plugin.transform === 'function' ? { handler: plugin.transform } : plugin.transform;
      const handler: ViteHook = function (code, id, options) {
        return notes.asked.has(id as string) ? null : hook?.handler.call(this, code, id, options);
      };
      plugins[index] = { ...plugin, transform: { ...hook, handler } };
    }
  };
  return {
    name: 'doctest:final',
    enforce: 'post',
    options(this: { meta: { watchMode: boolean } }) {
      this.meta.watchMode = false;
    },
    configEnvironment: { order: 'post', handler: configEnvironment },
    configResolved,
  };
}
