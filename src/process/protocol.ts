// What a worker process and its parent say to each other.

import type { Reporter, TestCaseInfo } from '../events.ts';
import type { Options } from '../options/table.ts';

/** The first message to a worker. */
export interface WorkerSetup {
  options: Options;
  /** Set where the worker is one of a team that runs each case together. */
  rank?: number;
}

export type WorkerCommand =
  // `again` mutes what the file prints, and `quietly` also its failure to load. Another process has reported those.
  | ['load', file: string, how: 'first' | 'again' | 'quietly']
  | ['run', keys: string[], verbose: boolean]
  | ['drain']
  | ['end'];

export interface DeclaredCase {
  /** The same in every process that declares this very case. */
  key: string;
  /** The module whose evaluation declared it. */
  module: string;
  info: TestCaseInfo;
  path: string;
  only: boolean;
  /** For a case that several processes run together, how many of them. */
  size: number | undefined;
}

export interface WorkerReply {
  /** The cases declared since the last reply. */
  cases: DeclaredCase[];
  /** The modules that have registered a reporter or a listener since the last reply. */
  reporterModules: string[];
  /** The file did not load. */
  failed: boolean;
  /** A set-up file did not load. */
  failedSetUp: boolean;
  /** The worker has a server or the like open, which might clash with a second process that loads its files. */
  holdsResources: boolean;
  subcaseMatched: boolean;
}

/** `passed` is how many assertions of the case had held by then. It is left out if a failure may stop the worker. */
export type ForwardedEvent = ['event', name: keyof Reporter, args: unknown[], passed?: number];

/** The bytes are in Latin-1. */
export type ForwardedEntry = ForwardedEvent | ['print', fd: 1 | 2, bytes: string];

export type WorkerMessage =
  | ForwardedEntry
  // The code that the worker is about to call has this many milliseconds; `null` is no limit.
  | ['due', ms: number | null]
  | ['reply', WorkerReply]
  // The worker has heard the signal to stop.
  | ['stopping']
  // The worker's run is over, whether it was told to end or not.
  | ['over', warnings: string[], notes: string[]]
  // A message on the channel of an extension.
  | ['extension', name: string, message: unknown];
