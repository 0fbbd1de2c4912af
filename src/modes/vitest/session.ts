// What `--vitest` knows in this process, and about the file whose turn it is.

import type { VitestExpect } from './api/expect.ts';
import type { VitestProject, VitestSettings } from './config/settings.ts';
import type { VitestMock } from './modules/mocks.ts';
import type { VitestSuite, VitestTest } from './tests/tasks.ts';

export interface VitestFile {
  path: string;
  /** The project's settings, with the changes of `vi.setConfig`. */
  settings: VitestSettings;
  /** The suite that stands for the file. */
  root: VitestSuite;
  /** The suite whose body is declaring tests. There is none once the file has loaded. */
  collecting: VitestSuite | undefined;
  test: VitestTest | undefined;
  /** By the key of the module. */
  mocks: Map<string, VitestMock>;
  /** The functions that put the process back as the file found it. The last runs first. */
  undos: (() => void)[];
}

/** The exports of `vitest`. Only those that the runner itself uses are spelled out. */
export interface VitestApi extends Record<string, unknown> {
  expect: VitestExpect;
  chai: object;
  test: unknown;
}

interface VitestSession {
  /** The major version whose rules and defaults apply. */
  version: number;
  projects: VitestProject[];
  /** The project whose aliases and conditions apply. There is none while the configuration is being read. */
  project: VitestProject | undefined;
  file: VitestFile | undefined;
  api: VitestApi | undefined;
  /** What the global set-up has given to `provide`. */
  provided(): Record<string, unknown>;
}

export const vitestSession: VitestSession = {
  version: 0,
  projects: [],
  project: undefined,
  file: undefined,
  api: undefined,
  provided: () => ({}),
};

export function currentVitestFile(): VitestFile {
  if (!vitestSession.file) throw new Error("Vitest's functions work only in a test file and in its set-up files");
  return vitestSession.file;
}

export function notSupportedByUs(what: string): Error {
  return new Error(`${what} is not supported by doctest --vitest`);
}
