// Starts one of Vite's servers, which listens nowhere, and has its plugins resolve and compile.

import type { HostFs } from '../../../host/node.ts';
import type { ViteCompiled, ViteFacts, ViteSetup } from '../protocol.ts';
import { loadInVite } from './configuration.ts';
import { finalVitePlugin, firstVitePlugin } from './settings.ts';
import type { ViteLoaded, ViteServer, ViteServerNotes, ViteThread, ViteUserConfig } from './types.ts';

interface StartedViteServer {
  server: ViteServer;
  notes: ViteServerNotes;
}

export async function startViteServer(thread: ViteThread, setup: ViteSetup): Promise<StartedViteServer> {
  const { tool, root, file, entry } = setup;
  const listed = entry && (await loadInVite(thread, entry[0])).test!.projects![entry[1]];
  const own: ViteUserConfig = await (typeof listed === 'function'
    ? listed({ command: 'serve', mode: 'test' })
    : (listed ?? {}));
  const notes: ViteServerNotes = { define: {}, inlined: [], external: [], asked: new Set() };
  const server = await thread.vite.createServer({
    ...own,
    ...(tool === 'vitest' && { root }),
    configFile: file,
    mode: 'test',
    logLevel: 'warn',
    clearScreen: false,
    plugins: [own.plugins, firstVitePlugin(thread, setup, notes), finalVitePlugin(thread, notes)],
  });
  server.config.configFileDependencies.forEach(thread.inputs.add);
  return { server, notes };
}

export function viteServerOf(thread: ViteThread, setup: ViteSetup): Promise<StartedViteServer> {
  const key = JSON.stringify(setup);
  if (!thread.servers.has(key)) thread.servers.set(key, startViteServer(thread, setup));
  return thread.servers.get(key)!;
}

export async function openInVite(thread: ViteThread, setup: ViteSetup): Promise<ViteFacts> {
  const { server, notes } = await viteServerOf(thread, setup);
  const { root, env, test } = server.config;
  const define = { ...server.environments.client.config.define, ...notes.define };
  return { root, env, test, define, inlined: notes.inlined, external: notes.external };
}

export async function resolveInVite(
  thread: ViteThread,
  setup: ViteSetup,
  isClient: boolean,
  specifier: string,
  importer: string,
): Promise<string | undefined> {
  const { server } = await viteServerOf(thread, setup);
  return (await server.environments[isClient ? 'client' : 'ssr'].pluginContainer.resolveId(specifier, importer))?.id;
}

export async function compileInVite(
  thread: ViteThread,
  setup: ViteSetup,
  isClient: boolean,
  id: string,
  text: string | undefined,
): Promise<ViteCompiled> {
  const { server, notes } = await viteServerOf(thread, setup);
  const { pluginContainer } = server.environments[isClient ? 'client' : 'ssr'];
  notes.asked.add(id);
  try {
    const given = await pluginContainer.load(id);
    const loaded: ViteLoaded | null | undefined = typeof given === 'string' ? { code: given } : given;
    const fs = thread.process.getBuiltinModule('fs') as HostFs;
    const input = loaded?.code ?? text ?? fs.readFileSync(id.replace(/\?.*/s, ''), 'utf8');
    // From Vite 8 on, a plugin may choose its modules by `moduleType`.
    const moduleType = loaded?.moduleType ?? /\.[cm]?(json|tsx?|jsx|css)$/.exec(id)?.[1];
    const { code, map } = await pluginContainer.transform(input, id, { inMap: loaded?.map, moduleType });
    return { code, mappings: map?.mappings || undefined, isLoaded: !!loaded };
  } finally {
    notes.asked.delete(id);
    pluginContainer.watchFiles?.forEach(thread.inputs.add);
    pluginContainer.watchFiles?.clear();
  }
}
