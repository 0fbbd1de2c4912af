// Mocks: functions whose calls must be expected beforehand.

import { lazyCallerPlace, whenPassEnds } from '../../api/caller.ts';
import { deepEqual } from '../../values/equal.ts';
import { stringify } from '../../values/stringify.ts';
import {
  type ArgumentsOf,
  callText,
  type Doubled,
  type ExpectedArguments,
  inertDouble,
  refuseWhileLoading,
  type UntypedFunction,
} from './basics.ts';
import {
  type Expectation,
  type ExpectationState,
  expectationControls,
  reportOnExpectation,
  sequenceBlocker,
  verifyExpectation,
} from './expectation.ts';
import { type CallReport, mockReporter } from './reports.ts';

/** A function of type `F` whose calls must be expected beforehand. */
export type Mock<F extends Doubled = UntypedFunction> = F & {
  /** Expects one call with these arguments, compared as by `check.eq`. */
  expectCall(...args: ExpectedArguments<ArgumentsOf<F>>): Expectation<F>;
};

function matchArguments(call: CallReport, state: ExpectationState): boolean[] {
  if (call.args.length !== state.args.length) return [];
  return call.args.map((argument, index) => {
    try {
      return deepEqual(argument, state.args[index]);
    } catch (thrown) {
      mockReporter().unhandledException(call, reportOnExpectation(state, []), thrown);
      return false;
    }
  });
}

/** Whether the sequences that both expectations are in prefer `challenger`. */
function outranksInSequence(challenger: ExpectationState, holder: ExpectationState): boolean {
  let votes = 0;
  for (const [order, turn] of challenger.turns) {
    votes += Math.sign(turn - (holder.turns.get(order) ?? turn)) * (order.greedy ? 1 : -1);
  }
  return votes > 0;
}

/** The expectation that takes the call. Where there is none, this reports it and throws. */
function chooseExpectation(call: CallReport, states: ExpectationState[]): ExpectationState {
  // Each expectation is compared once at most, since a predicate may count its calls.
  const compared = new Map<ExpectationState, boolean[]>();
  const matches = (state: ExpectationState) => {
    if (!compared.has(state)) compared.set(state, matchArguments(call, state));
    return state.args.length === call.args.length && !compared.get(state)!.includes(false);
  };
  let chosen: ExpectationState | undefined;
  let forbidding: ExpectationState | undefined;
  for (const state of [...states].reverse()) {
    if (chosen && !outranksInSequence(state, chosen)) continue;
    // `never()` would be no use if an older, wider expectation could take the call.
    if (state.max === 0 && state.turns.size === 0 && matches(state)) {
      forbidding = state;
      break;
    }
    if (state.calls < state.max && !sequenceBlocker(state) && matches(state)) chosen = state;
  }
  if (chosen) return chosen;
  const blocked = forbidding ? [forbidding] : states.filter(matches);
  const reports = (blocked.length > 0 ? blocked : states).map((state) =>
    reportOnExpectation(state, compared.get(state)!),
  );
  mockReporter()[blocked.length > 0 ? 'inapplicableMatches' : 'noMatches'](call, reports);
  throw new Error(`unexpected call ${callText(call.name, call.args)}`);
}

function makeMock(name: string): Mock {
  const peers = new Set<ExpectationState>();
  function mocked(this: unknown, ...args: unknown[]): unknown {
    const place = lazyCallerPlace(mocked);
    const call: CallReport = {
      name,
      args,
      get place() {
        return place();
      },
    };
    const state = chooseExpectation(call, [...peers]);
    const allMatched = args.map(() => true);
    const report = reportOnExpectation(state, allMatched);
    report.calls = ++state.calls;
    for (const [order, turn] of state.turns) order.cursor = turn;
    mockReporter().fullMatch(call, report);
    return state.action?.apply(this, args);
  }
  function expectCall(...args: unknown[]): Expectation {
    refuseWhileLoading('expectCall()');
    const place = lazyCallerPlace(expectCall);
    const state: ExpectationState = {
      name,
      args,
      place,
      peers,
      min: 1,
      max: 1,
      calls: 0,
      action: undefined,
      turns: new Map(),
      owner: undefined,
    };
    peers.add(state);
    whenPassEnds(() => verifyExpectation(state));
    return expectationControls(state);
  }
  return Object.assign(Object.defineProperty(mocked, 'name', { value: name }), { expectCall });
}

/**
 * A function that fails the test on any call that was not expected with `expectCall`. Reports show `name`.
 *
 * @example
 * const send = mock('send');
 * send.expectCall('/a').returns(200);
 * send('/a') // => 200
 */
export function mock<F extends Doubled = UntypedFunction>(name?: string): Mock<F> {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (name !== undefined && typeof name !== 'string') {
      throw new TypeError(`mock() takes a name, not ${stringify(name)}: for a function with a body, use stub()`);
    }
    return makeMock(name ?? 'mock') as unknown as Mock<F>;
  }
  return inertDouble();
}
