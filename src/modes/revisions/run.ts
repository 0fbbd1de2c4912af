// Runs one revision in a process of its own, and reads back its events.

import type { RunStats } from '../../events.ts';
import { clock } from '../../host/clock.ts';
import { complain } from '../../host/complain.ts';
import { statIfPresent } from '../../host/files.ts';
import { hostFs, hostPath, hostProcess } from '../../host/node.ts';
import { runtimeFlags } from '../../host/runtime.ts';
import { commandFile } from '../../host/self.ts';
import { askGit, environmentIn } from '../../process/git.ts';
import type { ForwardedEvent } from '../../process/protocol.ts';
import { spawnProcess, tieGroupToParent } from '../../process/spawn.ts';
import { runFailed } from '../../reporters/console.ts';
import { argumentsOfOptions, isPathPattern, type RevisionPlan } from './arguments.ts';
import { readRevisionEvents } from './events.ts';
import { newWorktreePlace, removeWorktree } from './git.ts';
import { lendPackages, ownCopyOf } from './packages.ts';

const INTERRUPT_GRACE_MS = 5000;

export interface RevisionResult {
  /** The verdicts in capitals fail the run. */
  verdict: 'passed' | 'no tests' | 'NO TESTS' | 'FAILED' | 'SLOWER' | 'CRASHED' | 'NOT RUN' | 'STOPPED';
  events: ForwardedEvent[];
  /** Why the revision did not pass, where its events do not say. */
  cause?: string;
}

export interface RevisionJob {
  root: string;
  cwd: string;
  paths: string[];
  setUp: string | undefined;
  /** Each function kills what one process of this revision has left running. */
  groups: (() => void)[];
  /** The signal that has asked us to stop. */
  signal?: string;
  /** Passes that signal on to the process that is running. */
  interrupt?: (() => void) | undefined;
}

/** Resolves with the exit code, or else with words for how it ended. Without `args`, `command` is for the shell. */
function runToEnd(job: RevisionJob, cwd: string, command: string, args?: string[]): Promise<number | string> {
  const options = { cwd, env: environmentIn(cwd), stdio: ['ignore', 2, 2], shell: !args };
  const { child, killAll } = spawnProcess(command, args ?? [], options);
  job.groups.push(tieGroupToParent(child));
  job.interrupt = () => {
    killAll(job.signal === 'SIGINT' ? 'SIGINT' : 'SIGTERM');
    job.interrupt = () => killAll('SIGKILL');
    clock.setTimeout(job.interrupt, INTERRUPT_GRACE_MS);
  };
  return new Promise<number | string>((resolve) => {
    child.on('error', (error: Error) => resolve(error.message));
    child.on('exit', (code: number | null, signal: string) => resolve(code ?? signal));
  }).finally(() => {
    job.interrupt = undefined;
  });
}

function endedWith(ending: number | string): string {
  return `ended with ${typeof ending === 'number' ? 'exit code ' : ''}${ending}`;
}

function judgeRevision(events: ForwardedEvent[], ending: number | string, mayBeEmpty: boolean): RevisionResult {
  const stats = events.find(([, name]) => name === 'testRunEnd')?.[2][0] as RunStats | undefined;
  if (!stats || (ending !== 0 && ending !== 1)) {
    const verdict = ending === 2 && events.length === 0 ? 'NOT RUN' : 'CRASHED';
    return { verdict, events, cause: `the run ${endedWith(ending)}${stats ? '' : ' before it was over'}` };
  }
  const failed = ending !== 0 || runFailed(stats);
  if (stats.testCases.total === 0) return { verdict: mayBeEmpty && !failed ? 'no tests' : 'NO TESTS', events };
  return { verdict: failed ? 'FAILED' : 'passed', events };
}

async function runInWorktree(job: RevisionJob, plan: RevisionPlan, place: string): Promise<RevisionResult> {
  const { root } = job;
  const { revision, options } = plan;
  const path = hostPath();
  const nothingThere = (cause: string): RevisionResult => ({
    verdict: options.passWithNoTests ? 'no tests' : 'NO TESTS',
    events: [],
    cause,
  });
  const checkout = { root, tree: revision.commit ? place : root };
  const cwd = path.join(checkout.tree, path.relative(root, job.cwd));
  if (revision.commit) {
    askGit(root, 'worktree', 'add', '--detach', place, revision.commit);
    if (!statIfPresent(cwd)?.isDirectory()) return nothingThere(`it has no folder ${path.relative(root, job.cwd)}`);
    const afterSetUp = lendPackages(checkout, job.cwd);
    const ending = job.setUp ? await runToEnd(job, cwd, job.setUp) : 0;
    if (ending !== 0 || job.signal) throw new Error(`the set-up command ${endedWith(ending)}`);
    afterSetUp();
  }
  const paths = job.paths.filter((given) => isPathPattern(given) || statIfPresent(path.resolve(cwd, given)));
  const includes = (given: string) => given[0] !== '!';
  if (!paths.some(includes) && job.paths.some(includes)) return nothingThere(`it has no ${job.paths.join(' or ')}`);

  // If the revision has its own dropped-in copy of doctest, run that one, since its tests were written for it.
  const ownCopy = ownCopyOf(checkout, commandFile());
  const script = ownCopy && statIfPresent(ownCopy) ? ownCopy : commandFile();
  // Drop `--env-file`: the child inherits its variables, and the file is seldom committed.
  const flags = withoutEnvironmentFiles(runtimeFlags());
  const log = path.resolve(place, '../events');
  const args = argumentsOfOptions({ ...options, reporters: [...options.reporters, `json:${log}`] });
  const ending = await runToEnd(job, cwd, hostProcess!.execPath, [...flags, script, ...args, '--', ...paths]);
  return judgeRevision(readRevisionEvents(log), ending, options.passWithNoTests);
}

function withoutEnvironmentFiles(flags: string[]): string[] {
  return flags.filter((flag, index) => !/^--env-file/.test(flag) && !/^--env-file[^=]*$/.test(flags[index - 1] ?? ''));
}

export function discardWorktree(root: string, tree: string): void {
  try {
    removeWorktree(root, tree);
  } catch (error) {
    complain(`cannot remove the worktree ${tree}: ${(error as Error).message}`, 'WARNING');
  }
}

export async function runRevision(job: RevisionJob, plan: RevisionPlan): Promise<RevisionResult> {
  let place: string | undefined;
  let result: RevisionResult;
  try {
    // Empty the old reports. If this run ends before writing one, the old one must not be taken for its report.
    for (const report of plan.reports) if (statIfPresent(report)?.isFile()) hostFs().writeFileSync(report, '');
    place = newWorktreePlace();
    result = await runInWorktree(job, plan, place);
  } catch (error) {
    result = { verdict: 'NOT RUN', events: [], cause: (error as Error).message };
  }
  for (const killGroup of job.groups.splice(0)) killGroup();
  if (place) discardWorktree(job.root, place);
  return job.signal ? { verdict: 'STOPPED', events: result.events } : result;
}
