// The points at which a run calls an extension, and the channel from its workers to the main process.

import type { Emit, TestCaseInfo } from '../events.ts';
import type { Options } from '../options/table.ts';
import type { Job, JobOutcome, Jobs } from './jobs.ts';
import type { Origin } from './places.ts';
import type { RegisteredCase } from './registry.ts';
import type { Pass, Run } from './state.ts';
import type { Traversal } from './traversal.ts';

/** What a run is asked to do, as far as an extension may change it. */
export interface RunPlan {
  options: Options;
  /** The kind of case to run; ordinary tests have none. */
  kind?: string;
  /** The hooks of each extension, by its name. Messages on the extension's channel are addressed to that name too. */
  hooks?: Record<string, HooksFactory>;
  sharing?: FileSharing;
}

/** A plan has this if its files are independent. The run may then spread them over processes without `--jobs`. */
export interface FileSharing {
  /** Files of different groups never run in one process. */
  groupOf(file: string): string;
  /** The group that the main process belongs to already, if any. */
  ownGroup(): string | undefined;
  /** Whether the file must be isolated from damage that other files have done to its dependencies. */
  isIsolated?(file: string): boolean;
  maxWorkers: number | undefined;
  /** The environment variables of a worker. Workers that run at the same time have different numbers, from 1 on. */
  variablesOf(worker: number): Record<string, string>;
}

/**
 * Called as a run starts, in the main process and in each worker. Gives nothing if the run does not use the extension.
 */
export type HooksFactory = (run: Run, channel: ExtensionChannel) => ExtensionHooks | undefined;

/** The runner waits for a promise that a `before` or `after` hook returns. A hook that throws fails the run. */
export interface ExtensionHooks {
  /** Before the first file loads. */
  beforeRun?(): unknown;
  /** After the last case, and before the totals. It may add to `run.stats.errors` and `warnings`. */
  afterRun?(): unknown;
  /** Under `--fresh`, before each test file and its set-up files, once the globals have been put back. */
  beforeFresh?(): unknown;
  /** Around the loading of a test file, or of a set-up file. */
  beforeFile?(file: string): unknown;
  afterFile?(file: string): unknown;
  /** How much longer than its time limit a file may take to load, because this extension has it compiled. */
  compilingMs?: number;
  /** Stands in for `load`, which evaluates that file as a module. */
  aroundLoad?(file: string, load: () => Promise<unknown>): Promise<unknown>;
  /** In the main process, whether a case passes a filter of the extension's own. */
  selects?(testCase: TestCaseInfo): boolean;
  /**
   * Whether a subcase passes such a filter. Called in the process that runs the case, and must answer alike in every
   * pass.
   */
  entersSubcase?(pass: Pass, name: string, origin: () => Origin): boolean;
  /**
   * Called when the runner turns to another file, to load it or to run its cases. The call is direct, and not a job.
   */
  onFile?(file: string): void;
  /** Before the first pass of a case, and before its time starts. */
  beforeCase?(test: RegisteredCase, traversal: Traversal): unknown;
  beforePass?(pass: Pass, test: RegisteredCase): unknown;
  /** After what the pass has deferred. `next` is missing where the case may not go on to another pass. */
  afterPass?(pass: Pass, test: RegisteredCase, next: Traversal | undefined): unknown;
  /** In a worker, stands in for `yield job`. */
  aroundJob?(job: Job): Jobs<JobOutcome>;
  /** Stands between the run and its reporters, and gets each event as it happens. */
  aroundEmit?(emit: Emit): Emit;
  /** In the main process, takes what the extension has sent on its channel. */
  receive?(message: never, sender: ChannelSender): void;
}

/**
 * Messages are JSON. One sent in the main process goes straight to `receive`, so the same code works without workers.
 */
export interface ExtensionChannel {
  isWorker: boolean;
  /** Set in a worker that is one of a team. */
  rank: number | undefined;
  send(message: unknown): void;
  /** Sends, and blocks until the main process has answered. */
  ask<Answer>(message: unknown): Answer;
}

/** A block of code in a document. Line breaks before it put `source` at its true lines. */
export interface DocumentCode {
  first: number;
  last: number;
  source: string;
}

/** Files from whose text an extension makes tests, as `--examples` does from comments and Markdown. */
export interface Documents {
  /**
   * Whether the file is a document. It may be a test file as well. Most files are ruled out by name, without being
   * read.
   */
  holds(file: string): boolean;
  /** The documents of the latest search that are not test files too. A run gets this list as `options.documents`. */
  only: string[];
  /** The blocks of code in the file, by which `file:line` finds a case. */
  codeIn(file: string): DocumentCode[];
}

/** Set by an extension's `prepare`, for whatever searches for test files. */
export const documentSlot: { documents?: Documents } = {};

export interface ChannelSender {
  rank: number | undefined;
  answer(message: unknown): void;
}
