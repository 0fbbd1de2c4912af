// `Context`: running the registered tests from a program of one's own.

import { withExtensions } from '../api/extension.ts';
import { isUsageError } from '../errors.ts';
import { complain } from '../host/complain.ts';
import { hostPath, hostProcess } from '../host/node.ts';
import { originOf, placeOf } from '../model/places.ts';
import { callingPass, runner } from '../model/state.ts';
import { checkOptionCombinations, givenOfKind } from '../options/combinations.ts';
import {
  addFilterValue,
  applyArguments,
  clearFilterValues,
  type OptionValue,
  setOptionValue,
} from '../options/parse.ts';
import { queryOf } from '../options/query.ts';
import { defaultOptions, type Options } from '../options/table.ts';
import { claimOutput } from '../reporters/claim.ts';
import { openReporters } from '../reporters/open.ts';
import { executeRun } from '../run/run.ts';

export interface ContextSettings {
  /** What the prefixed form of an option begins with, after the dashes. `dt-` by default. */
  optionsPrefix?: string;
  /** Leave `--success` and its like to the program, and take only `--dt-success`. */
  noUnprefixedOptions?: boolean;
}

interface ContextState {
  options: Options;
  prefix: string | undefined;
  noUnprefixed: boolean;
  rest: string[];
  /** What is wrong with the command line. The program's user is at fault, so this is not thrown: `run` reports it. */
  misuse: string | undefined;
  /** The run decided that the program should go no further. */
  mustExit: boolean;
}

function newContextState(settings: ContextSettings | undefined): ContextState {
  const prefix = settings?.optionsPrefix;
  const noUnprefixed = settings?.noUnprefixedOptions ?? false;
  const script = hostProcess?.argv[1];
  const options = { ...defaultOptions(), binary: script ? hostPath().basename(script) : 'doctest' };
  return { options, prefix, noUnprefixed, rest: [], misuse: undefined, mustExit: false };
}

function applyToContext(state: ContextState, argv: readonly string[]): void {
  if (!Array.isArray(argv)) throw new TypeError("a Context takes an array of the arguments after the script's name");
  try {
    state.rest = applyArguments(state.options, argv, state).rest;
  } catch (error) {
    if (!isUsageError(error)) throw error;
    state.misuse ??= error.message;
  }
}

async function runInTurn(
  state: ContextState,
  options: Options,
  previous: Promise<unknown> | undefined,
): Promise<number> {
  await previous;
  let release: (() => void) | undefined;
  try {
    checkOptionCombinations(options);
    const code = await withExtensions({ options }, (plan) => {
      release = claimOutput(plan.options);
      return executeRun({ ...plan, isCommand: false, openReporters });
    });
    state.mustExit = code > 128;
    return code;
  } catch (error) {
    if (!isUsageError(error)) throw error;
    return refuseContextRun(state, error.message);
  } finally {
    release?.();
  }
}

function refuseContextRun(state: ContextState, cause: string): number {
  complain(cause);
  state.mustExit = true;
  return 2;
}

async function runContext(state: ContextState, callee: unknown): Promise<number> {
  if (callingPass()) throw new Error('Context.run() cannot be called inside a test: runs do not nest');
  if (runner.run?.isCommand) {
    // The command is loading this program for its tests, and will run them itself. So tell the program to stop, and
    // allow it to call `process.exit`.
    runner.run.handedOver = placeOf(originOf(callee)).file;
    state.mustExit = true;
    return 0;
  }
  if (state.misuse) return refuseContextRun(state, state.misuse);
  const options = JSON.parse(JSON.stringify(state.options)) as Options;
  if (options.noRun && !queryOf(options)) {
    runner.lastRun ??= Promise.resolve();
    return 0;
  }
  const unavailable = givenOfKind(options, 'commandOnly')[0]?.[0];
  if (unavailable) return refuseContextRun(state, `--${unavailable} works only with the doctest command`);
  const result = runInTurn(state, options, runner.lastRun);
  runner.lastRun = result.catch(() => {});
  return result;
}

/** Runs the registered tests from within a program. A process may run many. */
export class Context {
  private state!: ContextState;

  /** `argv` holds the arguments after the script's name. */
  constructor(argv?: readonly string[], settings?: ContextSettings) {
    if (typeof DISABLE === 'undefined' || !DISABLE) this.state = newContextState(settings);
    this.applyCommandLine(argv ?? []);
  }

  /** Sets an option by its name on the command line: `setOption('abort-after', 5)`. Throws for a bad value. */
  setOption(name: string, value: OptionValue): void {
    if (typeof DISABLE === 'undefined' || !DISABLE) setOptionValue(this.state.options, name, value);
  }

  /** Adds to a filter: `addFilter('test-case', 'math*')`. */
  addFilter(name: string, value: OptionValue): void {
    if (typeof DISABLE === 'undefined' || !DISABLE) addFilterValue(this.state.options, name, value);
  }

  /** Empties all filters. */
  clearFilters(): void {
    if (typeof DISABLE === 'undefined' || !DISABLE) clearFilterValues(this.state.options);
  }

  /** Applies arguments on top of what is set already. */
  applyCommandLine(argv: readonly string[]): void {
    if (typeof DISABLE === 'undefined' || !DISABLE) applyToContext(this.state, argv);
    else this.state = argv as never;
  }

  /** Resolves with the exit code. It never exits the process. */
  async run(): Promise<number> {
    if (typeof DISABLE === 'undefined' || !DISABLE) return runContext(this.state, Context.prototype.run);
    return 0;
  }

  /** Whether the program should end after `run`: for a query, `--exit`, wrong usage or a signal. */
  shouldExit(): boolean {
    if (typeof DISABLE === 'undefined' || !DISABLE) {
      const { options, mustExit } = this.state;
      return mustExit || options.exit || queryOf(options) !== undefined;
    }
    return false;
  }

  /** The arguments that were not doctest's. Under `DISABLE` that is all of them. */
  remainingArgs(): string[] {
    if (typeof DISABLE === 'undefined' || !DISABLE) return [...this.state.rest];
    return this.state as never;
  }
}
