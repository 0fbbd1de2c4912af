// Spies: stubs that stand in for a method until the pass ends.

import { disposedBy } from '../../host/dispose.ts';
import { isThenable } from '../../model/thrown.ts';
import type { Fields } from '../../values/classes.ts';
import { usesPrivateOfThis } from '../../values/source.ts';
import { stringify } from '../../values/stringify.ts';
import { type Doubled, inertDouble, refuseWhileLoading, type UntypedFunction } from './basics.ts';
import { replaceUntilPassEnds } from './replace.ts';
import { makeStub, newStubState, recordStubCall, type Stub, type StubState } from './stub.ts';

/** A stub that stands in for a method. */
export type Spy<F extends Doubled = UntypedFunction> = Stub<F> & Disposable & { restore(): void };

const PROMISIFY = /* @__PURE__ */ Symbol.for('nodejs.util.promisify.custom');

/** For each spy, the later spies that call through to it. */
const spiesAbove = /* @__PURE__ */ new WeakMap<object, Set<StubState>>();

/** A proxy for the static members of `original`. A method that uses private statics is bound to the class itself. */
function staticsOf(original: UntypedFunction & Fields): Fields {
  return new Proxy(Object.create(original) as Fields, {
    get(_, key) {
      const member = original[key];
      return usesPrivateOfThis(member) ? (member as UntypedFunction).bind(original) : member;
    },
    set: (_, key, value) => Reflect.set(original, key, value),
  });
}

/** What `util.promisify` gives for the spy. The original's own promisified form would bypass the spy. */
function promisifiedSpy(spy: Stub, state: StubState, promising: UntypedFunction): UntypedFunction {
  return function (this: unknown, ...args) {
    if (!state.returns && state.once.length === 0) {
      recordStubCall(state, this, args);
      return promising.apply(this, args);
    }
    return new Promise((resolve, reject) => {
      const result = spy.call(this, ...args, (error: unknown, first: unknown, stderr: unknown = '') => {
        const hasOutput = /^exec(File)?$/.test(spy.name) && (typeof first === 'string' || ArrayBuffer.isView(first));
        if (error) reject(hasOutput ? Object.assign(error, { stdout: first, stderr }) : error);
        else resolve(hasOutput ? { stdout: first, stderr } : first);
      });
      if (isThenable(result)) resolve(result);
    });
  };
}

/** What the code under test gets: the spy itself, unless one of its controls would hide a static member such as `clear`. */
function withoutClashes(spy: Stub, statics: Fields): Stub {
  const inherited = Function.prototype as unknown as Fields;
  const hidden: PropertyKey[] = [...Object.keys(spy), 'restore'].filter(
    (key) => key !== 'prototype' && key in statics && statics[key] !== inherited[key],
  );
  // If the original is a double too, the clashing members are its controls, and may be hidden.
  if (hidden.length === 0 || hidden.includes('expectCalls')) return spy;
  const holder = (key: PropertyKey): object => (hidden.includes(key) ? statics : spy);
  const installed: Stub = new Proxy(spy, {
    get: (_, key) => Reflect.get(holder(key), key),
    set: (_, key, value) => Reflect.set(holder(key), key, value),
    construct: (_, args, target) => Reflect.construct(spy, args, target === installed ? spy : target),
  });
  return installed;
}

function spyOnMethod(object: Record<PropertyKey, unknown>, key: PropertyKey): Spy {
  const name = String(key);
  refuseWhileLoading('spyOn()');
  if (Object(object) !== object) throw new TypeError(`spyOn() needs an object, not ${stringify(object)}`);
  const original = object[key];
  if (typeof original !== 'function') {
    throw new TypeError(`spyOn() needs a method, but ${name} is ${key in object ? stringify(original) : 'missing'}`);
  }
  const state = newStubState(original as UntypedFunction);
  const spy = makeStub(name, state);
  // So that `instanceof` still works.
  spy.prototype = original.prototype;
  const statics = staticsOf(original as UntypedFunction & Fields);
  const promising = statics[PROMISIFY];
  if (typeof promising === 'function') {
    const value = promisifiedSpy(spy, state, promising as UntypedFunction);
    Object.defineProperty(spy, PROMISIFY, { value, configurable: true });
  }
  const installed = withoutClashes(spy, statics);
  const withdraw = replaceUntilPassEnds('spyOn()', object, key, installed);
  spiesAbove.get(original)?.add(state);
  spiesAbove.set(installed, new Set());
  const restore = (): void => {
    withdraw();
    // A later spy calls through to this one, and must now skip it.
    for (const above of spiesAbove.get(installed)!) {
      above.implementation = state.implementation;
      spiesAbove.get(state.implementation!)?.add(above);
    }
  };
  disposedBy(Object.defineProperty(spy, 'restore', { value: restore, configurable: true }), restore);
  // This comes last, because from here on an assignment to the spy goes to the original.
  return Object.setPrototypeOf(spy, statics) as Spy;
}

type MethodKeys<T> = { [Key in keyof T]-?: NonNullable<T[Key]> extends Doubled ? Key : never }[keyof T];

/**
 * Replaces a method, or a function that a module exports, with a stub that calls through, until the pass ends.
 *
 * @example
 * spyOn(Math, 'random').setReturn(0.5);
 * Math.random() // => 0.5
 */
export function spyOn<T extends object, Key extends MethodKeys<T>>(object: T, key: Key): Spy<Extract<T[Key], Doubled>> {
  if (typeof DISABLE === 'undefined' || !DISABLE) return spyOnMethod(object as never, key) as never;
  return inertDouble();
}
