// Stubs and spies: functions that record their calls.

import { isInsidePass, lazyCallerPlace } from '../../api/caller.ts';
import { defer } from '../../api/steps.ts';
import { disposedBy } from '../../host/dispose.ts';
import { demandFunction } from '../../values/registry.ts';
import { stringify } from '../../values/stringify.ts';
import {
  type ArgumentsOf,
  callText,
  countedAs,
  type Doubled,
  inertDouble,
  type ResultOf,
  refuseWhileLoading,
  type UntypedFunction,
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
  /** Runs `effect` on every call, before the result is found. */
  addSideEffect(effect: (...args: ArgumentsOf<F>) => unknown): this;
  /** Forgets the calls and the return values. */
  clear(): void;
  clearCalls(): void;
  /** `check(stub.expectCalls().with(1).with(2))` */
  expectCalls(): CallsExpectation<ArgumentsOf<F>>;
  /** Lists the calls. */
  toString(): string;
}

/** A function of type `F` that records its calls. */
export type Stub<F extends Doubled = UntypedFunction> = F & StubControls<F>;

/** A stub that stands in for a method. */
export type Spy<F extends Doubled = UntypedFunction> = Stub<F> & Disposable & { restore(): void };

interface StubState {
  calls: unknown[][];
  effects: UntypedFunction[];
  returns: { values: unknown[]; used: number; repeat: boolean } | undefined;
}

function stubControls(name: string, state: StubState, self: Stub): StubControls<UntypedFunction> {
  const expectCalls = () => expectationOfCalls(name, () => state.calls, lazyCallerPlace(expectCalls));
  return {
    calls: () => state.calls.length,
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
    addSideEffect(effect) {
      demandFunction(effect, 'a side effect');
      state.effects.push(effect);
      return self;
    },
    clear() {
      state.calls = [];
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

function makeStub(name: string, implementation: UntypedFunction | undefined): Stub {
  const state: StubState = { calls: [], effects: [], returns: undefined };
  function recording(this: unknown, ...args: unknown[]): unknown {
    // Not `push`, which may be the very method that is spied on.
    state.calls[state.calls.length] = args;
    if (state.effects.length > 0) for (const effect of state.effects) effect.apply(this, args);
    const { returns } = state;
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
  Object.defineProperties(recording, { name: { value: name }, length: { value: implementation?.length ?? 0 } });
  return Object.assign(recording, stubControls(name, state, recording as Stub));
}

/** A function that records its calls, and returns what `setReturn` or else `implementation` gives. */
export function stub<F extends Doubled = UntypedFunction>(implementation?: F): Stub<F> {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (implementation !== undefined) demandFunction(implementation, 'the implementation of a stub');
    return makeStub(
      implementation?.name || 'stub',
      implementation as UntypedFunction | undefined,
    ) as unknown as Stub<F>;
  }
  return inertDouble();
}

function spyOnMethod(object: Record<PropertyKey, unknown>, key: PropertyKey): Spy {
  const name = String(key);
  refuseWhileLoading('spyOn()');
  if (Object(object) !== object) throw new TypeError(`spyOn() needs an object, not ${stringify(object)}`);
  const original = object[key];
  if (typeof original !== 'function') {
    throw new TypeError(`spyOn() needs a method, but ${name} is ${key in object ? stringify(original) : 'missing'}`);
  }
  const before = Object.getOwnPropertyDescriptor(object, key);
  const spy = makeStub(name, original as UntypedFunction);
  // So that static members and `instanceof` still work.
  Object.setPrototypeOf(Object.assign(spy, { prototype: original.prototype }), original);
  const replacement = before && 'value' in before ? { value: spy } : { value: spy, writable: true, configurable: true };
  if (!Reflect.defineProperty(object, key, replacement)) {
    throw new TypeError(
      `spyOn() cannot replace ${name}: it is read-only, as a module's exports are. Pass a stub in instead`,
    );
  }
  const restore = () => {
    const restored = before ? Reflect.defineProperty(object, key, before) : Reflect.deleteProperty(object, key);
    if (!restored) throw new TypeError(`the spy on ${name} cannot be undone: its object has been frozen or sealed`);
  };
  // In turn with the user's own clean-up, which may undo an earlier change to the same property.
  if (isInsidePass()) defer(restore);
  return disposedBy(Object.defineProperty(spy, 'restore', { value: restore }), restore) as Spy;
}

type MethodKeys<T> = { [Key in keyof T]-?: NonNullable<T[Key]> extends Doubled ? Key : never }[keyof T];

/** Replaces a method with a stub that calls through, until the pass ends. */
export function spyOn<T extends object, Key extends MethodKeys<T>>(object: T, key: Key): Spy<Extract<T[Key], Doubled>> {
  if (typeof DISABLE === 'undefined' || !DISABLE) return spyOnMethod(object as never, key) as never;
  return inertDouble();
}
