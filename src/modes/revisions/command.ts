// The command under `--revisions`.

import type { Invocation } from '../../api/extension.ts';
import { complain } from '../../host/complain.ts';
import { realPathOf } from '../../host/files.ts';
import { hostProcess } from '../../host/node.ts';
import { isTerminal } from '../../host/output.ts';
import { hangingText, printableLine } from '../../host/printable.ts';
import type { Options } from '../../options/table.ts';
import { repositoryRoot } from '../../process/git.ts';
import { consoleReporter, paintFor, seedSentence } from '../../reporters/console.ts';
import { standardDestination } from '../../reporters/destinations.ts';
import { consoleNotice, consoleRule } from '../../reporters/queries.ts';
import type { BuiltinSetup } from '../../reporters/registry.ts';
import type { Paint } from '../../reporters/text.ts';
import { checkPathsExist, pathsInAnyRevision, planRevisions } from './arguments.ts';
import { replayEvents } from './events.ts';
import { abandonedWorktrees, type Revision, resolveRevisions } from './git.ts';
import { discardWorktree, type RevisionJob, type RevisionResult, runRevision } from './run.ts';
import { type RevisionColumn, revisionFails, revisionTable } from './table.ts';

const REVISION_SIGNALS: Record<string, number> = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

/** The revision's name, with `tags/` or `heads/` where a tag and a branch share it. */
function revisionLabel({ scope, name }: Revision, all: Revision[]): string {
  return all.filter((other) => other.name === name).length > 1 ? `${scope === 'tag' ? 'tags' : 'heads'}/${name}` : name;
}

/** The console's report is made here and not by the revision's process, so that its commands name the revision. */
function showRevision({ events, cause, verdict }: RevisionResult, label: string, setup: BuiltinSetup): void {
  const paint = paintFor(setup);
  const { command, revisionSetup } = setup.options;
  const again = [`--revisions=${label.replaceAll(',', '\\,')}`];
  if (revisionSetup) again.push(`--revision-setup=${revisionSetup}`);
  const options = { ...setup.options, minimal: true, stripFilePrefixes: [], command: [...command, ...again] };
  const notice = (word: string, text: string): void => {
    const painted = paint(word === 'ERROR' ? 'red' : 'yellow', `${word}:`);
    setup.write(consoleNotice(`${painted} ${hangingText(text, 10)}`, paint));
  };
  replayEvents(events, {
    ...consoleReporter({ ...setup, options }),
    testRunEnd({ notes = [], warnings = [], errors = [] }) {
      for (const note of notes) notice('NOTE', note);
      for (const warning of warnings) notice('WARNING', warning);
      for (const error of errors) notice('ERROR', error);
    },
  });
  if (cause) notice(revisionFails(verdict) ? 'ERROR' : 'WARNING', cause);
}

function concludeRevisions(columns: RevisionColumn[], { options, write }: BuiltinSetup, paint: Paint): boolean {
  const { table, slower } = revisionTable(columns, options, paint);
  const passed = !columns.some(({ verdict }) => revisionFails(verdict));
  const seed = seedSentence(options);
  const notices = [
    ...(seed ? [seed] : []),
    ...slower.map((sentence) => `${paint('red', 'ERROR:')} ${sentence} (the threshold is ${options.benchThreshold}%)`),
    `Status: ${passed ? paint('green', 'SUCCESS!') : paint('red', 'FAILURE!')}`,
  ].map((notice) => consoleNotice(notice, paint));
  if (!passed || !options.minimal) write(consoleRule(paint) + table + consoleRule(paint) + notices.join(''));
  return passed;
}

export async function revisionsCommand(invocation: Invocation): Promise<number> {
  const options: Options = { ...invocation.options };
  if (options.orderBy === 'rand') options.randSeed ??= Math.floor(Math.random() * 2 ** 31);
  const cwd = realPathOf(hostProcess!.cwd());
  const root = repositoryRoot(cwd, '--revisions');
  const revisions = resolveRevisions(root, options.revisions);
  const paths = pathsInAnyRevision(invocation.paths, root, cwd);
  checkPathsExist(paths, root, cwd, revisions);
  const plans = planRevisions(revisions, options);

  const job: RevisionJob = { root, cwd, paths, setUp: options.revisionSetup, groups: [] };
  for (const signal of Object.keys(REVISION_SIGNALS)) {
    hostProcess!.on(signal, () => {
      job.signal ??= signal;
      job.interrupt?.();
    });
  }
  for (const tree of abandonedWorktrees(root)) discardWorktree(root, tree);

  const output = standardDestination(1);
  // Under `--minimal` a heading waits for something to go under it.
  let heading = '';
  const write = (text: string): void => {
    if (!options.quiet) output.write(heading + text);
    heading = '';
  };
  const setup = { options, write, terminal: isTerminal(1) ? 1 : undefined } as BuiltinSetup;
  const paint = paintFor(setup);
  const columns: RevisionColumn[] = [];
  for (const [index, plan] of plans.entries()) {
    const { scope, commit } = plan.revision;
    const name = revisionLabel(plan.revision, revisions);
    const label = printableLine(name);
    let result: RevisionResult = { verdict: 'NOT RUN', events: [] };
    if (!job.signal) {
      const what = commit ? `${scope} ${label} (${commit.slice(0, 10)})` : 'the working tree';
      heading = consoleNotice(`revision ${index + 1} of ${plans.length}: ${what}`, paint);
      if (!options.minimal) write('');
      result = await runRevision(job, plan);
      showRevision(result, name, setup);
      heading = '';
    }
    columns.push({ ...result, label });
  }
  const passed = concludeRevisions(columns, setup, paint);
  const lost = output.close();
  if (lost) complain(lost);
  if (job.signal) return REVISION_SIGNALS[job.signal]!;
  return (passed && !lost) || options.noExitcode ? 0 : 1;
}
