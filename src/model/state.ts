// The shapes of a run in progress, and how a call finds the pass that it belongs to.

import type { Emit, GrowingStats, Place, TestCaseInfo, TestCaseResult } from '../events.ts';
import type { Options } from '../options/table.ts';
import { shared } from '../shared.ts';
import type { ExtensionHooks } from './hooks.ts';
import type { Traversal } from './traversal.ts';

export interface Run {
  options: Options;
  /** Where the run began; tests may change the working directory. */
  cwd: string;
  /** True under the `doctest` command, which owns the process. */
  isCommand: boolean;
  emit: Emit;
  stats: GrowingStats;
  /** The pass whose code the runner is calling or waiting for. */
  pass: Pass | undefined;
  /** The incidents that wait to be reported in a gap between cases, keyed by what each is about. */
  incidents: Map<unknown, CaseRun>;
  /** Failures so far, for `--abort-after`. */
  failures: number;
  subcaseMatched: boolean;
  /** A case marked `only` has left the others out. */
  isFocused?: boolean;
  /** Set when no further case may start. */
  stopped: boolean;
  /** The signal that stopped the run. */
  signal: string | undefined;
  /** The file being loaded, if it has called `Context.run()` and so may go on to exit. */
  handedOver: string | undefined;
  /** For each worker thread that a test has started, a function that collects what it has reported. */
  threads: (() => void)[];
  /** The hooks of each extension that this run uses, by its name. */
  hooks: Map<string, ExtensionHooks>;
  /** Gives up waiting for the code of `pass`. */
  cutShort(): void;
  /** Chooses the pass for a callback that `origin` started, when `origin` is over and another pass is running. */
  passServed?(origin: Pass, running: Pass, holds: boolean): Pass;
  /** A test file has started `node:test`, whose verdict is still to come. */
  hostsNodeTest?: boolean;
}

/** One test case, hook or incident, across its passes. */
export interface CaseRun {
  info: TestCaseInfo;
  /** Sends an event on, or for a hook or an incident adds it to `held`. */
  emit: Emit;
  held: HeldEvent[];
  passed: number;
  failed: number;
  /** How many of the `passed` assertions were made in hooks, such as `beforeEach`. */
  passedInHooks?: number;
  /** Something was thrown, or time ran out. */
  threw: boolean;
  /** The case has a fault that `mayFail` and its like do not excuse. */
  broken: boolean;
  skips: TestCaseResult['skips'];
  /** How many passes have been reported before the present one. */
  earlierPasses: number;
}

export type HeldEvent = (emit: Emit) => void;

export interface ContextEntry {
  /** How many subcases were open when the entry was made. */
  depth: number;
  lines(): string[];
}

export interface Pass {
  run: Run;
  kind: 'test' | 'hook' | 'load';
  /** `abandoned` means that the runner has stopped waiting for code that may still run, and ignores what it reports. */
  status: 'running' | 'ended' | 'abandoned';
  owner: CaseRun;
  /** Takes this pass's events and counts: the owner, or a scratch tally while the pass only searches for siblings. */
  tally: CaseRun;
  traversal: Traversal | undefined;
  path: string[];
  /** Where each subcase in `path` is. */
  places?: Place[];
  context: ContextEntry[];
  /** What `generate` has returned. Unlike `context`, it outlasts the subcase. */
  generated: unknown[];
  deferred: (() => unknown)[];
  /** What extensions do once the user's own clean-up is over. */
  deferredLast: (() => unknown)[];
  /** Promises that we gave out, which the test must await. */
  promised: Promised[];
  /** An async subcase has just returned its promise, and nothing has been awaited since. */
  subcasePending: boolean;
  /** The body was cut short or is being unwound, and the reason is already recorded. */
  aborted: boolean;
}

export interface Promised {
  awaited: boolean;
  settled: boolean;
  done: Promise<void>;
  reportForgotten(): void;
}

export interface PassStorage {
  /** Set on a storage that cannot follow callbacks. With it, all code counts as part of the running pass. */
  isGuess?: boolean;
  getStore(): Pass | undefined;
  run<T>(pass: Pass, call: () => T): T;
  disable(): void;
}

interface RunnerState {
  run: Run | undefined;
  /** The pass whose body is on the stack right now: the quick answer to `callingPass`. */
  syncPass: Pass | undefined;
  /** Follows a pass through its callbacks and promises, where the runtime can. */
  storage: PassStorage | undefined;
  /** Settles when the newest run has ended. Runs take turns. */
  lastRun: Promise<unknown> | undefined;
}

export const runner: RunnerState = /* @__PURE__ */ shared('runner', () => ({
  run: undefined,
  syncPass: undefined,
  storage: undefined,
  lastRun: undefined,
}));

/** The pass that started the code now running, even if it is over. */
export function originPass(): Pass | undefined {
  return runner.syncPass ?? runner.storage?.getStore();
}

/**
 * The pass that a call to the API belongs to; `undefined` outside tests. If a hook or a module has set up a server,
 * say, its callbacks belong to whichever test is running. `holds` is true for an assertion that holds.
 */
export function callingPass(holds = false): Pass | undefined {
  const { run } = runner;
  if (!run) return undefined;
  const origin = originPass();
  if (origin?.status === 'running') return origin;
  if (origin?.kind === 'test' && run.pass?.status === 'running')
    return run.passServed?.(origin, run.pass, holds) ?? origin;
  if (origin && (origin.kind === 'test' || origin.status !== 'ended')) return origin;
  return run.pass?.kind === 'load' ? undefined : run.pass;
}

export function newPass(run: Run, kind: Pass['kind'], owner: CaseRun, traversal?: Traversal): Pass {
  return {
    run,
    kind,
    status: 'running',
    owner,
    tally: traversal?.searching ? newCaseRun(owner.info) : owner,
    traversal,
    path: [],
    context: [],
    generated: [],
    deferred: [],
    deferredLast: [],
    promised: [],
    subcasePending: false,
    aborted: false,
  };
}

/** A case without `emit` keeps its events in `held`. */
export function newCaseRun(info: TestCaseInfo, emit?: Emit): CaseRun {
  const held: HeldEvent[] = [];
  emit ??= (name, ...args) => void held.push((send) => send(name, ...args));
  return { info, emit, held, passed: 0, failed: 0, threw: false, broken: false, skips: [], earlierPasses: 0 };
}

/** Sends the events that `from` has held to `into`, and adds its counts and flags to those of `into`. */
export function absorbCase(into: CaseRun, from: CaseRun): void {
  for (const event of from.held) event(into.emit);
  into.passed += from.passed;
  into.failed += from.failed;
  if (from.passedInHooks) into.passedInHooks = (into.passedInHooks ?? 0) + from.passedInHooks;
  into.threw ||= from.threw;
  into.broken ||= from.broken;
  into.skips.push(...from.skips);
}

export function drainThreads(run: Run): void {
  if (run.threads.length > 0) for (const drain of run.threads) drain();
}

export function hasFailure(caseRun: CaseRun): boolean {
  return caseRun.failed > 0 || caseRun.threw || caseRun.broken;
}

/** True while the runner loads files or runs tests. */
export function isRunningInTest(): boolean {
  if (typeof DISABLE === 'undefined' || !DISABLE) return runner.run !== undefined;
  return false;
}
