// Putting whatever was thrown into words, and the exception that ends a pass on purpose.

import type { ExceptionEvent, Place } from '../events.ts';
import { type StackFrame, stackText } from '../host/stack.ts';
import { explainDifference } from '../values/diff.ts';
import { keyLabel } from '../values/layout.ts';
import { printPassively, stringify, translateException } from '../values/stringify.ts';
import { shownFile, userFrames } from './places.ts';

const MAX_CAUSES = 10;
const MAX_MESSAGE_LENGTH = 100_000;
const MAX_PROPERTIES = 12;
const PROPERTY_WIDTH = 160;

/** Reads a property without throwing, even from a revoked proxy or through a getter that throws. */
export function peekProperty(value: unknown, key: PropertyKey): unknown {
  try {
    return (value as Record<PropertyKey, unknown> | undefined)?.[key];
  } catch {
    return undefined;
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    (typeof value === 'object' || typeof value === 'function') && typeof peekProperty(value, 'then') === 'function'
  );
}

/**
 * The error that unwinds a pass whose reason to end is already recorded. It is recognised by its `code`, which survives
 * being passed between threads.
 */
export function abortError(): Error {
  return Object.assign(new Error('doctest is ending this pass; do not catch this'), { code: 'DOCTEST_ABORT' });
}

export function isAbort(thrown: unknown): boolean {
  return peekProperty(thrown, 'code') === 'DOCTEST_ABORT';
}

/** The text that `throwsWith` compares. */
export function thrownMessage(thrown: unknown): string {
  const message = translateException(thrown) ?? (typeof thrown === 'string' ? thrown : peekProperty(thrown, 'message'));
  return typeof message === 'string' ? withoutMadeUpNames(thrown, message) : stringify(thrown);
}

/** Guesses whether the engine threw this error for a name that does not exist, or for a call of a non-function. */
export function suggestsTypo(thrown: unknown): boolean {
  const name = peekProperty(thrown, 'name');
  return (
    name === 'ReferenceError' ||
    (name === 'TypeError' && /is not a (?:function|constructor)|without .new./.test(thrownMessage(thrown)))
  );
}

/** Each name that the transform or the loader makes up, with what the user wrote there. Their prefix is `$t`, or a longer one. */
const MADE_UP_NAMES: [pattern: RegExp, written: string][] = [
  [/_*\$t_*self\.meta/g, 'import.meta'],
  [/_*\$t_*self\(/g, 'import('],
  [/'_*\$t_*d'/g, "'default'"],
  [/'_*\$t_+\d+'/g, 'an import'],
  [/(?<=[\w$])_?\$t_* is not a function or its return value/g, ''],
  [/(?<=[\w$])_?\$t_*(?:\((?:\.\.\.)?\)|(?= is ))/g, ''],
  [/_?\$t_*\$\$\d+/g, '(...)'],
  [/(?<![\w$])_?\$t_*\$\d+/g, '(intermediate value)'],
  [/_?\$t_*\$\d+/g, ''],
];

/** Restores the user's names in an engine's error that quotes transformed code: `items$t$0.push is not a function`. */
function withoutMadeUpNames(thrown: unknown, message: string): string {
  const name = peekProperty(thrown, 'name');
  if (!message.includes('$t') || (name !== 'TypeError' && name !== 'ReferenceError')) return message;
  return MADE_UP_NAMES.reduce((text, [pattern, written]) => text.replace(pattern, written), message);
}

/** The error's message, with its kind in front unless that is plain `Error`, as in `TypeError: message`. */
function thrownHeadline(thrown: unknown): string {
  const whole = thrownMessage(thrown);
  const message = whole.length > MAX_MESSAGE_LENGTH ? `${whole.slice(0, MAX_MESSAGE_LENGTH)}…` : whole;
  const name = peekProperty(thrown, 'name');
  const own = peekProperty(thrown, 'message');
  if (typeof name !== 'string' || typeof own !== 'string' || message !== withoutMadeUpNames(thrown, own))
    return message || '""';
  const kind = name === 'Error' ? peekProperty(peekProperty(thrown, 'constructor'), 'name') : name;
  if (!message) return typeof kind === 'string' ? kind : name;
  return typeof kind === 'string' && kind && kind !== 'Error' ? `${kind}: ${message}` : message;
}

/**
 * The error's own properties, except those that the report shows elsewhere. An assertion library's error gets none,
 * since its message already states them.
 */
function propertiesOfError(error: object): NonNullable<ExceptionEvent['properties']> {
  if (peekProperty(error, 'name') === 'AssertionError' || 'matcherResult' in error) return [];
  const isShown = ([name, field]: [string, PropertyDescriptor]) =>
    field.enumerable &&
    field.value !== undefined &&
    typeof field.value !== 'function' &&
    !/^(?:name|message|stack|cause)$/.test(name) &&
    !(name === 'place' && peekProperty(field.value, 'line'));
  return Object.entries(Object.getOwnPropertyDescriptors(error))
    .filter(isShown)
    .slice(0, MAX_PROPERTIES)
    .map(([name, { value }]) => ({ name, value: printPassively(value, PROPERTY_WIDTH) }));
}

/** The class and properties of an error. A value without a message gets neither, since it is printed whole. */
export function particularsOfThrown(thrown: unknown): Pick<ExceptionEvent, 'className' | 'properties'> {
  if (typeof peekProperty(thrown, 'message') !== 'string') return {};
  const name = peekProperty(peekProperty(thrown, 'constructor'), 'name');
  const className = typeof name === 'string' && name ? name : 'Object';
  try {
    return { className, properties: propertiesOfError(thrown as object) };
  } catch {
    return { className };
  }
}

/** Text such as ` { status: 404 }`, to follow a class or a message. It is empty if the error has no properties. */
export function propertiesText({ properties = [] }: Pick<ExceptionEvent, 'properties'>): string {
  const fields = properties.map(({ name, value }) => `${keyLabel(name)}: ${value}`);
  return fields.length > 0 ? ` { ${fields.join(', ')} }` : '';
}

/**
 * Chai, and so Vitest's `expect`, leaves the diff to the runner. A message of several lines already includes a diff.
 */
export function diffOfThrown(thrown: unknown): Pick<ExceptionEvent, 'diff'> {
  if (peekProperty(thrown, 'showDiff') !== true || thrownMessage(thrown).includes('\n')) return {};
  try {
    const { diff } = explainDifference(peekProperty(thrown, 'actual'), peekProperty(thrown, 'expected'));
    return diff ? { diff } : {};
  } catch {
    return {};
  }
}

export interface ThrownDescription {
  message: string;
  stack: string[];
  /** The innermost frame in the user's own code. */
  place: Place | undefined;
  frame: StackFrame | undefined;
}

export function describeThrown(thrown: unknown): ThrownDescription {
  const stack: string[] = [];
  const seen = new Set<unknown>();
  let frame: StackFrame | undefined;
  const visit = (error: unknown, label: string): void => {
    if (seen.has(error) || seen.size > MAX_CAUSES) return;
    seen.add(error);
    if (label) stack.push(`${label}: ${thrownHeadline(error)}${propertiesText(particularsOfThrown(error))}`);
    if (typeof error !== 'object' || error === null) return;
    const message = peekProperty(error, 'message');
    // A message may quote another stack, whose frames are not this error's.
    const text = stackText(error).replace(typeof message === 'string' && message.includes('\n') ? message : '', '');
    for (const found of userFrames(text)) {
      const { name, file, line, column } = found;
      const shown = shownFile(file);
      stack.push(name ? `at ${name} (${shown}:${line}:${column})` : `at ${shown}:${line}:${column}`);
      if (!label && !shown.includes('node_modules/')) frame ??= found;
    }
    for (const key of ['cause', 'error', 'suppressed']) {
      const inner = peekProperty(error, key);
      const applies = key === 'cause' || peekProperty(error, 'name') === 'SuppressedError';
      if (inner !== undefined && applies && !isAbort(inner)) visit(inner, 'caused by');
    }
    const errors = peekProperty(error, 'name') === 'AggregateError' ? peekProperty(error, 'errors') : undefined;
    for (let index = 0; index < Math.min(Number(peekProperty(errors, 'length')), MAX_CAUSES); index++) {
      visit(peekProperty(errors, index), 'caused by');
    }
  };
  visit(thrown, '');
  const place = frame && { file: shownFile(frame.file), line: frame.line };
  return { message: thrownHeadline(thrown), stack, place, frame };
}
