// What a mode may do beyond any extension: take a process over, or change where the files run.

import type { Extension, Invocation } from '../api/extension.ts';
import type { RunPlan } from '../model/hooks.ts';
import type { Options } from '../options/table.ts';
import type { RunRequest } from '../run/run.ts';
import type { CaseSource, FileRelief, TestFiles } from '../run/source.ts';
import type { CaseTeam } from './remote.ts';
import type { ChildRole } from './role.ts';

/** The steps of the command, for a mode that takes them in its own order. */
export interface CommandSteps {
  /** Why doctest has started this process, if it has. */
  role: ChildRole | undefined;
  /** The test file that the runtime was started on, in place of the command. */
  script: string | undefined;
  /** Reads the command line on top of `defaults`. Throws for wrong usage. */
  read(defaults?: Partial<Options>): Invocation;
  /** Does all that the command does after it has read the command line. */
  invoke(invocation: Invocation): Promise<number>;
  /** Runs files that have been found already. */
  runFiles(files: string[], plan: RunPlan): Promise<number>;
}

/** The run of one or more test files. Unless a mode takes it over, it happens in this process. */
export interface FilesRequest extends RunRequest {
  files: string[];
  /** Runs the cases that need several processes at once. */
  team?: CaseTeam;
  /** Offers to run the remaining files in other processes. */
  startRelief?: () => FileRelief;
  /** Takes the place of loading all files and then running all cases. */
  sourceOf?: (load: TestFiles) => CaseSource;
}

export type RunFiles = (request: FilesRequest) => Promise<number>;

export interface Mode extends Extension {
  /** Called before the command line is read. Takes over a process that was started for this mode. */
  start?(command: CommandSteps): Promise<number> | undefined;
  /** Passes the request on to `next`, changed or not, or runs it itself. The last mode in the list is asked first. */
  aroundFiles?(request: FilesRequest, next: RunFiles): Promise<number>;
}
