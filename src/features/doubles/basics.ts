// What stubs and mocks have in common: their types, their lifetime, and how they compare and show arguments.

import { isInsidePass } from '../../api/caller.ts';
import { countedAs } from '../../host/printable.ts';
import { isRunningInTest } from '../../model/state.ts';
import { explainDifference } from '../../values/diff.ts';
import type { Expected } from '../../values/matchers.ts';
import { isMatcher } from '../../values/registry.ts';
import { printValue } from '../../values/stringify.ts';

export type Doubled = (...args: never[]) => unknown;
export type UntypedFunction = (...args: unknown[]) => unknown;
export type ArgumentsOf<F> = F extends (...args: infer Arguments) => unknown ? Arguments : never;
export type ResultOf<F> = F extends (...args: never[]) => infer Result ? Result : never;
export type ExpectedArguments<Arguments extends unknown[]> = { [Index in keyof Arguments]: Expected<Arguments[Index]> };

/** `Value`, where `Result` can be a promise. */
export type WhenPromised<Result, Value> = unknown extends Result
  ? Value
  : Result extends PromiseLike<unknown>
    ? Value
    : never;

/** Under DISABLE: something on which any chain of calls does nothing. */
export function inertDouble(): never {
  return new Proxy(inertDouble, { get: () => inertDouble() }) as never;
}

/** Throws while a file is loading. There is no pass then, so a double would never be undone or verified. */
export function refuseWhileLoading(what: string): void {
  if (isRunningInTest() && !isInsidePass()) throw new Error(`${what} belongs inside a test case or beforeAll`);
}

export function callText(name: string, args: readonly unknown[]): string {
  const shown = args.slice(0, 20).map((argument) => printValue(argument, 80));
  return `${name}(${shown.join(', ')}${args.length > shown.length ? ', …' : ''})`;
}

/** One or more lines for each argument, given which of them matched. */
export function argumentLines(actual: readonly unknown[], expected: readonly unknown[], matched: boolean[]): string[] {
  if (actual.length !== expected.length) {
    return [`expected ${countedAs(expected.length, 'argument')}, got ${actual.length}`];
  }
  return matched.slice(0, 20).flatMap((held, index) => {
    const [got, wanted] = [actual[index], expected[index]];
    const label = `argument ${index + 1}`;
    if (held) return [`${label} matches: ${printValue(isMatcher(wanted) ? wanted : got, 80)}`];
    const { diff, notes } = explainDifference(got, wanted);
    const details = [...(diff ? ['- got, + expected', ...diff.lines] : []), ...notes].map((line) => `  ${line}`);
    return [`${label} differs: got ${printValue(got, 80)}, expected ${printValue(wanted, 80)}`, ...details];
  });
}
