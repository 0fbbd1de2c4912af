// Where the cases of a run come from: test files, and what has been registered.

import type { Place } from '../events.ts';
import { hostProcess } from '../host/node.ts';
import type { Jobs } from '../model/jobs.ts';
import { shownFile } from '../model/places.ts';
import { addRunWarning, plainCaseInfo } from '../model/record.ts';
import { clearRegistry, registry } from '../model/registry.ts';
import { hasFailure, newCaseRun, newPass, type Run } from '../model/state.ts';
import { peekProperty } from '../model/thrown.ts';
import { makeHooksCommon, reportIncidents, runCases, warnOfIdleHooks } from './cases.ts';
import { activeResources } from './guards/pending.ts';
import { noteFilesLetGo } from './guards/silent.ts';
import { awaitStragglers } from './guards/stragglers.ts';
import { announceFile, callHooks } from './hooks.ts';
import type { CaseKeys } from './keys.ts';
import { recordOutcome, timeLimit } from './pass.ts';
import { type PlannedCase, planCases, type Selection, selectsLateCase } from './select.ts';

export const LATE_LISTENER =
  'a listener was registered after the run began, and heard nothing: register it with --setup';

export interface FileLoader {
  load(file: string): Promise<unknown>;
  /** Forgets the project's modules, and puts the globals and the environment back. */
  reset(): void;
}

/** The files that the command is to load, and how. */
export interface TestFiles extends FileLoader {
  files: string[];
}

/** Where the cases of a run come from, and how they are run. */
export interface CaseSource {
  /** Before the reporters open. */
  load(run: Run): Jobs<PlannedCase[]>;
  /** Between the start and the end of the report. */
  run(run: Run, selection: Selection): Jobs;
  /** Set by the method `load` if the method `run` will load more files and add their cases to the selection. */
  isPartial?: boolean;
  /** Whether the cases run in workers. It is true both in the main process and in the workers. */
  isRemote?: boolean;
}

/**
 * Called after each file, with the `files` that are left. It may return jobs that run all of those in other processes.
 * The jobs skip the cases whose keys are in `taken`, and add the keys of the cases that they run.
 */
export type FileRelief = (
  files: string[],
) => ((run: Run, selection: Selection, taken: Set<string>) => Jobs) | undefined;

/** Returns whether the file failed to load. With `failedBefore`, the failure is not reported a second time. */
export function* loadFile(run: Run, file: string, { load }: FileLoader, failedBefore = false): Jobs<boolean> {
  const shown = shownFile(file);
  const info = { ...plainCaseInfo(shown, { file: shown, line: 1 }), entry: shown, incident: 'load' as const };
  const pass = newPass(run, 'load', newCaseRun(info));
  announceFile(run, file);
  yield* callHooks(run, 'beforeFile', file);
  const limit = timeLimit(run);
  // A short `--timeout` is meant for tests, and must not fail a file for the time that compiling it takes.
  limit.deadline += limit.explicit ? 5000 : 0;
  for (const { compilingMs = 0 } of run.hooks.values()) limit.deadline += compilingMs;
  registry.entry = file;
  const exitCode = hostProcess?.exitCode;
  let call = (): Promise<unknown> => load(file);
  for (const hooks of run.hooks.values()) if (hooks.aroundLoad) call = hooks.aroundLoad.bind(hooks, file, call);
  const outcome = yield { pass, call, deadline: limit.deadline, stoppable: false };
  registry.entry = undefined;
  const place = outcome.kind === 'threw' ? (peekProperty(outcome.thrown, 'place') as Place | undefined) : undefined;
  if (typeof place?.file === 'string') Object.assign(info, { file: shownFile(place.file), line: place.line });
  recordOutcome(pass, outcome, limit, 'the file');
  if (hostProcess?.exitCode && hostProcess.exitCode !== exitCode && !run.hostsNodeTest) {
    addRunWarning(run, `${shown} set process.exitCode as it loaded, which fails nothing: put its checks in a testCase`);
  }
  const failed = hasFailure(pass.owner);
  if (failed && !failedBefore) run.incidents.set(pass, pass.owner);
  yield* callHooks(run, 'afterFile', file);
  return failed;
}

/** Loads the files of `--setup`. If one fails, no test would mean anything, so this stops the run and returns true. */
export function* loadSetUp(run: Run, loader: FileLoader): Jobs<boolean> {
  const { setupFiles } = run.options;
  for (const file of setupFiles) {
    if (!(yield* loadFile(run, file, loader))) continue;
    run.stopped = true;
    return true;
  }
  if (setupFiles.length > 0) makeHooksCommon(setupFiles);
  return false;
}

/** Under `--fresh`, forgets the cases and modules of the previous file. */
export function* startAfresh(run: Run, loader: FileLoader, keys: CaseKeys): Jobs {
  warnOfIdleHooks(run);
  noteFilesLetGo();
  clearRegistry();
  keys.restart();
  loader.reset();
  yield* callHooks(run, 'beforeFresh');
}

export function registeredCases(load: TestFiles | undefined, kind: string | undefined): CaseSource {
  let known = 0;
  const takeNewCases = (): PlannedCase[] => {
    const added = registry.cases.slice(known);
    known += added.length;
    return planCases(added, kind, load?.files);
  };
  return {
    *load(run) {
      if (load?.files.length) yield* loadSetUp(run, load);
      for (const file of load?.files ?? []) if (!run.stopped) yield* loadFile(run, file, load!);
      return takeNewCases();
    },
    *run(run, selection) {
      const before = run.isCommand ? [] : activeResources();
      for (let batch = selection.cases; ; ) {
        yield* runCases(run, batch);
        if (!run.signal) yield* awaitStragglers(run, before);
        // A test or a timer may have imported a module with tests of its own.
        if (known === registry.cases.length) break;
        batch = takeNewCases();
        for (const late of batch) late.selected = selectsLateCase(late, selection, run.options);
        reportIncidents(run);
      }
    },
  };
}
