// Putting whatever was thrown into words, and the exception that ends a pass on purpose.

import type { ExceptionEvent, Place } from '../events.ts';
import { stackText } from '../host/stack.ts';
import { explainDifference } from '../values/diff.ts';
import { stringify, translateException } from '../values/stringify.ts';
import { shownFile, userFrames } from './places.ts';

const MAX_CAUSES = 10;
const MAX_MESSAGE_LENGTH = 100_000;

/** A property of something that may be a revoked proxy, or have a getter that throws. */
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

/** Unwinds a pass whose reason to end is already on record. Known by its code, which survives leaving a thread. */
export function abortError(): Error {
  return Object.assign(new Error('doctest is ending this pass; do not catch this'), { code: 'DOCTEST_ABORT' });
}

export function isAbort(thrown: unknown): boolean {
  return peekProperty(thrown, 'code') === 'DOCTEST_ABORT';
}

/** The text that `throwsWith` compares. */
export function thrownMessage(thrown: unknown): string {
  const message = translateException(thrown) ?? (typeof thrown === 'string' ? thrown : peekProperty(thrown, 'message'));
  return typeof message === 'string' ? message : stringify(thrown);
}

/** The message, after the kind of error where that says more than `Error`. */
function thrownHeadline(thrown: unknown): string {
  const whole = thrownMessage(thrown);
  const message = whole.length > MAX_MESSAGE_LENGTH ? `${whole.slice(0, MAX_MESSAGE_LENGTH)}…` : whole;
  const name = peekProperty(thrown, 'name');
  if (typeof name !== 'string' || message !== peekProperty(thrown, 'message')) return message || '""';
  const kind = name === 'Error' ? peekProperty(peekProperty(thrown, 'constructor'), 'name') : name;
  if (!message) return typeof kind === 'string' ? kind : name;
  return typeof kind === 'string' && kind && kind !== 'Error' ? `${kind}: ${message}` : message;
}

/** Chai, and so Vitest's `expect`, leaves the diff to the runner. Where the message has several lines it holds its own. */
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
}

export function describeThrown(thrown: unknown): ThrownDescription {
  const stack: string[] = [];
  const seen = new Set<unknown>();
  let place: Place | undefined;
  const visit = (error: unknown, label: string): void => {
    if (seen.has(error) || seen.size > MAX_CAUSES) return;
    seen.add(error);
    if (label) stack.push(`${label}: ${thrownHeadline(error)}`);
    if (typeof error !== 'object' || error === null) return;
    const message = peekProperty(error, 'message');
    // A message may quote another stack, whose frames are not this error's.
    const text = stackText(error).replace(typeof message === 'string' && message.includes('\n') ? message : '', '');
    for (const { name, file, line, column } of userFrames(text)) {
      const shown = shownFile(file);
      stack.push(name ? `at ${name} (${shown}:${line}:${column})` : `at ${shown}:${line}:${column}`);
      if (!label && !shown.includes('node_modules/')) place ??= { file: shown, line };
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
  return { message: thrownHeadline(thrown), stack, place };
}
