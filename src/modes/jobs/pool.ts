// `--jobs` and `--isolate`: first workers load the files and say what they declare, then they run what is selected.
//
// The main process selects from all the cases at once, so the selection is the same as in a run without workers.

import type { TestCaseResult } from '../../events.ts';
import { clock } from '../../host/clock.ts';
import { interceptPrinting } from '../../host/printing.ts';
import { commandLoader } from '../../load/loader.ts';
import type { FileSharing } from '../../model/hooks.ts';
import { type Jobs, untimedJob } from '../../model/jobs.ts';
import { shownFile } from '../../model/places.ts';
import { addRunWarning, plainCaseInfo } from '../../model/record.ts';
import { slot } from '../../model/site.ts';
import type { Run } from '../../model/state.ts';
import { startChild } from '../../process/child.ts';
import { EntryLog } from '../../process/log.ts';
import type { DeclaredCase, WorkerMessage, WorkerReply } from '../../process/protocol.ts';
import { type CaseTeam, type RemoteCase, remoteCase, runRemoteCases, type SeatPool } from '../../process/remote.ts';
import { type WorkerLauncher, WorkerSeat } from '../../process/seat.ts';
import { knowsChosenReporters } from '../../reporters/choose.ts';
import { reportIncidents } from '../../run/cases.ts';
import { type PlannedCase, type Selection, selectMoreCases, selectsLateCase } from '../../run/select.ts';
import { type CaseSource, LATE_LISTENER, loadFile } from '../../run/source.ts';
import { EarlyRuns } from './early.ts';
import { adoptIncidents, MergedReport } from './merge.ts';

/** How many isolated processes may wait for their turn to run. The other files run early, or are loaded a second time. */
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

/** Cases that share their hooks, and so must run in one process. */
interface WorkUnit {
  cases: RemoteCase[];
  home: WorkerSeat;
  /** Only the worker `home` may load the unit's file. */
  pinned: boolean;
}

export interface PoolPlan {
  /** How many workers run at the same time. */
  lanes: number;
  team?: CaseTeam | undefined;
  sharing?: FileSharing | undefined;
  /** The keys of the cases that the main process has run. The pool adds its own. */
  taken?: Set<string>;
}

function inLanes(count: number, lane: (index: number) => Promise<void>): Promise<unknown> {
  return Promise.all(Array.from({ length: count }, (_, index) => lane(index)));
}

export class WorkerPool implements CaseSource, SeatPool {
  readonly isRemote = true;
  isPartial = false;
  private readonly files: string[];
  private readonly lanes: number;
  private readonly sharing: FileSharing | undefined;
  private readonly taken: Set<string>;
  private readonly team: CaseTeam | undefined;
  private readonly seats: WorkerSeat[] = [];
  /** The group of files that each seat is for. */
  private readonly groups = new Map<WorkerSeat, string>();
  /** The seats whose present process has had a failure. */
  private readonly spoiled = new Set<WorkerSeat>();
  private readonly surveyed = new Map<string, SurveyedFile>();
  private readonly late: RemoteCase[] = [];
  /** What workers forward outside any case. */
  private readonly asides: EntryLog[] = [];
  private early!: EarlyRuns;

  constructor(files: string[], { lanes, team, sharing, taken = new Set() }: PoolPlan) {
    this.files = files;
    this.lanes = lanes;
    this.team = team;
    this.sharing = sharing;
    this.taken = taken;
  }

  *load(run: Run): Jobs<PlannedCase[]> {
    const { options } = run;
    this.early = new EarlyRuns(run, this.files, this.team !== undefined, this.taken);
    const knowsReporters = options.setupFiles.length === 0 && knowsChosenReporters(options);
    this.isPartial = !!this.sharing && this.early.isAllowed && !options.isolate && knowsReporters;
    if (this.isPartial) return [];
    yield* this.await(run, this.survey(run));
    const cases = this.files.flatMap((file) => this.planFile(run, file));
    const modules = this.reporterModules();
    for (const module of modules.length > 0 ? new Set([...options.setupFiles, ...modules]) : [])
      yield* loadForReporters(run, module, this.surveyed.get(module)?.reply?.failed);
    return cases;
  }

  run(run: Run, selection: Selection): Jobs {
    return this.isPartial
      ? this.runInTurn(run, selection)
      : this.runPlanned(run, selection, selection.cases as RemoteCase[]);
  }

  /** Runs the files after the report has begun. Each is reported as soon as it and those before it have run. */
  *runInTurn(run: Run, selection: Selection): Jobs {
    const { files } = this;
    this.early ??= new EarlyRuns(run, files, false, this.taken);
    const selected = (cases: RemoteCase[]): RemoteCase[] => {
      reportIncidents(run);
      selectMoreCases(cases, selection, run.options);
      return cases;
    };
    const over = new Set<string>();
    let next = 0;
    const reportOver = (ran: string): void => {
      for (over.add(ran); over.has(files[next]!); next++) {
        const isOver = ({ key, module }: DeclaredCase) => this.early.logs.get(key)?.closed ?? module === files[next];
        new MergedReport(run, selected(this.planFile(run, files[next]!, isOver)), () => this.stop()).advance();
      }
    };
    yield* this.await(run, this.survey(run, reportOver));
    yield* this.runPlanned(run, selection, selected(files.flatMap((file) => this.planFile(run, file))));
    if (this.reporterModules().length > 0 && run.options.setupFiles.length === 0) addRunWarning(run, LATE_LISTENER);
  }

  private reporterModules(): string[] {
    return this.files.flatMap((file) => this.surveyed.get(file)?.reply?.reporterModules ?? []);
  }

  /** Plans the file's cases that are `wanted` and not yet in the plan, and returns them. */
  private planFile(run: Run, file: string, wanted = (_: DeclaredCase) => true): RemoteCase[] {
    const surveyed = this.surveyed.get(file);
    if (!surveyed || (run.stopped && !run.signal)) return [];
    adoptIncidents(run, surveyed.log);
    run.stopped ||= surveyed.reply?.failedSetUp ?? false;
    return surveyed.cases
      .filter(wanted)
      .flatMap((declared) => this.plan(declared, this.homeOf(run, declared, file)) ?? []);
  }

  private *runPlanned(run: Run, selection: Selection, cases: RemoteCase[]): Jobs {
    const report = (cases: RemoteCase[]): MergedReport => new MergedReport(run, cases, () => this.stop());
    report(cases).advance();
    yield* this.await(run, this.runSelected(run, selection, cases));
    for (const { log } of [...cases, ...this.late]) if (!log.closed) log.close();
    // After `--abort-after`, do not report late cases and incidents. They come from tests that a run in one process
    // would not have reached.
    if (run.stopped && !run.signal) return;
    // Sort the late cases by place, so that the report does not depend on which worker met them, or when.
    const placeKey = ({ info }: RemoteCase): string => `${info.file}\0${`${info.line}`.padStart(9)}`;
    report(this.late.sort((a, b) => Number(placeKey(a) > placeKey(b)) - Number(placeKey(a) < placeKey(b)))).advance();
    for (const log of this.asides) adoptIncidents(run, log);
  }

  close(): void {
    for (const seat of this.seats) seat.kill();
  }

  addSeat(run: Run, member?: { rank: number; launch: WorkerLauncher }, lane = 0): WorkerSeat {
    const { options } = run;
    // A single rank cannot tell whether the whole case has failed, and so must ignore `--abort-after`.
    const setup = member ? { options: { ...options, abortAfter: 0 }, rank: member.rank } : { options };
    const variables = this.sharing?.variablesOf(lane + 1);
    const launch = member?.launch ?? ((listener) => startChild('worker', listener, undefined, variables));
    const heard: WorkerLauncher = (listener) =>
      launch({
        ...listener,
        message: (message: WorkerMessage) => {
          if (message[0] === 'event' && (message[2][0] as TestCaseResult | undefined)?.status === 'failed')
            this.spoiled.add(seat);
          listener.message(message as never);
        },
      });
    const seat = new WorkerSeat(run, setup, this.sharing ? heard : launch);
    this.seats.push(seat);
    return seat;
  }

  /** Waits for late failures, runs the cases that were declared late, and ends the process. */
  async retire(run: Run, seat: WorkerSeat, selection?: Selection): Promise<void> {
    const log = new EntryLog();
    this.asides.push(log);
    while (!run.stopped) {
      await seat.askAside(['drain'], log);
      const declared = selection ? [...this.early.late.splice(0), ...seat.declared.splice(0)] : [];
      const late = declared.flatMap((one) => this.plan(one) ?? []);
      if (late.length === 0) break;
      for (const remote of late) remote.selected = selectsLateCase(remote, selection!, run.options);
      this.late.push(...late);
      const selected = late.filter((remote) => remote.selected);
      await runRemoteCases(run, seat, selected, slot.verbose);
    }
    await seat.askAside(['end'], log);
  }

  /** A failure may have left a dependency broken, so the seat's next file gets a new process. */
  private async endIfSpoiled(run: Run, seat: WorkerSeat, file: string): Promise<void> {
    if (this.spoiled.delete(seat) && this.sharing?.isIsolated?.(file)) await this.retire(run, seat);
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

  /**
   * The file to load for a case. An inline test belongs to its own file, unless that did not declare it when loaded
   * alone.
   */
  private homeOf({ options }: Run, { module, key }: DeclaredCase, entry: string): string {
    const own = this.surveyed.get(module);
    const loadsAlone = module !== entry && (options.isolate || options.fresh);
    return !own || (loadsAlone && !own.cases.some((other) => other.key === key)) ? entry : module;
  }

  /** Returns the case unless it is known already. */
  private plan(declared: DeclaredCase, file = declared.module): RemoteCase | undefined {
    if (this.taken.has(declared.key)) return undefined;
    this.taken.add(declared.key);
    const fileFailed = this.surveyed.get(file)?.reply?.failed ?? false;
    return remoteCase(declared, file, fileFailed, this.early.logs.get(declared.key) ?? new EntryLog());
  }

  /**
   * Has the workers load the files and say what they declare. Each takes its files in order, so a module's cases are
   * first reported with the first file that imports it.
   */
  private survey(run: Run, onRan?: (file: string) => void): Promise<unknown> {
    const { isolate } = run.options;
    const lanes = Math.min(this.lanes, this.files.length);
    // Independent files go to whichever lane is free.
    const queue = this.sharing && this.files.values();
    let waiting = 0;
    return inLanes(lanes, async (lane) => {
      const seats = new Map<string, WorkerSeat>();
      const seatFor = (file: string): WorkerSeat => {
        const group = this.sharing?.groupOf(file) ?? '';
        if (isolate || !seats.has(group)) seats.set(group, this.addSeat(run, undefined, lane));
        this.groups.set(seats.get(group)!, group);
        return seats.get(group)!;
      };
      for (const file of queue ?? this.files.filter((_, index) => index % lanes === lane)) {
        if (run.stopped) return;
        const { seat, log, cases, reply } = await this.surveyFile(run, seatFor(file), file);
        if (reply?.failedSetUp) return;
        const mayRunEarly = this.early.allows(cases, reply);
        if (isolate && !reply?.holdsResources && waiting++ < MAX_WAITING_PROCESSES) continue;
        const after = new EntryLog();
        this.asides.push(after);
        const drain = () => isolate && seat.askAside(['drain'], after);
        if (mayRunEarly) await this.early.runFile(seat, file, cases, reply!.failed, drain);
        if (mayRunEarly || !reply) onRan?.(file);
        if (!isolate) await this.endIfSpoiled(run, seat, file);
        if (!isolate) continue;
        // A file without cases is not loaded again, so wait now for failures in what it has left running.
        if (cases.length === 0 && !mayRunEarly) await seat.askAside(['drain'], log);
        cases.push(...seat.declared.splice(0));
        await seat.askAside(['end'], mayRunEarly ? after : log);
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

  private async runSelected(run: Run, selection: Selection, cases: RemoteCase[]): Promise<void> {
    const { isolate, fresh } = run.options;
    const units = new Map<string, WorkUnit>();
    const together: RemoteCase[] = [];
    for (const remote of cases) {
      if (!remote.selected || remote.log.state !== 'waiting') continue;
      const name = isolate || fresh ? remote.file : remote.module;
      const { seat, reply } = this.surveyed.get(remote.file)!;
      if (this.team?.takes(remote)) together.push(remote);
      else if (units.has(name)) units.get(name)!.cases.push(remote);
      else units.set(name, { cases: [remote], home: seat, pinned: !reply || reply.holdsResources || reply.failed });
    }
    const pending = [...units.values()];
    const seats = [...this.seats];
    if (isolate) {
      await inLanes(Math.min(this.lanes, pending.length), async () => {
        for (let unit = pending.shift(); unit && !run.stopped; unit = pending.shift()) {
          await runRemoteCases(run, unit.home, unit.cases, slot.verbose);
          await this.retire(run, unit.home, selection);
        }
      });
    }
    for (const group of new Set(this.groups.values())) {
      const isOfGroup = (seat: WorkerSeat): boolean => this.groups.get(seat) === group;
      const own = pending.filter(({ home }) => isOfGroup(home));
      while (own.length > 0 && !run.stopped)
        await Promise.all(seats.filter(isOfGroup).map((seat) => this.work(run, seat, own)));
    }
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
      await this.endIfSpoiled(run, seat, file);
    }
  }
}

/** Reporters and listeners must hear the merged run, so the main process also loads each file that registers one. */
function* loadForReporters(run: Run, file: string, failedBefore = false): Jobs {
  const unmute = interceptPrinting(() => {}, true);
  yield* loadFile(run, file, commandLoader(run.options), failedBefore);
  unmute();
}
