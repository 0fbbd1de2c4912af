// What is read of a Vitest configuration, and the defaults of each version.

import { hostPath } from '../../../host/node.ts';
import { isInCi } from '../../../host/runtime.ts';
import type { ViteFacts, VitePackageRule, ViteSetup } from '../../vite/protocol.ts';
import { vitestSession } from '../session.ts';

export type VitestRetry =
  number | { count?: number; delay?: number; condition?: RegExp | ((error: unknown) => boolean) };

/** The `test` object. */
export interface VitestSettings {
  name?: string | { label: string };
  root?: string;
  dir?: string;
  projects?: (string | ViteConfiguration)[];
  workspace?: unknown;
  include: string[];
  exclude: string[];
  includeSource?: string[];
  globals: boolean;
  isolate: boolean;
  pool?: string;
  fileParallelism?: boolean;
  /** A number, or a share of the cores such as `'50%'`. */
  maxWorkers?: number | string;
  /** Up to version 3. */
  poolOptions?: Record<string, Partial<Record<'singleFork' | 'singleThread' | 'maxForks' | 'maxThreads', number>>>;
  environment: string;
  environmentOptions?: { jsdom?: Record<string, unknown>; happyDOM?: Record<string, unknown> };
  setupFiles?: string | string[];
  globalSetup?: string | string[];
  alias?: ViteAliases;
  env?: Record<string, unknown>;
  provide?: Record<string, unknown>;
  testTimeout: number;
  hookTimeout: number;
  retry?: VitestRetry;
  repeats?: number;
  tags?: { name: string; priority?: number }[];
  strictTags?: boolean;
  testNamePattern?: string | RegExp;
  allowOnly: boolean;
  passWithNoTests?: boolean;
  silent?: boolean | 'passed-only';
  onConsoleLog?(text: string, stream: string): unknown;
  clearMocks: boolean;
  mockReset: boolean;
  restoreMocks: boolean;
  unstubEnvs: boolean;
  unstubGlobals: boolean;
  fakeTimers: Record<string, unknown>;
  sequence?: { hooks?: 'stack' | 'list' | 'parallel'; shuffle?: unknown; groupOrder?: number };
  expect?: { requireAssertions?: boolean; poll?: { interval?: number; timeout?: number } };
  chaiConfig?: { truncateThreshold?: number };
  taskTitleValueFormatTruncate?: number;
  snapshotFormat?: object;
  snapshotSerializers?: string[];
  resolveSnapshotPath?(file: string, extension: string, context: object): string;
  server?: { deps?: { inline?: true | VitePackageRule[]; external?: VitePackageRule[] } };
  css?:
    | boolean
    | { include?: RegExp | RegExp[]; exclude?: RegExp | RegExp[]; modules?: { classNameStrategy?: string } };
  browser?: { enabled?: boolean };
  typecheck?: { enabled?: boolean; only?: boolean };
  coverage?: { enabled?: boolean; thresholds?: object };
}

export interface ViteAlias {
  find: string | RegExp;
  replacement: string;
}

export type ViteAliases = ViteAlias[] | Record<string, string>;

export interface ViteResolving {
  alias?: ViteAliases;
  conditions?: string[];
  extensions?: string[];
  mainFields?: string[];
  tsconfigPaths?: boolean;
}

export interface ViteConfiguration {
  /** Only in a project that is written out in `projects`. */
  extends?: boolean | string;
  root?: string;
  /** The names of the plugins that would do something in a run of tests. */
  plugins?: unknown[];
  define?: Record<string, unknown>;
  envDir?: string | false;
  envPrefix?: string | string[];
  esbuild?: { jsx?: string; jsxFactory?: string; jsxFragment?: string; jsxImportSource?: string; jsxInject?: string };
  oxc?: { jsx?: { runtime?: string; pragma?: string; pragmaFrag?: string; importSource?: string }; jsxInject?: string };
  resolve?: ViteResolving;
  ssr?: { resolve?: ViteResolving; noExternal?: VitePackageRule | VitePackageRule[] };
  environments?: Record<string, { resolve?: ViteResolving }>;
  test?: Partial<VitestSettings>;
}

export interface VitestProject {
  name: string;
  root: string;
  vite: ViteConfiguration;
  settings: VitestSettings;
  /** How Vite is started for it, should a file need that. */
  setup: ViteSetup;
  /** Set if all its modules go through Vite. */
  facts: ViteFacts | undefined;
  /** The configuration that lists it. */
  parent: VitestProject | undefined;
  /** Whether `--project` chooses this project. */
  isChosen: boolean;
  /** Whether the run has any of its files, as far as this process knows. */
  isUsed: boolean;
}

export function vitestDefaults(): VitestSettings {
  const { version } = vitestSession;
  const tools = 'karma,rollup,webpack,vite,vitest,jest,ava,babel,nyc,cypress,tsup,build,eslint,prettier';
  const formerly = ['**/dist/**', '**/cypress/**', '**/.{idea,cache,output,temp}/**', `**/{${tools}}.config.*`];
  return {
    include: ['**/*.{test,spec}.?(c|m)[jt]s?(x)'],
    exclude: ['**/node_modules/**', '**/.git/**', ...(version < 4 ? formerly : [])],
    globals: false,
    isolate: true,
    environment: 'node',
    testTimeout: 5000,
    hookTimeout: 10_000,
    allowOnly: !isInCi(),
    clearMocks: version >= 5,
    mockReset: false,
    restoreMocks: false,
    unstubEnvs: false,
    unstubGlobals: false,
    fakeTimers: { loopLimit: 10_000, shouldClearNativeTimers: true },
  };
}

/** Many settings take one value or a list. */
export function listOfSetting<Item>(given: Item | readonly Item[] | undefined): Item[] {
  return [given ?? []].flat() as Item[];
}

/** What the configuration says about JSX, as the options of a tsconfig. */
export function jsxOfVitestProject({ vite: { esbuild, oxc }, root }: VitestProject): object {
  const { jsx, jsxFactory, jsxFragment, jsxImportSource } = esbuild ?? {};
  const {
    runtime = jsx,
    pragma = jsxFactory,
    pragmaFrag = jsxFragment,
    importSource = jsxImportSource,
  } = oxc?.jsx ?? {};
  return definedFields({
    jsx: runtime === 'automatic' ? 'react-jsx' : runtime || pragma ? 'react' : undefined,
    jsxFactory: pragma,
    jsxFragmentFactory: pragmaFrag,
    jsxImportSource: importSource?.startsWith('.') ? hostPath().resolve(root, importSource) : importSource,
  });
}

export function viteAliasList(aliases: ViteAliases = []): ViteAlias[] {
  return Array.isArray(aliases)
    ? aliases
    : Object.entries(aliases).map(([find, replacement]) => ({ find, replacement }));
}

/** Without the fields that are `undefined`, so that it can be spread over defaults. */
export function definedFields<Fields extends object>(fields: Fields | undefined): Fields {
  return Object.fromEntries(Object.entries(fields ?? {}).filter(([, value]) => value !== undefined)) as Fields;
}
