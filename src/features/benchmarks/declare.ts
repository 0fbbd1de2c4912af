// `benchmark`: a case of its own kind, with one pass for each size.

import { capture } from '../../api/assert/logging.ts';
import { type Origin, originOf } from '../../model/places.ts';
import {
  addCase,
  DECORATOR_TYPES,
  type Decorators,
  fileOfOrigin,
  misuseError,
  type RegisteredCase,
  registry,
} from '../../model/registry.ts';
import { callingPass, hasFailure, type Pass } from '../../model/state.ts';
import { isThenable } from '../../model/thrown.ts';
import { shared } from '../../shared.ts';
import { stringify } from '../../values/stringify.ts';
import { measureWork } from './measure.ts';
import { type BenchmarkExecution, summariseTimes } from './statistics.ts';

const DEFAULT_BENCHMARK_MS = 500;

/** How a benchmark is measured. It takes the decorators of a test case too. */
export interface BenchmarkOptions<Input = unknown> extends Decorators {
  /** One execution for each. */
  sizes?: readonly number[] | undefined;
  /** Runs once before each execution, untimed. What it gives is handed to the body, which otherwise gets the size. */
  setup?: ((size: number) => Input | PromiseLike<Input>) | undefined;
  /** Milliseconds of sampling for each execution; 500 by default. */
  time?: number | undefined;
}

/** How a benchmark reaches the run, which may belong to another copy of this module. */
export function benchmarkSlot(): { record?: (execution: BenchmarkExecution, pass: Pass) => void } {
  return shared('benchmark', () => ({}));
}

function occurrenceOf(own: RegisteredCase): number {
  const isNamesake = ({ kind, name, decorators, origin }: RegisteredCase): boolean =>
    kind === own.kind &&
    name === own.name &&
    decorators.testSuite === own.decorators.testSuite &&
    fileOfOrigin(origin) === fileOfOrigin(own.origin);
  return registry.cases.filter(isNamesake).indexOf(own) + 1;
}

async function executeBenchmark(own: RegisteredCase, options: BenchmarkOptions, call: () => unknown): Promise<void> {
  const { sizes, setup, time = DEFAULT_BENCHMARK_MS } = options;
  const pass = callingPass()!;
  const size = sizes?.[pass.traversal!.generate(sizes.length)];
  // Forbid `subcase` and `generate` from here on: a body that is called a million times cannot branch.
  pass.traversal = undefined;
  if (size !== undefined) capture({ size });
  const { tally } = pass;
  const { failed } = tally;
  const hadFailure = hasFailure(tally);
  let input = setup ? setup(size!) : size;
  // Await only a real promise. After the first `await`, the runner can no longer stop an endless loop and carry on.
  if (isThenable(input)) input = await input;
  const { length } = pass.context;
  const isWanted = (): boolean => {
    // What the body gives to `info` would pile up from batch to batch.
    pass.context.splice(length);
    return pass.status === 'running' && !pass.aborted && tally.failed === failed && hasFailure(tally) === hadFailure;
  };
  const measured = await measureWork({ call, input, time, tally, isWanted });
  if (!measured) return;
  const { file, line, suite, name } = pass.owner.info;
  const subject = { file, line, suite, name, occurrence: occurrenceOf(own), size: size ?? null };
  benchmarkSlot().record!(summariseTimes(subject, measured), pass);
}

function checkBenchmarkOptions(origin: Origin, options: BenchmarkOptions): void {
  const { sizes, setup, time } = options;
  const known = ['sizes', 'setup', 'time', ...Object.keys(DECORATOR_TYPES)];
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw misuseError(origin, `benchmark() has no option "${unknown}"; there are ${known.join(', ')}`);
  const demand = (name: string, value: unknown, holds: boolean, wanted: string): void => {
    if (value === undefined || holds) return;
    throw misuseError(origin, `benchmark() needs "${name}" to be ${wanted}, but got ${stringify(value)}`);
  };
  const distinct = Array.isArray(sizes) ? new Set(sizes.filter(Number.isFinite)).size : 0;
  demand('sizes', sizes, distinct > 0 && distinct === sizes?.length, 'an array of one or more different numbers');
  demand('setup', setup, typeof setup === 'function', 'a function');
  demand('time', time, Number.isFinite(time) && time! > 0, 'milliseconds, more than 0');
}

function addBenchmark(origin: Origin, name: unknown, second: unknown, third: unknown): void {
  const hasOptions = typeof second === 'object' && second !== null;
  const options: BenchmarkOptions = hasOptions ? { ...second } : {};
  const { sizes, setup: _setup, time, ...decorators } = options;
  checkBenchmarkOptions(origin, options);
  const measuring = (body: unknown) => () => executeBenchmark(added, options, body as () => unknown);
  const added: RegisteredCase = addCase(
    origin,
    'benchmark()',
    name,
    hasOptions ? decorators : second,
    third,
    measuring,
  );
  added.kind = 'benchmark';
  // Raise the time limit of a long benchmark, so that the default one does not cut its sampling short.
  const planned = (sizes?.length ?? 1) * (time ?? DEFAULT_BENCHMARK_MS);
  if (planned > 10_000) added.decorators = { timeout: Math.ceil(3 * planned), ...added.decorators };
}

/** Registers a benchmark, which `doctest --bench` runs. Return what the body computes, so that it is really computed. */
export function benchmark(name: string, body: () => unknown): void;
export function benchmark<Input = number>(
  name: string,
  options: BenchmarkOptions<Input>,
  body: (input: Input) => unknown,
): void;
export function benchmark(name: string, second: unknown, third?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addBenchmark(originOf(benchmark), name, second, third);
}
