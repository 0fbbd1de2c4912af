// Subcases, and their behaviour-driven spellings.

import { captureCaller } from '../host/stack.ts';
import { idleResultOf } from '../model/jobs.ts';
import { type Origin, placeOf } from '../model/places.ts';
import { mustAwait } from '../model/promised.ts';
import { abortPass, recordThrown } from '../model/record.ts';
import { functionKind, requireBody, requireName } from '../model/registry.ts';
import { takeSite } from '../model/site.ts';
import { absorbCase, drainThreads, type Pass } from '../model/state.ts';
import { isThenable } from '../model/thrown.ts';
import { nameMatches } from '../options/filters.ts';
import { assertionsSoFar, noteIdleResult } from './assert/careless.ts';
import { passForStep, refuseTraversalFault } from './steps.ts';

/** A branch of a test. With an async body it returns a promise, which the test must await. */
export interface SubcaseFunction {
  (name: string, body: () => PromiseLike<unknown>): Promise<void>;
  (name: string, body: () => unknown): void;
}

function passesSubcaseFilters(pass: Pass, name: string, origin: () => Origin): boolean {
  const { run } = pass;
  for (const hooks of run.hooks.values()) if (hooks.entersSubcase?.(pass, name, origin) === false) return false;
  const { subcase: wanted, subcaseExclude, subcaseFilterLevels, caseSensitive } = run.options;
  if (pass.path.length >= subcaseFilterLevels) return true;
  if (wanted.length > 0) {
    if (!nameMatches(name, wanted, caseSensitive)) return false;
    run.subcaseMatched = true;
  }
  return !nameMatches(name, subcaseExclude, caseSensitive);
}

/** Ends the innermost subcase. The runner also calls this for the subcases that a timeout left open. */
export function leaveSubcase(pass: Pass, finished: boolean): void {
  drainThreads(pass.run);
  pass.traversal!.leave(finished);
  pass.path.pop();
  while ((pass.context.at(-1)?.depth ?? 0) > pass.path.length) pass.context.pop();
  pass.tally.emit('subcaseEnd');
}

function runSubcaseBody(pass: Pass, name: string, origin: Origin, body: () => unknown): Promise<void> | undefined {
  const depth = pass.path.length;
  const leave = (finished: boolean): void => {
    while (pass.status === 'running' && pass.path.length >= depth) leaveSubcase(pass, finished && !pass.aborted);
  };
  // Record the error here, while the subcase path and context still exist, and before a user's `catch` can swallow it.
  const fail = (thrown: unknown): never => {
    recordThrown(pass, thrown);
    leave(false);
    abortPass(pass);
  };
  const before = assertionsSoFar(pass);
  const finish = (result: unknown): void => {
    const gave = idleResultOf(result);
    if (gave) noteIdleResult(pass, gave, before, origin);
    leave(true);
  };
  const isAsync = functionKind(body) === 'AsyncFunction';
  if (isAsync) {
    // Queue this before the body can queue its own continuation, which is allowed to open a nested subcase.
    void Promise.resolve().then(() => {
      pass.subcasePending = false;
    });
  }
  let result: unknown;
  try {
    result = body();
  } catch (thrown) {
    fail(thrown);
  }
  if (!isThenable(result)) return void finish(result);
  if (isAsync) pass.subcasePending = true;
  const work = Promise.resolve(result).then(finish, fail);
  return mustAwait(pass, `subcase "${name}"`, origin, work);
}

function offerSubcase(callee: unknown, prefix: string, label: string, body: () => unknown): Promise<void> | undefined {
  const site = takeSite();
  // Most calls do not enter their subcase, so the place is worked out only on demand.
  const origin = (): Origin => site ?? captureCaller(callee);
  const pass = passForStep('subcase()', origin);
  if (typeof label !== 'string') requireName(origin(), 'subcase()', label);
  if (typeof body !== 'function' || functionKind(body)?.includes('Generator')) requireBody(origin(), 'subcase()', body);
  if (pass.subcasePending) {
    pass.promised.at(-1)?.reportForgotten();
    for (const promised of pass.promised) promised.reportForgotten = () => {};
    abortPass(pass);
  }
  const name = prefix + label;
  const traversal = pass.traversal!;
  if (!passesSubcaseFilters(pass, name, origin) || !traversal.enter(name)) {
    refuseTraversalFault(pass, origin);
    return functionKind(body) === 'AsyncFunction' ? Promise.resolve() : undefined;
  }
  if (pass.tally !== pass.owner && !traversal.searching) {
    absorbCase(pass.owner, pass.tally);
    pass.tally = pass.owner;
  }
  const here = origin();
  const entered = { name, ...placeOf(here, pass.owner.info) };
  pass.places ??= [];
  pass.places[pass.path.push(name) - 1] = entered;
  pass.tally.emit('subcaseStart', entered);
  return runSubcaseBody(pass, name, here, body);
}

/**
 * A branch of a test. Each pass takes one branch at every level, so the code around it runs afresh for each.
 *
 * @example
 * const prices = [4];
 * subcase('push', () => {
 *   prices.push(6) // => 2
 * });
 * subcase('pop', () => {
 *   prices.pop() // => 4
 * });
 */
export function subcase(name: string, body: () => PromiseLike<unknown>): Promise<void>;
export function subcase(name: string, body: () => unknown): void;
export function subcase(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(subcase, '', name, body);
  return undefined;
}

/** A subcase named `Given: …`. */
export function given(name: string, body: () => PromiseLike<unknown>): Promise<void>;
export function given(name: string, body: () => unknown): void;
export function given(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(given, '   Given: ', name, body);
  return undefined;
}

/** A subcase named `When: …`. */
export function when(name: string, body: () => PromiseLike<unknown>): Promise<void>;
export function when(name: string, body: () => unknown): void;
export function when(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(when, '    When: ', name, body);
  return undefined;
}

/** A subcase named `And: …`. */
export function andGiven(name: string, body: () => PromiseLike<unknown>): Promise<void>;
export function andGiven(name: string, body: () => unknown): void;
export function andGiven(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(andGiven, '     And: ', name, body);
  return undefined;
}

/** A subcase named `And: …`. */
export function andWhen(name: string, body: () => PromiseLike<unknown>): Promise<void>;
export function andWhen(name: string, body: () => unknown): void;
export function andWhen(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(andWhen, '     And: ', name, body);
  return undefined;
}

/** A subcase named `And: …`. */
export function andThen(name: string, body: () => PromiseLike<unknown>): Promise<void>;
export function andThen(name: string, body: () => unknown): void;
export function andThen(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(andThen, '     And: ', name, body);
  return undefined;
}

/**
 * Implements `then`. A module that exports `then` is a thenable, so `await import()` calls it with a `resolve`
 * function. This resolves with the module while the export is unset, or else the promise would call `then` again for
 * ever. A namespace made from CommonJS holds copies of the exports, so it is replaced by an object whose `then` can be
 * unset.
 */
function thenOrResolve(this: unknown, name: string | ((module: unknown) => void), body: () => unknown): unknown {
  if (typeof name === 'function') {
    then = undefined as never;
    const isLive = !(this as { then?: unknown }).then;
    name(isLive ? this : Object.defineProperty({ ...(this as object) }, 'then', { get: () => then }));
    then = thenOrResolve as SubcaseFunction;
  } else return offerSubcase(thenOrResolve, '    Then: ', name, body);
  return undefined;
}

/** A subcase named `Then: …`. It is `undefined` under `DISABLE`, where no test runs. */
// biome-ignore lint/suspicious/noThenProperty: `thenOrResolve` makes it safe
export let then = (typeof DISABLE === 'undefined' || !DISABLE ? thenOrResolve : undefined) as SubcaseFunction;
