// Stubs: functions that record their calls.

import { adviseAt } from '../../api/assert/careless.ts';
import { lazyCallerPlace } from '../../api/caller.ts';
import { countedAs } from '../../host/printable.ts';
import { captureCaller } from '../../host/stack.ts';
import { demandFunction } from '../../values/registry.ts';
import { stringify } from '../../values/stringify.ts';
import {
  type ArgumentsOf,
  callText,
  type Doubled,
  inertDouble,
  type ResultOf,
  type UntypedFunction,
  type WhenPromised,
} from './basics.ts';
import { type CallsExpectation, expectationOfCalls } from './history.ts';
import { mockReporter } from './reports.ts';

interface StubControls<F> {
  /** How many calls there have been. */
  calls(): number;
  noCalls(): boolean;
  /** The arguments of a call, counted from 0. */
  callArguments(index: number): ArgumentsOf<F>;
  /** Returns these in turn, round and round, in place of the implementation. */
  setReturn(...values: ResultOf<F>[]): this;
  /** After `setReturn`: a call past the last value fails the test. */
  noRepeat(): this;
  /** Each `…Once` method answers one call, in the order given. They come before `setReturn` and the implementation. */
  returnOnce(value: ResultOf<F>): this;
  throwOnce(thrown: unknown): this;
  resolveOnce(value: WhenPromised<ResultOf<F>, Awaited<ResultOf<F>>>): this;
  rejectOnce(reason: WhenPromised<ResultOf<F>, unknown>): this;
  /** Runs `effect` on every call, before the result is found. */
  addSideEffect(effect: (...args: ArgumentsOf<F>) => unknown): this;
  /** Forgets the calls and the answers. */
  clear(): void;
  clearCalls(): void;
  /** `check(stub.expectCalls().with(1).with(2))` */
  expectCalls(): CallsExpectation<ArgumentsOf<F>>;
  /** Lists the calls. */
  toString(): string;
}

/** A function of type `F` that records its calls. */
export type Stub<F extends Doubled = UntypedFunction> = F & StubControls<F>;

export interface StubState {
  implementation: UntypedFunction | undefined;
  calls: unknown[][];
  effects: UntypedFunction[];
  /** The answers to the next calls. */
  once: (() => unknown)[];
  returns: { values: unknown[]; used: number; repeat: boolean } | undefined;
}

/**
 * In other libraries `calls` is a list. Here it is a function, so `calls.length === 0` would always hold. Warn of that.
 */
function lengthOfCalls(): number {
  adviseAt(captureCaller(lengthOfCalls), {
    warning: 'calls.length is always 0: for the number of calls, write calls()',
  });
  return 0;
}

function stubControls(name: string, state: StubState, self: Stub): StubControls<UntypedFunction> {
  const expectCalls = () => expectationOfCalls(name, () => state.calls, lazyCallerPlace(expectCalls));
  const once = (answer: () => unknown) => {
    state.once[state.once.length] = answer;
    return self;
  };
  return {
    calls: Object.defineProperty(() => state.calls.length, 'length', { get: lengthOfCalls }),
    noCalls: () => state.calls.length === 0,
    callArguments(index) {
      if (Number.isInteger(index) && state.calls[index]) return state.calls[index];
      const had = countedAs(state.calls.length, 'call');
      throw new RangeError(`there is no call ${stringify(index)}: ${name} has had ${had}, counted from 0`);
    },
    setReturn(...values) {
      if (values.length === 0) throw new TypeError('setReturn() needs at least one value');
      state.returns = { values, used: 0, repeat: true };
      return self;
    },
    noRepeat() {
      if (!state.returns) throw new Error('noRepeat() comes after setReturn(…)');
      state.returns.repeat = false;
      return self;
    },
    returnOnce: (value) => once(() => value),
    throwOnce: (thrown) =>
      once(() => {
        throw thrown;
      }),
    resolveOnce: (value) => once(() => Promise.resolve(value)),
    // The promise is made only when the stub is called. Made now, it would be an unhandled rejection.
    rejectOnce: (reason) => once(() => Promise.reject(reason)),
    addSideEffect(effect) {
      demandFunction(effect, 'a side effect');
      state.effects.push(effect);
      return self;
    },
    clear() {
      state.calls = [];
      state.once = [];
      state.returns = undefined;
    },
    clearCalls() {
      state.calls = [];
    },
    expectCalls,
    toString() {
      const lines = state.calls.map((args, index) => `\n  ${index}: ${callText(name, args)}`);
      return `${name}: ${countedAs(lines.length, 'call')}${lines.join('')}`;
    },
  };
}

export function newStubState(implementation: UntypedFunction | undefined): StubState {
  return { implementation, calls: [], effects: [], once: [], returns: undefined };
}

export function recordStubCall(state: StubState, self: unknown, args: unknown[]): void {
  // Not `push`, which may be the very method that is spied on.
  state.calls[state.calls.length] = args;
  if (state.effects.length > 0) for (const effect of state.effects) effect.apply(self, args);
}

export function makeStub(name: string, state: StubState): Stub {
  function recording(this: unknown, ...args: unknown[]): unknown {
    recordStubCall(state, this, args);
    const { once, returns, implementation } = state;
    if (once.length > 0) {
      // Not `shift`, which may be the very method that is spied on.
      const [answer, ...later] = once;
      state.once = later;
      return answer!();
    }
    if (returns) {
      const { values } = returns;
      if (returns.repeat || returns.used < values.length) return values[returns.used++ % values.length];
      const text = `${callText(name, args)} is one call too many: it had ${countedAs(values.length, 'return value')} and noRepeat()`;
      mockReporter().error(text, lazyCallerPlace(recording)());
      throw new Error(text);
    }
    if (!implementation) return undefined;
    if (!new.target) return implementation.apply(this, args);
    return Reflect.construct(implementation, args, new.target === recording ? implementation : new.target);
  }
  // Some callers, Express for one, go by how many parameters a function has.
  Object.defineProperties(recording, { name: { value: name }, length: { value: state.implementation?.length ?? 0 } });
  return Object.assign(recording, stubControls(name, state, recording as Stub));
}

/**
 * A function that records its calls, and returns what `setReturn` or else `implementation` gives.
 *
 * @example
 * const save = stub().setReturn(true);
 * save('tea') // => true
 * save.callArguments(0) // => ['tea']
 */
export function stub<F extends Doubled = UntypedFunction>(implementation?: F): Stub<F> {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (implementation !== undefined) demandFunction(implementation, 'the implementation of a stub');
    const state = newStubState(implementation as UntypedFunction | undefined);
    return makeStub(implementation?.name || 'stub', state) as unknown as Stub<F>;
  }
  return inertDouble();
}
