// What the loader asks of the thread in which Vite runs, and what it answers.

/** All that the thread needs to start one server. */
export interface ViteSetup {
  /** The tool whose defaults apply. */
  tool: 'vite' | 'vitest';
  root: string;
  /** The configuration file, or `false` for none. If it is missing, Vite looks for one. */
  file?: string | false;
  /** A project that is written out in the `test.projects` of a file, and goes on top of the configuration. */
  entry?: [file: string, index: number];
  /** The export conditions of `--conditions`. */
  conditions: string[];
}

/** A package's name, or a pattern for a path. `true` fits all. */
export type VitePackageRule = true | string | RegExp;

/** From the configuration once the plugins have had their say. */
export interface ViteFacts {
  root: string;
  define: Record<string, unknown>;
  /** `import.meta.env`. */
  env: Record<string, unknown>;
  /** The dependencies that the plugins must see, and those that they must not. */
  inlined: VitePackageRule[];
  external: VitePackageRule[];
  /** Vitest's settings. */
  test: object | undefined;
}

export interface ViteCompiled {
  code: string;
  /** The mappings of the source map. They are missing if no plugin has made one. */
  mappings: string | undefined;
  /** Whether a plugin has given text in place of the file's. */
  isLoaded: boolean;
}

export interface ViteCalls {
  /** The default export of a configuration, which no plugin has changed yet. */
  read(file: string): object;
  open(setup: ViteSetup): ViteFacts;
  /** Vite's id for the module. */
  resolve(setup: ViteSetup, isClient: boolean, specifier: string, importer: string): string | undefined;
  /** `text` is the file's text, if the module is a file. */
  compile(setup: ViteSetup, isClient: boolean, id: string, text: string | undefined): ViteCompiled;
  /** Calls a function of a configuration, by the number that stands for it. */
  call(number: number, args: unknown[]): unknown;
  close(): void;
}

export type ViteRequest = [name: keyof ViteCalls, ...args: unknown[]];

export interface ViteFault {
  message: string;
  stack: string;
  file?: string | undefined;
  line?: number | undefined;
}

/** Full paths of files and of folders. */
export interface ViteInputs {
  read: string[];
  listed: string[];
}

export interface ViteReply {
  value?: unknown;
  fault?: ViteFault;
  inputs?: ViteInputs;
  /** What the configuration and the plugins have printed since the last reply. */
  printed: string;
  /** The variables of `process.env` that a configuration has set. */
  variables?: Record<string, string | undefined>;
}
