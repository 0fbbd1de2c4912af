// Makes one report of what the workers forward, in the order of a run in one process.

import type { ExceptionEvent, TestCaseInfo, TestCaseResult } from '../../events.ts';
import { hostProcess } from '../../host/node.ts';
import { outputBytes } from '../../host/output.ts';
import { countCaseResult, reachesAbortLimit } from '../../model/counts.ts';
import { newCaseRun, type Run } from '../../model/state.ts';
import { type EntryLog, emitForwarded, loggedEventOf, OpenCase } from '../../process/log.ts';
import type { ForwardedEvent } from '../../process/protocol.ts';
import type { RemoteCase } from '../../process/remote.ts';
import { isFailingEvent } from '../../reporters/describe.ts';
import { reportIncidents, skipCase } from '../../run/cases.ts';

/** Writes through the stream, so that the claim on the output decides where the bytes go. */
function printForwarded(fd: 1 | 2, bytes: string): void {
  hostProcess![fd === 1 ? 'stdout' : 'stderr'].write(outputBytes(bytes, 'latin1'));
}

/** For a log that belongs to no case: prints its output, and adds its incidents to the run's. */
export function adoptIncidents(run: Run, { entries }: EntryLog): void {
  let incident = newCaseRun(undefined as never);
  for (const entry of entries.splice(0)) {
    if (entry[0] === 'print') printForwarded(entry[1], entry[2]);
    else if (entry[1] === 'testCaseStart') incident = newCaseRun(entry[2][0] as TestCaseInfo);
    else if (entry[1] !== 'testCaseEnd') emitForwarded(incident.emit, entry);
    else {
      const { passed, failed } = (entry[2][0] as TestCaseResult).assertions;
      run.incidents.set(incident, Object.assign(incident, { passed, failed, broken: true }));
      if (incident.info.incident === 'load' && reachesAbortLimit(run, incident.info)) run.stopped = true;
    }
  }
}

export class MergedReport {
  private readonly run: Run;
  private readonly cases: RemoteCase[];
  private readonly onAbort: () => void;
  private readonly open = new OpenCase();
  private position = 0;
  /** `--abort-after` was reached. Workers may have gone further, but a run in one process would not have. */
  private aborted: boolean;
  private discarding: boolean;

  constructor(run: Run, cases: RemoteCase[], onAbort: () => void) {
    this.run = run;
    this.cases = cases;
    this.onAbort = onAbort;
    this.aborted = this.discarding = run.stopped && !run.signal;
    for (const { log } of cases) log.onChange = () => this.advance();
  }

  /** Reports as far as the results have come. */
  advance(): void {
    const { run, cases } = this;
    for (; this.position < cases.length; this.position++) {
      const { info, selected, log } = cases[this.position]!;
      if (!selected) skipCase(run, info);
      else if (this.discarding) skipCase(run, info, 'the run was stopped');
      else {
        for (const entry of log.entries.splice(0)) {
          if (this.discarding) break;
          if (entry[0] === 'print') printForwarded(entry[1], entry[2]);
          else this.replay(entry, info);
        }
        if (!log.closed && !this.discarding) return;
        if (log.state === 'waiting') skipCase(run, info, 'the run was stopped');
        if (this.aborted) {
          run.stopped = this.discarding = true;
          this.onAbort();
        }
      }
      if (run.incidents.size > 0) reportIncidents(run);
    }
  }

  private replay(entry: ForwardedEvent, info: TestCaseInfo): void {
    const { run, open } = this;
    const [, name, args, passed] = entry;
    // Use the planned `info`. When the file loaded again, the case may have had another entry file or another name.
    if (/^testCase(Start|Reenter|Skipped)$/.test(name) && !(args[0] as TestCaseInfo).incident) args[0] = info;
    if (name === 'testCaseSkipped') run.stats.testCases.skipped++;
    if (name === 'testCaseEnd') this.count(info, args[0] as TestCaseResult);
    if (name === 'testCaseException' && run.signal) {
      const exception = args[0] as ExceptionEvent;
      exception.message = exception.message.replace(/interrupted by SIG\w+/, `interrupted by ${run.signal}`);
    }
    open.follow(entry);
    emitForwarded(run.emit, entry);
    const logged = loggedEventOf(entry);
    if (!logged || !isFailingEvent(logged)) return;
    if (!reachesAbortLimit(run, open.info!)) return;
    this.aborted = true;
    // If the worker sent `passed`, it did not know of the failures in other processes, and went on. End its case here.
    if (passed === undefined || open.info!.incident) return;
    for (const closing of open.failingEnd()) this.replay(closing, info);
    this.discarding = true;
  }

  private count(info: TestCaseInfo, result: TestCaseResult): void {
    const { run } = this;
    countCaseResult(run.stats, result);
    if (reachesAbortLimit(run, info, result)) this.aborted = true;
  }
}
