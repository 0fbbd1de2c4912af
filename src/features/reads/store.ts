// Keeps the graphs of earlier runs in the cache, with what each input held then, and tells which inputs differ now.
//
// A graph has a file of its own, named after its tests, so that a run reads and writes no more than concerns it.

import { hashOfText } from '../../hash.ts';
import { pastMockFs } from '../../host/captured.ts';
import { statIfPresent, writeAtomically } from '../../host/files.ts';
import { hostFs, hostPath } from '../../host/node.ts';
import { describeRuntime, startingFlags } from '../../host/runtime.ts';
import { isOwnFolder } from '../../host/trust.ts';
import { findCacheFolder } from '../../load/cache.ts';
import type { Options } from '../../options/table.ts';
import { VERSION } from '../../version.ts';
import { dependantsIn, type InputGraph, writtenInputs } from './graph.ts';
import { contentStampOf, datedStampOf, hasChangedSince } from './stamps.ts';

const MAX_STORED_GRAPHS = 32;

/**
 * The options that change neither what a test reads nor whether it passes. Runs that differ in any other keep separate
 * graphs.
 */
const HARMLESS_OPTIONS = `changed watch passWithNoTests orderBy randSeed abortAfter jobs noBreaks exit noExitcode reporters out
  success duration minimal quiet noIntro noVersion noColors forceColors gnuFileLine noPathFilenames stripFilePrefixes
  noLineNumbers coverage coverageFiles coverageReporters coverageDir coverageLines coverageFunctions coverageBranches
  count listTestCases listTestSuites listReporters setupFiles documents configured given binary command`;

type InputStamp = [dated: string, content: string];

export interface StoredGraph extends InputGraph {
  /** One for each of `users`. */
  stamps: InputStamp[];
}

export function dividesCases({ shard, first, last }: Options): boolean {
  return shard !== undefined || first > 1 || last < 2 ** 32 - 1;
}

/** Whether the user has typed a filter. One from package.json does not count, since a whole run has it too. */
export function hasTypedFilter(options: Options): boolean {
  const lists = ['testCase', 'testSuite', 'sourceFile', 'subcase'] as const;
  const isTyped = (field: (typeof lists)[number] | `${(typeof lists)[number]}Exclude`): boolean =>
    options[field].length > 0 && !options.configured?.[field];
  return !!(options.lines ?? options.nameFilter) || lists.some((list) => isTyped(list) || isTyped(`${list}Exclude`));
}

/** Whether to store this run's graph. A filter that is typed once would leave a graph that no later run asks for. */
export function isWorthStoring(options: Options): boolean {
  if (options.noCache || options.update || dividesCases(options)) return false;
  return options.changed !== undefined || !hasTypedFilter(options);
}

function graphFolder(options: Options, cwd: string): string | undefined {
  const cache = options.noCache ? undefined : findCacheFolder(cwd);
  const telling: Record<string, unknown> = { ...options };
  for (const field of HARMLESS_OPTIONS.split(/\s+/)) telling[field] = undefined;
  const key = JSON.stringify([VERSION, describeRuntime(), startingFlags(), cwd, telling]);
  return cache && hostPath().join(cache, `inputs-${hashOfText(key)}`);
}

/** The newest first. */
function filesOfGraphs(folder: string): { file: string; size: number; mtimeMs: number }[] {
  const names = isOwnFolder(folder) ? hostFs().readdirSync(folder, { withFileTypes: true }) : [];
  const files = names.map(({ name }) => hostPath().join(folder, name));
  return files
    .map((file) => ({ size: 0, mtimeMs: 0, ...statIfPresent(file), file }))
    .sort((a, b) => b.mtimeMs - a.mtimeMs);
}

/** The file has a line with a checksum, and then the graph as JSON. A damaged file gives nothing, so its tests run. */
function readGraph(file: string, isChecked: boolean): { text: string; graph: StoredGraph } | undefined {
  try {
    const [checksum, text = ''] = hostFs().readFileSync(file, 'utf8').split('\n');
    return isChecked && checksum !== hashOfText(text) ? undefined : { text, graph: JSON.parse(text) as StoredGraph };
  } catch {
    return undefined;
  }
}

function stampedGraph(graph: InputGraph, earlier: StoredGraph | undefined, start: number): StoredGraph {
  const known = new Map(earlier?.users.map(([input], index) => [input, earlier.stamps[index]!]));
  const written = writtenInputs(graph);
  const stamps = graph.users.map(([input]): InputStamp => {
    const dated = datedStampOf(input);
    if (known.get(input)?.[0] === dated) return known.get(input)!;
    // If something other than the tests changed the input during the run, it is not known what they saw.
    const isInDoubt = dated !== '' && !written.has(input) && hasChangedSince(input, start);
    return isInDoubt ? ['unknown', 'unknown'] : [dated, dated && contentStampOf(input)];
  });
  return { ...graph, written: [], stamps };
}

/** `start` is when the run began. */
export function storeGraph(graph: InputGraph, options: Options, cwd: string, start: number): void {
  try {
    pastMockFs(() => {
      const folder = graph.tests.length > 0 && graphFolder(options, cwd);
      if (!folder) return;
      // The ends of the paths tell most lists of tests apart. Two lists that get the same name only evict each other.
      const file = hostPath().join(folder, hashOfText(`${graph.tests.map((test) => test.slice(-20))}`));
      const earlier = readGraph(file, false);
      const text = JSON.stringify(stampedGraph(graph, earlier?.graph, start));
      if (text === earlier?.text) return;
      hostFs().mkdirSync(folder, { recursive: true, mode: 0o700 });
      if (!isOwnFolder(folder)) return;
      writeAtomically(file, `${hashOfText(text)}\n${text}`, 0o600);
      const files = earlier ? [] : filesOfGraphs(folder);
      // Keep the largest graph, which is that of a whole run and so the most useful.
      const largest = Math.max(...files.map(({ size }) => size));
      for (const old of files.slice(MAX_STORED_GRAPHS)) if (old.size < largest) hostFs().rmSync(old.file);
    });
  } catch {
    // A read-only folder or a full disk only makes `--changed` run more.
  }
}

export interface CheckedGraph {
  graph: InputGraph;
  /** The inputs that have changed since the graph's run. */
  outdated: string[];
  /** The tests that depend on no outdated input, and so would do just what they did in that run. */
  current: Set<string>;
}

/** The graphs of earlier runs with the same relevant options, the newest first. */
export function storedGraphs(options: Options, cwd: string): CheckedGraph[] {
  const folder = graphFolder(options, cwd);
  const now = new Map<string, { dated: string; content?: string }>();
  const isOutdated = (input: string, [dated, content]: InputStamp): boolean => {
    const stamp = now.get(input) ?? { dated: datedStampOf(input) };
    now.set(input, stamp);
    if (stamp.dated === dated) return false;
    stamp.content ??= contentStampOf(input);
    return stamp.content !== content;
  };
  const graphs = (folder ? filesOfGraphs(folder) : []).flatMap(({ file }) => readGraph(file, true)?.graph ?? []);
  return graphs.map((graph) => {
    const outdated = graph.users.map(([input]) => input).filter((input, at) => isOutdated(input, graph.stamps[at]!));
    const stale = dependantsIn(graph, outdated);
    return { graph, outdated, current: new Set(graph.tests.filter((test) => !stale.has(test))) };
  });
}
