// Context for later failures, messages, and failing outright.
// biome-ignore-all lint/complexity/noArguments: under DISABLE, esbuild keeps a function that has a rest parameter

import type { AssertLevel, Place } from '../../events.ts';
import { disposedBy } from '../../host/dispose.ts';
import { originOf, placeOf, shownFile } from '../../model/places.ts';
import { lazyText } from '../../model/record.ts';
import { callingPass } from '../../model/state.ts';
import { stringify } from '../../values/stringify.ts';
import { deliverEvent } from './verdict.ts';

function joinParts(parts: unknown[]): string {
  return parts.map(lazyText).join('');
}

function addContext(lines: () => string[]): Disposable {
  const pass = callingPass();
  const entry = { depth: pass?.path.length ?? 0, lines };
  if (pass?.status === 'running') pass.context.push(entry);
  return disposedBy({}, () => {
    const index = pass?.context.lastIndexOf(entry) ?? -1;
    if (index >= 0) pass!.context.splice(index, 1);
  });
}

/**
 * Shows `parts` with any later failure, until the subcase or pass ends or the result is disposed (`using`).
 * Functions among them are called only then.
 */
export function info(...parts: unknown[]): Disposable;
export function info(): Disposable {
  if (typeof DISABLE === 'undefined' || !DISABLE) return addContext(() => [joinParts([...arguments])]);
  return undefined as never;
}

/** Like `info`, for named values: `capture({ a })` shows `a := 1`. */
export function capture(values: object): Disposable {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const isRecord = typeof values === 'object' && values !== null;
    const entries = Object.entries(isRecord ? values : { value: values });
    return addContext(() => entries.map(([name, value]) => `${name} := ${stringify(value)}`));
  }
  return undefined as never;
}

function logParts(level: AssertLevel, place: Place, parts: unknown[]): void {
  deliverEvent(callingPass(), { level, text: joinParts(parts), ...place, context: [] });
}

function logFromCaller(level: AssertLevel, callee: unknown, parts: unknown[]): void {
  logParts(level, placeOf(originOf(callee), callingPass()?.owner.info), parts);
}

function logAtPlace(level: AssertLevel, file: string, line: number, parts: unknown[]): void {
  logParts(level, { file: shownFile(String(file)), line: Number(line) || 0 }, parts);
}

/** Prints `parts` in the report, and fails nothing. */
export function message(...parts: unknown[]): void;
export function message(): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) logFromCaller('WARN', message, [...arguments]);
}

/** Fails the test, and goes on. */
export function failCheck(...parts: unknown[]): void;
export function failCheck(): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) logFromCaller('CHECK', failCheck, [...arguments]);
}

/** Fails the test, and ends this pass. */
export function fail(...parts: unknown[]): never;
export function fail(): never {
  if (typeof DISABLE === 'undefined' || !DISABLE) logFromCaller('REQUIRE', fail, [...arguments]);
  return undefined as never;
}

/** `message`, reported at the given place. */
export function addMessageAt(file: string, line: number, ...parts: unknown[]): void;
export function addMessageAt(file: string, line: number): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) logAtPlace('WARN', file, line, [...arguments].slice(2));
}

/** `failCheck`, reported at the given place. */
export function addFailCheckAt(file: string, line: number, ...parts: unknown[]): void;
export function addFailCheckAt(file: string, line: number): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) logAtPlace('CHECK', file, line, [...arguments].slice(2));
}

/** `fail`, reported at the given place. */
export function addFailAt(file: string, line: number, ...parts: unknown[]): never;
export function addFailAt(file: string, line: number): never {
  if (typeof DISABLE === 'undefined' || !DISABLE) logAtPlace('REQUIRE', file, line, [...arguments].slice(2));
  return undefined as never;
}
