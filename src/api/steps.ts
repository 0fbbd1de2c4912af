// What a running test may call besides subcases and assertions: `generate`, `defer` and `skip`.

import { captureCaller } from '../host/stack.ts';
import { type Origin, originOf, placeOf } from '../model/places.ts';
import { abortPass, recordFault, recordThrown } from '../model/record.ts';
import { misuseError, requireBody } from '../model/registry.ts';
import { callingPass, type Pass } from '../model/state.ts';
import { peekProperty } from '../model/thrown.ts';
import { adviseAt } from './assert/careless.ts';

function passFor(what: string, origin: () => Origin): Pass {
  const pass = callingPass();
  if (!pass) throw misuseError(origin(), `${what} can only be called inside a test case`);
  return pass;
}

function refuseAfterEnd(pass: Pass, what: string, origin: () => Origin): void {
  if (pass.status === 'running') return;
  recordFault(pass, `${what} was called after its test had ended`, placeOf(origin(), pass.owner.info));
  abortPass(pass);
}

/** The running pass of a test case, for a call that branches it. */
export function passForStep(what: string, origin: () => Origin): Pass {
  const pass = passFor(what, origin);
  refuseAfterEnd(pass, what, origin);
  if (!pass.traversal)
    throw misuseError(origin(), `${what} can only be called in a test's body, not in a hook or defer`);
  return pass;
}

export function refuseTraversalFault(pass: Pass, origin: () => Origin): void {
  const { traversal } = pass;
  if (!traversal?.fault) return;
  if (!pass.aborted) recordFault(pass, traversal.fault, placeOf(origin(), pass.owner.info));
  abortPass(pass);
}

/**
 * Returns each of `values` in turn, one to a pass.
 *
 * @example
 * Math.abs(generate(-3, 3)) // => 3
 */
export function generate<const Values extends readonly unknown[]>(...values: Values): Values[number] {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const here = originOf(generate);
    const origin = (): Origin => here;
    const pass = passForStep('generate()', origin);
    if (values.length === 0) throw misuseError(here, 'generate() needs at least one value');
    // `generate(...list)` has no site, so it gets no note, even if the list holds just one array.
    if (
      values.length === 1 &&
      'line' in here &&
      typeof values[0] === 'object' &&
      peekProperty(values[0], Symbol.iterator)
    ) {
      adviseAt(here, { note: 'generate(list) gives the whole list, once: for each item, write generate(...list)' });
    }
    const value = values[pass.traversal!.generate(values.length)];
    refuseTraversalFault(pass, origin);
    pass.generated.push(value);
    return value;
  }
  return values[0];
}

/** Runs `cleanUp` at the end of this pass, last first, whatever happened. In `beforeAll` it runs after `afterAll`. */
export function defer(cleanUp: () => unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const origin = (): Origin => captureCaller(defer);
    const pass = passFor('defer()', origin);
    if (typeof cleanUp !== 'function') requireBody(origin(), 'defer()', cleanUp);
    if (pass.status === 'running') pass.deferred.push(cleanUp);
    // The pass is over, perhaps after a timeout. Clean up at once, so that nothing is left for the next test.
    else new Promise((resolve) => resolve(cleanUp())).catch((thrown: unknown) => recordThrown(pass, thrown));
  }
}

/** Skips the rest of this path. In `beforeAll` it skips the cases that the hook is for. */
export function skip(reason?: string): never {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const here = originOf(skip);
    const pass = passFor('skip()', () => here);
    refuseAfterEnd(pass, 'skip()', () => here);
    pass.tally.skips.push({ pass: pass.owner.earlierPasses, path: [...pass.path], reason: String(reason ?? '') });
    abortPass(pass);
  }
  return undefined as never;
}
