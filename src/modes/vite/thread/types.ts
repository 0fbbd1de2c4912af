// Vite's types, as far as they are used, so that it need not be installed to compile this.

import type { HostProcess } from '../../../host/node.ts';
import type { ViteFacts, VitePackageRule } from '../protocol.ts';
import type { ViteInputListener } from './inputs.ts';

export type ViteHook = (this: unknown, ...args: unknown[]) => unknown;

export interface VitePlugin {
  name?: string;
  apply?: unknown;
  transform?: ViteHook | { handler: ViteHook };
}

export interface ViteResolveOptions {
  noExternal?: VitePackageRule | VitePackageRule[];
  external?: VitePackageRule | VitePackageRule[];
}

export interface ViteUserConfig {
  root?: string;
  plugins?: unknown;
  define?: Record<string, unknown>;
  resolve?: ViteResolveOptions;
  optimizeDeps?: object;
  esbuild?: false | { target?: unknown };
  oxc?: false | { target?: unknown };
  test?: { alias?: unknown; projects?: unknown[]; css?: { modules?: { classNameStrategy?: string } } };
}

export interface ViteLoaded {
  code: string;
  map?: unknown;
  moduleType?: string;
}

interface ViteEnvironment {
  config: { define?: Record<string, unknown> };
  pluginContainer: {
    /** What plugins have given to `addWatchFile`. */
    watchFiles?: Set<string>;
    resolveId(specifier: string, importer: string): Promise<{ id: string } | null>;
    load(id: string): Promise<string | ViteLoaded | null | undefined>;
    transform(code: string, id: string, options: object): Promise<{ code: string; map?: { mappings: string } | null }>;
  };
}

export interface ViteServer {
  config: ViteUserConfig & { root: string; env: Record<string, unknown>; configFileDependencies: string[] };
  environments: Record<'client' | 'ssr', ViteEnvironment>;
  close(): Promise<void>;
}

export interface ViteModule {
  defaultServerConditions: string[];
  rolldownVersion?: string;
  createServer(config: object): Promise<ViteServer>;
  loadConfigFromFile(
    env: object,
    file: string | undefined,
    root: undefined,
    level: string,
  ): Promise<{ config: ViteUserConfig; dependencies: string[] }>;
}

/** What our own plugins gather while a server starts, and need while it runs. */
export interface ViteServerNotes extends Pick<ViteFacts, 'define' | 'inlined' | 'external'> {
  /** The ids that the loader has asked for, as opposed to a plugin. */
  asked: Set<string>;
}

export interface ViteThread {
  vite: ViteModule;
  process: HostProcess;
  inputs: ViteInputListener;
  /** By their setups, as JSON. */
  servers: Map<string, Promise<{ server: ViteServer; notes: ViteServerNotes }>>;
  /** The functions of the configurations. They cannot leave the thread, so their indexes are sent instead. */
  functions: ViteHook[];
  /** The configurations that have been read, by their files. */
  loaded: Map<string, ViteUserConfig>;
}
