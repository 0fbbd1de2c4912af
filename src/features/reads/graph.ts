// What one run has shown of the files that its tests depend on, and which tests a change to some of them reaches.

import { hostPath } from '../../host/node.ts';

/** In a file's list of users, this stands for all the tests of a run. */
export const EVERY_TEST = '';
/** An input of code that may read any file without our seeing it, as a child process does. */
export const UNSEEN_INPUT = '\0unseen';
/** An input of each file that had a failure. */
export const FAILED_INPUT = '\0failed';
/** An input of each file with a skipped case. With other environment variables, that case may run and read more. */
export const ENVIRONMENT_INPUT = '\0environment';

/**
 * Files that decide which packages there are, or how every file is found or loaded. Other programs read them, unseen.
 */
export const SETTINGS_NAMES = [
  'package.json',
  'tsconfig.json',
  'jsconfig.json',
  'deno.json',
  'deno.jsonc',
  'bunfig.toml',
  '.gitignore',
  'package-lock.json',
  'npm-shrinkwrap.json',
  'yarn.lock',
  '.pnp.cjs',
  'pnpm-lock.yaml',
  'pnpm-workspace.yaml',
  'bun.lock',
  'bun.lockb',
  'deno.lock',
  '.env',
  '.env.local',
  '.env.test',
  '.env.test.local',
];

export function isSettingsFile(path: string): boolean {
  return SETTINGS_NAMES.includes(hostPath().basename(path));
}

/** Plain data, for it goes from one process to another and into the cache. */
export interface InputGraph {
  /** The test files that were loaded. */
  tests: string[];
  /**
   * Each path that was imported, read or looked for, with the modules that did so. A folder that was listed ends with a
   * separator, and a package stands here as its package.json.
   */
  users: [input: string, users: string[]][];
  /** The modules that register reporters or listeners, which every run must load. */
  reporterModules: string[];
  /** What the tests have written, made or removed. */
  written: string[];
}

/** Whether the input is a path, and not a mark such as `UNSEEN_INPUT` or the name of a plugin's virtual module. */
export function isPathInput(input: string): boolean {
  return input[0] === '/' || input[0] === '\\' || input[1] === ':';
}

export function isListing(input: string): boolean {
  return input.endsWith('/') || input.endsWith('\\');
}

/** The input that stands for the names in `folder`. */
export function listingOf(folder: string): string {
  return isListing(folder) ? folder : folder + (folder[0] === '/' ? '/' : '\\');
}

/** The inputs that the tests of a run have changed themselves. */
export function writtenInputs({ written }: InputGraph): Set<string> {
  return new Set(written.flatMap((path) => [path, listingOf(path), listingOf(hostPath().dirname(path))]));
}

const usersByGraph = /* @__PURE__ */ new WeakMap<InputGraph, Map<string, string[]>>();

/** The tests of a graph that depend on any of `inputs`, directly or not. */
export function dependantsIn(graph: InputGraph, inputs: string[]): Set<string> {
  const users = usersByGraph.get(graph) ?? new Map(graph.users);
  usersByGraph.set(graph, users);
  const reached = new Set(inputs.filter((input) => users.has(input)));
  for (const input of reached) {
    // A module that is not a test file, and that nothing imports, counts as used by all tests.
    if (!users.has(input)) return new Set(graph.tests);
    for (const user of users.get(input)!) reached.add(user);
  }
  return new Set(graph.tests.filter((test) => reached.has(test)));
}
