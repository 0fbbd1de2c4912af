// The parent's side of a worker: a seat that gets a new process whenever the last one has died.

import { clock, type HostTimer } from '../host/clock.ts';
import { runtimeTraits } from '../host/runtime.ts';
import { addRunNote, addRunWarning, plainCaseInfo } from '../model/record.ts';
import type { Run } from '../model/state.ts';
import type { ChildLink, ChildListener } from './child.ts';
import type { EntryLog } from './log.ts';
import type { DeclaredCase, WorkerCommand, WorkerMessage, WorkerReply, WorkerSetup } from './protocol.ts';

/** How long a worker has to clean up after it was asked to stop. */
const WORKER_STOP_MS = 5000;
const WORKER_HEAR_MS = 1000;
const WORKER_EXIT_MS = 30_000;

export type WorkerLauncher = (listener: ChildListener) => ChildLink;

/** Describes a worker's process that ended before it had replied. */
export interface WorkerDeath {
  /** A sentence for the report. */
  cause: string;
  /** The worker reported the cause before it ended. */
  explained: boolean;
}

export class WorkerSeat {
  /** What the present process has: the keys of the cases that it has declared, and the files that it has loaded. */
  readonly known = new Set<string>();
  /** The cases that this seat's processes have declared, until the pool takes them into its plan. */
  readonly declared: DeclaredCase[] = [];
  private readonly run: Run;
  private readonly setup: WorkerSetup;
  private readonly launch: WorkerLauncher;
  private link: ChildLink | undefined;
  private asking: { log: () => EntryLog; settle(reply?: WorkerReply): void } | undefined;
  private timer: HostTimer | undefined;
  private insisting: HostTimer | undefined;
  /** What is known of how the present process ends. */
  private fate = {
    over: false,
    faulted: false,
    stopping: false,
    killedFor: '',
    cause: undefined as string | undefined,
  };

  constructor(run: Run, setup: WorkerSetup, launch: WorkerLauncher) {
    this.run = run;
    this.setup = setup;
    this.launch = launch;
  }

  /**
   * Sends a command, and waits for the reply. Each entry that the worker forwards goes to the log that `log()` then
   * gives.
   */
  async ask(command: WorkerCommand, log: () => EntryLog): Promise<WorkerReply | WorkerDeath> {
    const link = this.link ?? this.start();
    this.fate.faulted = false;
    if (command[0] === 'load' && this.setup.options.fresh) this.known.clear();
    if (this.fate.cause === undefined) {
      const reply = await new Promise<WorkerReply | undefined>((settle) => {
        this.asking = { log, settle };
        link.send(command);
      });
      if (reply) return reply;
    }
    this.link = undefined;
    this.known.clear();
    const { over, faulted, killedFor, cause } = this.fate;
    return { cause: killedFor || `its process ${cause || 'exited with code 0'}`, explained: over && faulted };
  }

  /** Sends a command that belongs to no case. If the worker dies meanwhile, that is reported as an incident. */
  async askAside(command: WorkerCommand, log: EntryLog): Promise<void> {
    if (!this.link) return;
    if (command[0] === 'end') this.killAfter(WORKER_EXIT_MS, 'its process would not exit, and was killed');
    const answer = await this.ask(command, () => log);
    const asAsked = command[0] === 'end' && this.fate.over && !this.fate.cause;
    if (!('cause' in answer) || answer.explained || asAsked || this.run.stopped) return;
    log.fail({ ...plainCaseInfo('worker process', { file: '(unknown)', line: 0 }), incident: 'run' }, answer.cause);
  }

  /** Answers what an extension in the worker has asked. */
  answer(message: unknown): void {
    this.link?.send(message);
  }

  /**
   * Interrupts the worker with SIGHUP. SIGINT follows only if the worker is too busy to hear that, since SIGINT can
   * break into the runner's own code as well as a test's.
   */
  stop(): void {
    if (!this.asking || this.fate.stopping) return;
    this.killAfter(WORKER_STOP_MS, 'the test was interrupted by SIGINT, and its process had to be killed');
    this.fate.stopping = true;
    this.link?.kill('SIGHUP');
    this.insisting = clock.setTimeout(() => this.link?.kill('SIGINT'), WORKER_HEAR_MS);
  }

  kill(): void {
    this.link?.kill('SIGKILL');
  }

  private start(): ChildLink {
    this.fate = { over: false, faulted: false, stopping: false, killedFor: '', cause: undefined };
    this.link = this.launch({
      message: (message: WorkerMessage) => this.hear(message),
      ended: (cause) => {
        this.fate.cause = cause;
        this.settle();
      },
    });
    this.link.send(this.setup);
    return this.link;
  }

  private settle(reply?: WorkerReply): void {
    clock.clearTimeout(this.timer);
    clock.clearTimeout(this.insisting);
    const { asking } = this;
    this.asking = this.timer = undefined;
    asking?.settle(reply);
  }

  private killAfter(ms: number | null, cause: string): void {
    if (this.fate.stopping && this.timer) return;
    clock.clearTimeout(this.timer);
    this.timer = undefined;
    if (ms === null || ms >= 2 ** 31) return;
    const killIfStillDue = (): void => {
      if (this.timer !== timer) return;
      this.fate.killedFor = cause;
      this.kill();
    };
    // The delay may be in this process and not in the worker. So read the worker's waiting messages before killing it.
    const timer = clock.setTimeout(() => clock.nextTurn(killIfStillDue), Math.max(ms, 0));
    this.timer = timer;
  }

  private hear(message: WorkerMessage): void {
    if (message[0] === 'due') {
      // On Node, leave time for the worker's own watchdog to act first, since its report says more.
      const overrun = runtimeTraits().stopsLoops ? 5000 : 2500;
      const cause = 'it timed out in a synchronous loop or call, and its process was killed';
      this.killAfter(message[1] === null ? null : message[1] + overrun, cause);
    } else if (message[0] === 'stopping') clock.clearTimeout(this.insisting);
    else if (message[0] === 'extension') {
      const sender = { rank: this.setup.rank, answer: (answer: unknown) => this.answer(answer) };
      this.run.hooks.get(message[1])?.receive?.(message[2] as never, sender);
    } else if (message[0] === 'reply') {
      const reply = message[1];
      for (const declared of reply.cases) {
        this.known.add(declared.key);
        this.declared.push(declared);
      }
      this.run.subcaseMatched ||= reply.subcaseMatched;
      this.settle(reply);
    } else if (message[0] === 'over') {
      this.fate.over = true;
      for (const warning of message[1]) addRunWarning(this.run, warning);
      for (const note of message[2]) addRunNote(this.run, note);
    } else {
      if (message[1] === 'testCaseException') this.fate.faulted ||= (message[2][0] as { crash: boolean }).crash;
      this.asking?.log().add(message);
    }
  }
}
