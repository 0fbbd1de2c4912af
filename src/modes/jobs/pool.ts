// `--jobs` and `--isolate`: first workers load the files and say what they declare, then they run what is selected.
//
// The selection is made here, from all the cases at once, so it is the one that a single process would make.

import { clock } from '../../host/clock.ts';
import { interceptPrinting } from '../../host/printing.ts';
import { createLoader } from '../../load/loader.ts';
import { type Jobs, untimedJob } from '../../model/jobs.ts';
import { shownFile } from '../../model/places.ts';
import { plainCaseInfo } from '../../model/record.ts';
import type { RegisteredCase } from '../../model/registry.ts';
import { slot } from '../../model/site.ts';
import type { Run } from '../../model/state.ts';
import { startChild } from '../../process/child.ts';
import { EntryLog } from '../../process/log.ts';
import type { DeclaredCase, WorkerReply } from '../../process/protocol.ts';
import { type CaseTeam, type RemoteCase, runRemoteCases, type SeatPool } from '../../process/remote.ts';
import { type WorkerLauncher, WorkerSeat } from '../../process/seat.ts';
import { type PlannedCase, type Selection, selectsLateCase } from '../../run/select.ts';
import { type CaseSource, loadFile } from '../../run/source.ts';
import { adoptIncidents, MergedReport } from './merge.ts';

/** How many isolated processes may wait for their turn to run. The other files are loaded a second time. */
const MAX_WAITING_PROCESSES = 16;
/** A worker that is out of work loads another's file only in a run that has taken this long. */
const TAKE_OVER_AFTER_MS = 200;

interface SurveyedFile {
  seat: WorkerSeat;
  log: EntryLog;
  cases: DeclaredCase[];
  /** Missing if the process died. */
  reply: WorkerReply | undefined;
}

/** Cases that share their hooks, and so a process. */
interface WorkUnit {
  cases: RemoteCase[];
  home: WorkerSeat;
  /** No other worker may load its file. */
  pinned: boolean;
}

function inLanes(count: number, lane: (index: number) => Promise<void>): Promise<unknown> {
  return Promise.all(Array.from({ length: count }, (_, index) => lane(index)));
}

export class WorkerPool implements CaseSource, SeatPool {
  private readonly files: string[];
  private readonly team: CaseTeam | undefined;
  private readonly seats: WorkerSeat[] = [];
  private readonly surveyed = new Map<string, SurveyedFile>();
  private readonly planned = new Map<string, RemoteCase>();
  private readonly late: RemoteCase[] = [];
  /** What workers forward outside any case. */
  private readonly asides: EntryLog[] = [];

  constructor(files: string[], team?: CaseTeam) {
    this.files = files;
    this.team = team;
  }

  *load(run: Run): Jobs<PlannedCase[]> {
    yield* this.await(run, this.survey(run));
    const reporterModules = new Set<string>();
    for (const file of this.files) {
      const surveyed = this.surveyed.get(file);
      if (!surveyed || (run.stopped && !run.signal)) continue;
      adoptIncidents(run, surveyed.log);
      for (const declared of surveyed.cases) this.plan(declared, file);
      for (const module of surveyed.reply?.reporterModules ?? []) reporterModules.add(module);
    }
    for (const module of reporterModules)
      yield* loadForReporters(run, module, this.surveyed.get(module)?.reply?.failed);
    return [...this.planned.values()];
  }

  *run(run: Run, selection: Selection): Jobs {
    const report = (cases: RemoteCase[]): MergedReport => new MergedReport(run, cases, () => this.stop());
    const cases = selection.cases as RemoteCase[];
    report(cases).advance();
    yield* this.await(run, this.runSelected(run, selection));
    for (const { log } of [...cases, ...this.late]) if (!log.closed) log.close();
    // After `--abort-after`, the rest comes of tests that a run in one process would not have reached.
    if (run.stopped && !run.signal) return;
    // Which worker met them, and when, must not show.
    const placeKey = ({ info }: RemoteCase): string => `${info.file}\0${`${info.line}`.padStart(9)}`;
    report(this.late.sort((a, b) => Number(placeKey(a) > placeKey(b)) - Number(placeKey(a) < placeKey(b)))).advance();
    for (const log of this.asides) adoptIncidents(run, log);
  }

  close(): void {
    for (const seat of this.seats) seat.kill();
  }

  addSeat(run: Run, files: string[], member?: { rank: number; launch: WorkerLauncher }): WorkerSeat {
    const { options } = run;
    // A rank cannot tell whether a case has failed, and so must not stop for it.
    const setup = member ? { options: { ...options, abortAfter: 0 }, files, rank: member.rank } : { options, files };
    const seat = new WorkerSeat(run, setup, member?.launch ?? ((listener) => startChild('worker', listener)));
    this.seats.push(seat);
    return seat;
  }

  /** Waits for late failures, runs the cases that were declared late, and ends the process. */
  async retire(run: Run, seat: WorkerSeat, selection?: Selection): Promise<void> {
    const log = new EntryLog();
    this.asides.push(log);
    while (!run.stopped) {
      await seat.askAside(['drain'], log);
      const late = selection ? seat.declared.splice(0).flatMap((declared) => this.plan(declared) ?? []) : [];
      if (late.length === 0) break;
      for (const remote of late) remote.selected = selectsLateCase(remote, selection!, run.options);
      this.late.push(...late);
      const selected = late.filter((remote) => remote.selected);
      await runRemoteCases(run, seat, selected, slot.verbose);
    }
    await seat.askAside(['end'], log);
  }

  private stop(): void {
    for (const seat of this.seats) seat.stop();
  }

  private *await(run: Run, work: Promise<unknown>): Jobs {
    for (;;) {
      const outcome = yield untimedJob(() => work);
      if (outcome.kind === 'threw') throw outcome.thrown;
      if (outcome.kind === 'stalled') run.stats.errors.push('the workers ended before the run was over');
      if (outcome.kind !== 'interrupted') return;
      this.stop();
    }
  }

  /** Returns the case unless it is known already. */
  private plan({ only, ...declared }: DeclaredCase, entry?: string): RemoteCase | undefined {
    if (this.planned.has(declared.key)) return undefined;
    const file = this.surveyed.has(declared.module) ? declared.module : (entry ?? declared.module);
    const fileFailed = this.surveyed.get(file)?.reply?.failed ?? false;
    const test = { decorators: { only } } as RegisteredCase;
    const remote = { ...declared, test, selected: false, file, fileFailed, log: new EntryLog() };
    this.planned.set(declared.key, remote);
    return remote;
  }

  /** A worker takes its files in order, so the first file that imports a module is the first to report its cases. */
  private survey(run: Run): Promise<unknown> {
    const { jobs, isolate } = run.options;
    const lanes = Math.min(jobs, this.files.length);
    let waiting = 0;
    return inLanes(lanes, async (lane) => {
      const files = this.files.filter((_, index) => index % lanes === lane);
      const common = isolate ? undefined : this.addSeat(run, files);
      for (const file of files) {
        if (run.stopped) return;
        const { seat, log, cases, reply } = await this.surveyFile(run, common ?? this.addSeat(run, [file]), file);
        if (!isolate || (!reply?.holdsResources && waiting++ < MAX_WAITING_PROCESSES)) continue;
        // No second process will load a file without cases, so what it has left running gets its chance now.
        if (cases.length === 0) await seat.askAside(['drain'], log);
        cases.push(...seat.declared.splice(0));
        await seat.askAside(['end'], log);
      }
    });
  }

  private async surveyFile(run: Run, seat: WorkerSeat, file: string): Promise<SurveyedFile> {
    const log = new EntryLog();
    const answer = await seat.ask(['load', file, 'first'], () => log);
    const shown = shownFile(file);
    if (!('cause' in answer)) seat.known.add(file);
    else if (log.isInCase || !(answer.explained || run.stopped)) {
      const info = { ...plainCaseInfo(shown, { file: shown, line: 1 }), entry: shown, incident: 'load' as const };
      log.fail(info, `while the file was loading, ${answer.cause}`);
    }
    const surveyed = { seat, log, cases: seat.declared.splice(0), reply: 'cause' in answer ? undefined : answer };
    this.surveyed.set(file, surveyed);
    return surveyed;
  }

  private async runSelected(run: Run, selection: Selection): Promise<void> {
    const { jobs, isolate } = run.options;
    const units = new Map<string, WorkUnit>();
    const together: RemoteCase[] = [];
    for (const remote of selection.cases as RemoteCase[]) {
      if (!remote.selected) continue;
      const name = isolate ? remote.file : remote.module;
      const { seat, reply } = this.surveyed.get(remote.file)!;
      if (this.team?.takes(remote)) together.push(remote);
      else if (units.has(name)) units.get(name)!.cases.push(remote);
      else units.set(name, { cases: [remote], home: seat, pinned: !reply || reply.holdsResources || reply.failed });
    }
    const pending = [...units.values()];
    const seats = [...this.seats];
    if (isolate) {
      await inLanes(Math.min(jobs, pending.length), async () => {
        for (let unit = pending.shift(); unit && !run.stopped; unit = pending.shift()) {
          await runRemoteCases(run, unit.home, unit.cases, slot.verbose);
          await this.retire(run, unit.home, selection);
        }
      });
    }
    while (pending.length > 0 && !run.stopped) await Promise.all(seats.map((seat) => this.work(run, seat, pending)));
    await Promise.all(seats.map((seat) => this.retire(run, seat, selection)));
    if (together.length > 0 && !run.stopped) await this.team!.run(this, run, together);
  }

  private async work(run: Run, seat: WorkerSeat, pending: WorkUnit[]): Promise<void> {
    const takeOverAt = clock.now() + TAKE_OVER_AFTER_MS;
    const hasLoaded = ({ cases }: WorkUnit): boolean => cases.every(({ key }) => seat.known.has(key));
    while (!run.stopped) {
      const own = pending.find((unit) => unit.home === seat || hasLoaded(unit));
      const unit = own ?? pending.find(({ pinned }) => !pinned);
      if (!unit) return;
      if (!own && clock.now() < takeOverAt) {
        await new Promise<void>((resolve) => clock.setTimeout(resolve, 5));
        continue;
      }
      pending.splice(pending.indexOf(unit), 1);
      const { file, log } = unit.cases[0]!;
      if (!own && !seat.known.has(file)) {
        await seat.askAside(['load', file, 'quietly'], log);
        if (hasLoaded(unit)) seat.known.add(file);
      }
      if (own || hasLoaded(unit)) await runRemoteCases(run, seat, unit.cases, slot.verbose);
      else pending.unshift({ ...unit, pinned: true });
    }
  }
}

/** Reporters and listeners must hear the one merged run, so this process too loads a file that registers some. */
function* loadForReporters(run: Run, file: string, failedBefore = false): Jobs {
  const loader = createLoader({ cwd: run.cwd, noCache: run.options.noCache });
  const known = new Set(run.incidents.keys());
  const unmute = interceptPrinting(() => {}, true);
  yield* loadFile(run, file, (path) => loader.load(path));
  unmute();
  if (failedBefore) for (const subject of run.incidents.keys()) if (!known.has(subject)) run.incidents.delete(subject);
}
