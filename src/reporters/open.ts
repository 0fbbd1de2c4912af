// Starts the listeners and reporters of a run, and hands each event to all of them.

import type { OpenReporters, Reporter, ReporterFault } from '../events.ts';
import { hostProcess } from '../host/node.ts';
import { clearStatusLine, isTerminal } from '../host/output.ts';
import { queryOf } from '../options/query.ts';
import type { Options } from '../options/table.ts';
import {
  availableReporters,
  BUILTIN_REPORTERS,
  byReporterPriority,
  type ChosenReporter,
  chooseReporters,
  reportTarget,
} from './choose.ts';
import { checkChosenFiles, claimOutput, type OutputClaim, outputClaims } from './claim.ts';
import { fileDestination, type ReportDestination, standardDestination } from './destinations.ts';
import { workflowCommandGuard } from './guard.ts';
import { type BuiltinSetup, type ReporterEntry, registeredReporters } from './registry.ts';

interface RunningReporter {
  builtin: boolean;
  methods: Record<string, ((...args: unknown[]) => unknown) | undefined>;
  fault(thrown: unknown): void;
}

function openDestination({ target, format }: ChosenReporter, claim: OutputClaim): ReportDestination {
  if (target === undefined) return { write() {}, close: () => undefined };
  if (typeof target === 'string') return fileDestination(target, claim.folder);
  const destination = standardDestination(target);
  if (format !== 'text' || (claim.format !== 'commands' && !hostProcess?.env['GITHUB_ACTIONS'])) return destination;
  const guard = workflowCommandGuard();
  return { write: (text) => destination.write(guard(text)), close: destination.close };
}

function startReporter(chosen: ChosenReporter, setup: BuiltinSetup, onFault: ReporterFault): RunningReporter {
  // A broken reporter is reported once, since the events of that report would break it again.
  let faulted = false;
  const fault = (thrown: unknown): void => {
    if (faulted) return;
    faulted = true;
    onFault(chosen.name, thrown);
  };
  const { options, write } = setup;
  try {
    const made: unknown = chosen.factory(chosen.format ? setup : ({ options, write } as BuiltinSetup));
    if (typeof made !== 'object' || made === null || 'then' in made) {
      Promise.resolve(made).catch(() => {});
      throw new TypeError('its factory must return an object with the methods, and not a promise');
    }
    return { builtin: Boolean(chosen.format), methods: made as RunningReporter['methods'], fault };
  } catch (thrown) {
    fault(thrown);
    return { builtin: false, methods: {}, fault };
  }
}

function tellReporter(
  { methods, fault }: RunningReporter,
  name: keyof Reporter,
  args: unknown[],
  unfinished: Set<Promise<unknown>>,
): void {
  try {
    const returned = methods[name]?.(...args) as PromiseLike<unknown> | undefined;
    if (typeof returned?.then !== 'function') return;
    const work: Promise<unknown> = Promise.resolve(returned)
      .catch(fault)
      .then(() => unfinished.delete(work));
    unfinished.add(work);
  } catch (thrown) {
    fault(thrown);
  }
}

/** Throws a usage error for an unknown reporter or a destination that cannot be written. */
export function openReporters(options: Options, onFault: ReporterFault): OpenReporters {
  const chosen = chooseReporters(options, true);
  const release = outputClaims().length > 0 ? undefined : claimOutput(options);
  const claim = outputClaims().at(-1)!;
  const listeners = byReporterPriority(registeredReporters('listeners').values());
  const available = { listeners, reporters: availableReporters() as ReporterEntry[] };
  const destinations: ReportDestination[] = [];

  function start(reporter: ChosenReporter): RunningReporter {
    const destination = openDestination(reporter, claim);
    destinations.push(destination);
    const { target, format } = reporter;
    const terminal = format === 'text' && typeof target === 'number' && isTerminal(target) ? target : undefined;
    const write = (text: string) => destination.write(`${text}`);
    return startReporter(reporter, { options, write, terminal, available, folder: claim.folder }, onFault);
  }

  function close(): string[] {
    clearStatusLine();
    release?.();
    return [...new Set(destinations.splice(0).flatMap((destination) => destination.close() ?? []))];
  }

  try {
    checkChosenFiles(chosen, claim.folder);
    const reporters = chosen.map(start);
    if (queryOf(options) && !reporters.some(({ methods }) => 'reportQuery' in methods)) {
      reporters.push(start({ ...BUILTIN_REPORTERS[0]!, target: reportTarget(undefined, options) }));
    }
    const target = options.quiet ? undefined : claim.format ? 2 : 1;
    const running = [...listeners.map((listener) => start({ ...listener, target })), ...reporters];
    const unfinished = new Set<Promise<unknown>>();
    // `told` counts the reporters that have this event. If Ctrl-C or a time limit interrupts `deliver`, the rest get it
    // before the next event.
    let event = { name: 'testRunStart' as keyof Reporter, args: [] as unknown[], told: running.length };
    const deliver = (): void => {
      while (event.told < running.length) tellReporter(running[event.told++]!, event.name, event.args, unfinished);
    };
    return {
      emit(name, ...args) {
        deliver();
        event = { name, args, told: 0 };
        deliver();
      },
      verbose: options.success || running.some(({ builtin, methods }) => !builtin && 'logAssert' in methods),
      unfinished,
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}
