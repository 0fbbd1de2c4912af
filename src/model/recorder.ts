// Where the transform meets the runtime: what transformed code calls to record a place and operands.

import { captureCaller } from '../host/stack.ts';
import { functionKind } from './registry.ts';
import type { CallSite, SourceFacts } from './site.ts';
import { type ComparisonOperator, type Recording, slot } from './site.ts';

function applyOperator(left: unknown, operator: ComparisonOperator, right: unknown): boolean {
  switch (operator) {
    case '===':
      return left === right;
    case '!==':
      return left !== right;
    case '==':
      // biome-ignore lint/suspicious/noDoubleEquals: the user's operator
      return left == right;
    case '!=':
      // biome-ignore lint/suspicious/noDoubleEquals: the user's operator
      return left != right;
    case '<':
      return (left as number) < (right as number);
    case '<=':
      return (left as number) <= (right as number);
    case '>':
      return (left as number) > (right as number);
    case '>=':
      return (left as number) >= (right as number);
    case 'instanceof':
      return left instanceof (right as new () => unknown);
    case 'in':
      return (left as string) in (right as object);
  }
}

/** Whether `!==` may hold only because an operand is a promise, a function or a matcher. `check` warns of that. */
function mayDifferByMistake(left: unknown, right: unknown): boolean {
  if (left === null || right === null || left === undefined || right === undefined) return false;
  return typeof left === 'object' || typeof left === 'function' || typeof right === 'object';
}

/**
 * A site that fetches its assertion's text on demand. Passed in each call, the texts would be a fifth of a file's
 * bytecode.
 */
class TransformedSite implements CallSite {
  declare readonly file: SourceFacts;
  declare readonly line: number;
  declare readonly recording: Recording | undefined;
  declare readonly terms: unknown[] | undefined;
  declare readonly stamp: string | undefined;
  declare private readonly assertion: number | undefined;

  constructor(
    file: SourceFacts,
    line: number,
    assertion?: number,
    recording?: Recording,
    terms?: unknown[],
    stamp?: string,
  ) {
    this.file = file;
    this.line = line;
    this.assertion = assertion;
    this.recording = recording;
    this.terms = terms;
    this.stamp = stamp;
  }

  get text(): string | undefined {
    return this.assertion ? this.file(this.assertion) : undefined;
  }
}

const ASYNC_PREDICATE =
  'every and some take an async function to agree with each item: await Promise.all(list.map(…)), and assert on that';

/** Extra stack frames to capture, for wrappers around the wrapper and for doctest's own frames between them. */
const WRAPPER_FRAMES = 6;

let shortCircuited: Recording | undefined;

function recordLogical(kind: '&&' | '||', left: Recording): ((right: Recording) => Recording) | undefined {
  if (kind === '&&' ? left.value : !left.value) return (right) => ({ kind, value: right.value, left, right });
  shortCircuited = { kind, value: left.value, left };
  return undefined;
}

/** What transformed code calls. It is no part of the API. */
export const recorder = {
  /** Wraps the last argument of any call: `subcase('a', at(body, file, 7))`. */
  at<T>(last: T, file: SourceFacts, line: number, text?: number, stamp?: string): T {
    if (typeof DISABLE === 'undefined' || !DISABLE)
      slot.site = new TransformedSite(file, line, text, undefined, undefined, stamp);
    return last;
  },

  /** Like `at`, for the declaration of a case within a wrapper. */
  wrapped<T>(last: T, file: SourceFacts, line: number, depth: number): T {
    if (typeof DISABLE === 'undefined' || !DISABLE) {
      const wrapped = { stack: captureCaller(recorder.wrapped, depth + WRAPPER_FRAMES), depth };
      slot.site = { file, line, text: undefined, recording: undefined, wrapped };
    }
    return last;
  },

  /** Like `at`, for an assertion that has terms. It does not test `DISABLE`, to make up for the cost of the terms. */
  from<T>(last: T, file: SourceFacts, line: number, text: number, ...terms: unknown[]): T {
    slot.site = new TransformedSite(file, line, text, undefined, terms);
    return last;
  },

  /**
   * Like `from`, for the only argument of plain `check`, `warn` or `requires`. It records nothing if that is `true`.
   */
  truth<T>(value: T, file: SourceFacts, line: number, text: number, ...terms: unknown[]): T {
    if ((value !== true || slot.verbose) && (typeof DISABLE === 'undefined' || !DISABLE)) {
      slot.site = new TransformedSite(file, line, text, undefined, terms);
    }
    return value;
  },

  /** What to give `every` or `some`. Only an array gets the `watcher`, which notes the element at which it stops. */
  watch(callback: unknown, receiver: unknown, watcher: unknown): unknown {
    if (typeof callback === 'function' && (Array.isArray(receiver) || ArrayBuffer.isView(receiver))) {
      if (functionKind(callback) === 'AsyncFunction') throw new TypeError(ASYNC_PREDICATE);
      return watcher;
    }
    // This is `callback`, written as an operation. V8 drops a branch whose operations have never run, and can then
    // inline the watcher. A bare name would not count as an operation.
    return [callback][0];
  },

  /** The only argument of plain `check`, `warn` or `requires`, when it is one comparison. Free of cost if it holds. */
  compare(
    left: unknown,
    operator: ComparisonOperator,
    right: unknown,
    file: SourceFacts,
    line: number,
    text: number,
    ...terms: unknown[]
  ): boolean {
    const value = applyOperator(left, operator, right);
    const isDoubtful = (operator === '!==' || operator === '!=') && mayDifferByMistake(left, right);
    // Test `DISABLE` last: looking up a global that does not exist costs more than all the rest.
    if ((!value || slot.verbose || isDoubtful) && (typeof DISABLE === 'undefined' || !DISABLE)) {
      slot.site = new TransformedSite(file, line, text, { kind: 'binary', value, left, operator, right }, terms);
    }
    return value;
  },

  /** All the arguments of any other decomposed call: `check(...tree(file, 7, '!a', not(value(a)), [], message))`. */
  tree(
    file: SourceFacts,
    line: number,
    text: number,
    recording: Recording,
    terms: unknown[],
    ...rest: unknown[]
  ): unknown[] {
    if (typeof DISABLE === 'undefined' || !DISABLE) slot.site = new TransformedSite(file, line, text, recording, terms);
    return [recording.value, ...rest];
  },

  value: (value: unknown): Recording => ({ kind: 'value', value }),

  binary(left: unknown, operator: ComparisonOperator, right: unknown): Recording {
    return { kind: 'binary', value: applyOperator(left, operator, right), left, operator, right };
  },

  not: (operand: Recording): Recording => ({ kind: '!', value: !operand.value, operand }),

  /** `a && b` is `(and(A)?.(B) ?? held())`: it short-circuits with no closure, so `await` and `yield` keep working. */
  and: (left: Recording): ((right: Recording) => Recording) | undefined => recordLogical('&&', left),
  or: (left: Recording): ((right: Recording) => Recording) | undefined => recordLogical('||', left),
  held: (): Recording => shortCircuited!,
};
