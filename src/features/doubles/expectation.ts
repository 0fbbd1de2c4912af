// What a mock expects: a call's arguments, count, action and place in sequences.

import { countHeldAssertion, isPassAborted } from '../../api/caller.ts';
import type { Place } from '../../events.ts';
import { disposedBy } from '../../host/dispose.ts';
import { countedAs } from '../../host/printable.ts';
import { runner } from '../../model/state.ts';
import { shared } from '../../shared.ts';
import { demandFunction } from '../../values/registry.ts';
import { stringify } from '../../values/stringify.ts';
import { type ArgumentsOf, inertDouble, type ResultOf, type UntypedFunction, type WhenPromised } from './basics.ts';
import { type ExpectationReport, expectationText, mockReporter } from './reports.ts';

/** One call, unless a count says otherwise. It is verified when it is disposed, or when the pass ends. */
export interface Expectation<F = UntypedFunction> extends Disposable {
  /** Exactly `min` calls, or from `min` to `max`. */
  times(min: number, max?: number): this;
  atLeast(count: number): this;
  atMost(count: number): this;
  never(): this;
  returns(value: ResultOf<F>): this;
  resolves(value: WhenPromised<ResultOf<F>, Awaited<ResultOf<F>>>): this;
  rejects(reason: WhenPromised<ResultOf<F>, unknown>): this;
  throws(thrown: unknown): this;
  /** Answers the call with `action`. */
  invokes(action: (...args: ArgumentsOf<F>) => ResultOf<F>): this;
  /** Puts this expectation at the end of each sequence. */
  inSequence(...sequences: Sequence[]): this;
}

/** An order of expectations, of any mocks. */
export interface Sequence extends Disposable {
  /** Puts `expectation` at the end, and owns it. Disposal reports the first owned one that is unfulfilled. */
  add<E extends Pick<Expectation<never>, 'never'>>(expectation: E): E;
  /** Those given to `add`. */
  expectations(): Disposable[];
}

export interface ExpectationState {
  name: string;
  args: unknown[];
  place(): Place;
  min: number;
  max: number;
  calls: number;
  action: UntypedFunction | undefined;
  /** Its position in each of its sequences. */
  turns: Map<SequenceState, number>;
  owner: SequenceState | undefined;
  /** The expectations of the same mock that are in force. This one is removed from the set once it is verified. */
  peers: Set<ExpectationState>;
}

export interface SequenceState {
  greedy: boolean;
  entries: ExpectationState[];
  /** The position of the entry that took the last call. Those before it have had their turn. */
  cursor: number;
}

/** The internal state of each expectation and sequence that users hold. */
function doubleStates(): {
  expectations: WeakMap<object, ExpectationState>;
  sequences: WeakMap<object, SequenceState>;
} {
  return shared('doubles', () => ({ expectations: new WeakMap(), sequences: new WeakMap() }));
}

function isOutstanding(state: ExpectationState): boolean {
  return state.calls < state.min && state.peers.has(state);
}

/** The entry that keeps `state` from its turn: an earlier one that needs calls, or a later one that has had one. */
export function sequenceBlocker(state: ExpectationState): { entry: ExpectationState; passed: boolean } | undefined {
  for (const [{ entries, cursor }, turn] of state.turns) {
    if (turn < cursor) return { entry: entries[cursor]!, passed: true };
    for (let at = cursor; at < turn; at++)
      if (isOutstanding(entries[at]!)) return { entry: entries[at]!, passed: false };
  }
  return undefined;
}

function obstacleOf(state: ExpectationState): string | undefined {
  if (state.max === 0) return 'it must never be called';
  if (state.calls >= state.max) return `it is used up, after ${countedAs(state.calls, 'call')}`;
  const blocker = sequenceBlocker(state);
  if (!blocker) return undefined;
  const other = expectationText({ ...blocker.entry, place: blocker.entry.place() });
  return `it is out of sequence: ${blocker.passed ? `the sequence has moved on to ${other}` : `${other} must come first`}`;
}

export function reportOnExpectation(state: ExpectationState, matched: boolean[]): ExpectationReport {
  const { name, args, min, max, calls } = state;
  return {
    name,
    args,
    min,
    max,
    calls,
    matched,
    obstacle: obstacleOf(state),
    get place() {
      return state.place();
    },
  };
}

/** Ends these expectations, and reports the first that is unfulfilled: the others may only have been waiting for it. */
function verifyInOrder(states: ExpectationState[]): void {
  const first = states.find(isOutstanding);
  const report = first && !isPassAborted() && reportOnExpectation(first, []);
  // Count a `never()` that held as an assertion. No call has counted it, and it may be all that its case asserts.
  if (runner.run?.options.strict && states.some(({ max }) => max === 0)) countHeldAssertion();
  for (const state of states) state.peers.delete(state);
  if (report) mockReporter().unfulfilledExpectation(report);
}

function verifySequence(order: SequenceState): void {
  verifyInOrder(order.entries.filter(({ owner }) => owner === order));
}

export function verifyExpectation(state: ExpectationState): void {
  if (!state.peers.has(state)) return;
  if (state.owner) verifySequence(state.owner);
  else verifyInOrder([state]);
}

function joinSequence(state: ExpectationState, order: SequenceState | undefined): void {
  if (!order) throw new TypeError('inSequence() needs what sequence() returns');
  if (!state.turns.has(order)) state.turns.set(order, order.entries.push(state) - 1);
}

export function expectationControls(state: ExpectationState): Expectation {
  let counted = false;
  const setCount = (min: number, max: number) => {
    if (counted) throw new Error('an expectation takes one count: for a range, use times(min, max)');
    const areWhole = Number.isInteger(min) && (Number.isInteger(max) || max === Number.POSITIVE_INFINITY);
    if (!areWhole || min < 0 || max < min) {
      const given = `${stringify(min)} to ${stringify(max)}`;
      throw new RangeError(`a count of calls needs whole numbers with 0 <= min <= max, not ${given}`);
    }
    counted = true;
    Object.assign(state, { min, max });
    return controls;
  };
  const setAction = (action: UntypedFunction) => {
    demandFunction(action, 'the argument of invokes');
    if (state.action) throw new Error('an expectation takes one action: for another answer, add another expectCall');
    state.action = action;
    return controls;
  };
  const chain: Omit<Expectation, typeof Symbol.dispose> = {
    times: (min, max) => setCount(min, max ?? min),
    atLeast: (count) => setCount(count, Number.POSITIVE_INFINITY),
    atMost: (count) => setCount(0, count),
    never: () => setCount(0, 0),
    returns: (value) => setAction(() => value),
    resolves: (value) => setAction(() => Promise.resolve(value)),
    rejects: (reason) => setAction(() => Promise.reject(reason)),
    throws: (thrown) =>
      setAction(() => {
        throw thrown;
      }),
    invokes: setAction,
    inSequence(...sequences) {
      if (sequences.length === 0) throw new TypeError('inSequence() needs at least one sequence');
      for (const one of sequences) joinSequence(state, doubleStates().sequences.get(one));
      return controls;
    },
  };
  const controls: Expectation = disposedBy(chain, () => verifyExpectation(state));
  doubleStates().expectations.set(controls, state);
  return controls;
}

/** Orders expectations. A call takes the earliest one that it can, or with `greedy` the latest. */
export function sequence(options?: { greedy?: boolean }): Sequence {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const order: SequenceState = { greedy: Boolean(options?.greedy), entries: [], cursor: 0 };
    const owned: Disposable[] = [];
    const add = <E extends object>(expectation: E): E => {
      const state = doubleStates().expectations.get(expectation);
      if (!state) throw new TypeError('add() needs what expectCall() returns');
      if (state.owner) throw new Error('a sequence already owns this expectation: to join another, use inSequence');
      joinSequence(state, order);
      state.owner = order;
      owned.push(expectation as Disposable);
      return expectation;
    };
    const made = disposedBy({ add, expectations: () => [...owned] }, () => verifySequence(order));
    doubleStates().sequences.set(made, order);
    return made;
  }
  return inertDouble();
}
