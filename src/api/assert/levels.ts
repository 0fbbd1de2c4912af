// `warn`, `check` and `requires`: three levels with the same forms.

import type { AssertLevel } from '../../events.ts';
import { captureCaller } from '../../host/stack.ts';
import { originOf } from '../../model/places.ts';
import { slot, takeSite } from '../../model/site.ts';
import { runner } from '../../model/state.ts';
import { isThenable, peekProperty } from '../../model/thrown.ts';
import { explainDifference } from '../../values/diff.ts';
import { compareOrder } from '../../values/matchers.ts';
import { stringify } from '../../values/stringify.ts';
import { assertThroughExtension } from '../extension.ts';
import { adviseAt, carelessInequality, carelessTruth } from './careless.ts';
import { type ComparisonVerdict, judgeEquality, judgeInequality } from './equality.ts';
import { AWAIT_HINT, explainRecording } from './explain.ts';
import { assertThrows, type ThrowExpectation } from './throws.ts';
import { type AssertionCall, countedQuietly, type Findings, type Message, reportAssertion } from './verdict.ts';

type ExceptionClass = abstract new (...args: never[]) => unknown;

/** The whole message, a pattern to find in it, or a matcher such as `contains('…')`. */
type ExceptionText = string | RegExp | object;

/** With a promise, or a function that gives one, the result is a promise too, to be awaited. */
interface ExceptionForm<Expected extends unknown[]> {
  (subject: () => never, ...expected: [...Expected, message?: Message]): boolean;
  (
    subject: PromiseLike<unknown> | (() => PromiseLike<unknown>),
    ...expected: [...Expected, message?: Message]
  ): Promise<boolean>;
  (subject: () => unknown, ...expected: [...Expected, message?: Message]): boolean;
}

export interface AssertionForms {
  /** Holds when `value` is falsy. */
  false(value: unknown, message?: Message): boolean;
  /** Deep strict equality, with matchers at any depth. */
  eq(left: unknown, right: unknown, message?: Message): boolean;
  /** The opposite of `eq`. */
  ne(left: unknown, right: unknown, message?: Message): boolean;
  /** `left < right`; either may be `approx`. */
  lt(left: unknown, right: unknown, message?: Message): boolean;
  /** `left <= right`; either may be `approx`. */
  le(left: unknown, right: unknown, message?: Message): boolean;
  /** `left > right`; either may be `approx`. */
  gt(left: unknown, right: unknown, message?: Message): boolean;
  /** `left >= right`; either may be `approx`. */
  ge(left: unknown, right: unknown, message?: Message): boolean;
  /** Holds when the function throws, or the promise rejects. */
  throws: ExceptionForm<[]>;
  /** Holds when it throws an instance of the class. */
  throwsAs: ExceptionForm<[Class: ExceptionClass]>;
  /** Holds when it throws with that message. */
  throwsWith: ExceptionForm<[text: ExceptionText]>;
  /** Holds when it throws an instance of the class with that message. */
  throwsWithAs: ExceptionForm<[text: ExceptionText, Class: ExceptionClass]>;
  /** Holds when what it throws is equal to `expected`, as by `eq`. */
  throwsEq: ExceptionForm<[expected: unknown]>;
  /** Holds when it does not throw. */
  nothrow: ExceptionForm<[]>;
  /** Holds when the value's full text is that of the literal, which `--update` writes. */
  snapshot(value: unknown, text?: string, message?: Message): boolean;
  /** Like `snapshot`, with a file that is relative to the caller's own. A string or bytes are stored as they are. */
  snapshotFile(value: unknown, path: string, message?: Message): boolean;
}

export interface Check extends AssertionForms {
  (value: unknown, message?: Message): boolean;
}

export interface Requires extends AssertionForms {
  (value: unknown, message?: Message): asserts value;
}

/** An object with a method `Symbol.for('doctest.judge')` is not tested for truth. That method returns this verdict. */
export interface Judgement {
  held: boolean;
  /** Called only if the assertion is reported. */
  findings(): Findings;
}

const COMPARISON_FORMS: Record<string, (left: unknown, right: unknown) => ComparisonVerdict> = {
  eq: (left, right) => judgeEquality(left, right),
  ne: (left, right) => judgeInequality(left, right),
  lt: (left, right) => compareOrder(left, '<', right),
  le: (left, right) => compareOrder(left, '<=', right),
  gt: (left, right) => compareOrder(left, '>', right),
  ge: (left, right) => compareOrder(left, '>=', right),
};

/** The arguments that each form takes between its subject and its message. */
const EXCEPTION_FORMS: Record<string, ('text' | 'Class' | 'value')[]> = {
  throws: [],
  throwsAs: ['Class'],
  throwsWith: ['text'],
  throwsWithAs: ['text', 'Class'],
  throwsEq: ['value'],
  nothrow: [],
};

function formType(level: AssertLevel, form: string): string {
  return `${level}_${form.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

/** A promise and a function are always truthy, so an assertion on one could never fail. */
function mistakeIn(value: unknown): string | undefined {
  if (isThenable(value)) return AWAIT_HINT;
  return typeof value === 'function' ? 'this is a function, not its result: call it' : undefined;
}

function truthForm(level: AssertLevel, type: string, wanted: boolean): (value: unknown, message?: Message) => boolean {
  const counts = level === 'WARN' ? 0 : 1;
  const slowly = (value: unknown, message: Message | undefined): boolean => {
    const site = takeSite();
    const judge = peekProperty(value, Symbol.for('doctest.judge'));
    const judgement = typeof judge === 'function' ? (judge.call(value) as Judgement) : undefined;
    const mistake = mistakeIn(value);
    // A second argument that is not text, as in `check(a, 5)`, was probably meant for `check.eq`.
    const strayArgument = message !== undefined && typeof message !== 'string' && typeof message !== 'function';
    const held = !mistake && !strayArgument && (judgement ? judgement.held : Boolean(value)) === wanted;
    const advice = held && wanted && carelessTruth(value, message, site);
    if (advice) adviseAt(site ?? captureCaller(form), advice);
    if (held && countedQuietly(level)) return true;
    const findings = judgement?.findings() ?? explainRecording(site?.recording ?? { kind: 'value', value }, held);
    if (mistake) findings.notes = [mistake];
    if (strayArgument)
      findings.notes = ['the second argument is a message, and must be text: to compare, use check.eq'];
    return reportAssertion({ level, type, arity: 1, origin: site ?? captureCaller(form), message }, held, findings);
  };
  const form = (value: unknown, message?: Message): boolean => {
    const pass = runner.syncPass;
    const isRecorded = slot.site?.recording?.kind === 'binary';
    if (value !== wanted || pass === undefined || slot.verbose || message !== undefined || isRecorded) {
      // `=== true` prevents a tail call, in which JavaScriptCore would drop the frame that `captureCaller` looks for.
      return slowly(value, message) === true;
    }
    slot.site = undefined;
    pass.tally.passed += counts;
    return true;
  };
  return form;
}

function comparisonForm(level: AssertLevel, name: string): AssertionForms['eq'] {
  const compare = COMPARISON_FORMS[name]!;
  function form(left: unknown, right: unknown, message?: Message): boolean {
    const site = takeSite();
    const judged = compare(left, right);
    const compared = typeof judged === 'object' || judged;
    // A promise differs from every other value, so `ne` would hold merely because an `await` is missing.
    const unawaited = (!compared || name !== 'eq') && left !== right && (isThenable(left) || isThenable(right));
    const held = compared === true && !unawaited;
    // biome-ignore lint/complexity/noArguments: rest parameters would cost every call an array
    const isAlone = arguments.length < 2;
    if (held && (isAlone || name === 'ne')) {
      const advice = isAlone
        ? { warning: `${name} takes two values, and was given one: for a condition, use check(…)` }
        : (carelessInequality(left, right) ??
          carelessInequality(right, left) ??
          (typeof judged === 'object' && judged));
      if (advice) adviseAt(site ?? captureCaller(form), advice);
    }
    if (held && countedQuietly(level)) return true;
    const findings: Findings = { values: `${stringify(left)}, ${stringify(right)}` };
    if (unawaited) findings.notes = [`${isThenable(left) && isThenable(right) ? 'each' : 'one'} side: ${AWAIT_HINT}`];
    else if (typeof compared === 'string') Object.assign(findings, { outcome: 'cannot be judged!', notes: [compared] });
    else if (!held && name === 'eq') Object.assign(findings, explainDifference(left, right));
    const call = { level, type: formType(level, name), arity: 2, origin: site ?? captureCaller(form), message };
    return reportAssertion(call, held, findings);
  }
  return form;
}

/**
 * A class, built in or not, has a read-only `prototype`. An error class that was compiled to a function does not, and
 * is recognised by its prototype being an `Error`.
 */
function isClassValue(value: unknown): boolean {
  const prototype = typeof value === 'function' ? Object.getOwnPropertyDescriptor(value, 'prototype') : undefined;
  return prototype !== undefined && (!prototype.writable || prototype.value instanceof Error);
}

function exceptionForm(level: AssertLevel, name: string): (subject: unknown, ...rest: unknown[]) => unknown {
  const keys = EXCEPTION_FORMS[name]!;
  const form = (subject: unknown, ...rest: unknown[]): unknown => {
    const message = rest[keys.length] as Message | undefined;
    const call: AssertionCall = {
      level,
      type: formType(level, name),
      arity: 1 + keys.length,
      origin: originOf(form),
      message,
    };
    const expected: ThrowExpectation = { throws: name !== 'nothrow' };
    keys.forEach((key, index) => {
      expected[key] = rest[index];
    });
    // `throws(MyError, fn)` would hold, since a class throws when it is called without `new`.
    if (name === 'throws' && typeof message === 'function' && peekProperty(subject, 'prototype') instanceof Error) {
      adviseAt(call.origin, { warning: 'this calls the class, and not the function: use throwsAs(fn, Class)' });
    }
    // In other libraries this argument says what must be thrown. Here it would be a message, and test nothing.
    if (isClassValue(message) || (typeof message === 'object' && message !== null)) {
      const notes = [
        'the last argument is a message: to say what must be thrown, use throwsAs, throwsWith or throwsEq',
      ];
      return reportAssertion({ ...call, message: undefined }, false, { outcome: 'is used wrongly!', notes });
    }
    return assertThrows(call, subject, expected);
  };
  return form;
}

function extensionForm(level: AssertLevel, name: string, arity: number): AssertionForms['snapshot'] {
  function form(value: unknown, expected?: string, message?: Message): boolean {
    const call = { level, type: formType(level, name), arity, origin: originOf(form), message };
    return assertThroughExtension(name, call, value, expected);
  }
  return form;
}

function assertionLevel(level: AssertLevel): Check {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const forms: Record<string, unknown> = { false: truthForm(level, `${level}_FALSE`, false) };
    for (const name in COMPARISON_FORMS) forms[name] = comparisonForm(level, name);
    for (const name in EXCEPTION_FORMS) forms[name] = exceptionForm(level, name);
    forms['snapshot'] = extensionForm(level, 'snapshot', 1);
    forms['snapshotFile'] = extensionForm(level, 'snapshotFile', 2);
    return Object.assign(truthForm(level, level, true), forms) as unknown as Check;
  }
  return new Proxy(Boolean, { get: () => () => false }) as unknown as Check;
}

/** Reports an assertion that does not hold, and fails nothing. Returns whether it held. */
export const warn: Check = /* @__PURE__ */ assertionLevel('WARN');

/**
 * Fails the test if the assertion does not hold, and goes on. Returns whether it held.
 *
 * @example
 * check(4 + 6 === 10) // => true
 * check.eq([4, 6].map(String), ['4', '6']);
 * check.throwsAs(() => BigInt(0.5), RangeError);
 */
export const check: Check = /* @__PURE__ */ assertionLevel('CHECK');

/** Fails the test and ends this pass if the assertion does not hold. Narrows types. */
export const requires: Requires = /* @__PURE__ */ assertionLevel('REQUIRE') as Requires;
