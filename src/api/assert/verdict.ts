// Sends the verdict of an assertion where it belongs: to a pass, to another thread, or to the assert handler.

import type { AssertEvent, AssertLevel, MessageEvent } from '../../events.ts';
import { whereText } from '../../events.ts';
import { readSourceText } from '../../host/files.ts';
import { hostFs, hostProcess } from '../../host/node.ts';
import { helperCallers } from '../../model/callers.ts';
import { type Origin, placeOf, resolveOrigin } from '../../model/places.ts';
import { abortPass, isFailure, lazyText, noteLateCall, recordLogged } from '../../model/record.ts';
import { slot } from '../../model/site.ts';
import { callingPass, type Pass } from '../../model/state.ts';
import { abortError } from '../../model/thrown.ts';
import { shared } from '../../shared.ts';
import { argumentTextsAt } from '../../syntax/arguments.ts';
import { countInThread, linkToTest, sendFromThread } from './thread.ts';
import { whereOf } from './where.ts';

/**
 * Only this many failures show their callers. Reading the stack would take most of the time of a loop that keeps
 * failing.
 */
const FAILURES_WITH_CALLERS = 100;

/** Text, or a function that gives it, called only if it is to be shown. */
export type Message = string | (() => unknown);

/** What a form has to say about an assertion that is to be reported. */
export type Findings = Partial<
  Pick<AssertEvent, 'outcome' | 'values' | 'exception' | 'expectedException' | 'expectedText' | 'diff' | 'notes'>
>;

export interface AssertionCall {
  level: AssertLevel;
  type: string;
  /** How many arguments come before the message. */
  arity: number;
  origin: Origin;
  message: Message | undefined;
}

export type AssertHandler = (assertion: AssertEvent) => void;

export function assertHandlerSlot(): { handler?: AssertHandler | undefined } {
  return shared('assertHandler', () => ({}));
}

/** Sets a function that a failed assertion outside any test calls instead of throwing. `undefined` removes it. */
export function setAssertHandler(handler: AssertHandler | undefined): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (handler !== undefined && typeof handler !== 'function')
      throw new TypeError('setAssertHandler() needs a function');
    assertHandlerSlot().handler = handler;
  }
}

/** Counts an assertion that held. Returns false if it must be reported, and the caller then calls `reportAssertion`. */
export function countedQuietly(level: AssertLevel): boolean {
  const pass = callingPass(true);
  if (pass) {
    if (pass.status !== 'running') noteLateCall(pass);
    else if (slot.verbose) return false;
    else if (level !== 'WARN') pass.tally.passed++;
  } else {
    const link = linkToTest();
    if (link?.verbose) return false;
    if (link && level !== 'WARN') countInThread(link);
  }
  slot.site = undefined;
  return true;
}

let lastSourceTexts: { key: string; texts: string[] | undefined } | undefined;

/** The text of the assertion's arguments: from the transform, or else from the source file. */
function expressionOf({ origin, arity }: AssertionCall): string {
  if ('line' in origin) return origin.text ?? '';
  const frame = resolveOrigin(origin);
  if (!frame || !hostProcess) return '';
  const { file, line, column } = frame;
  const key = `${file}:${line}:${column}`;
  if (lastSourceTexts?.key !== key) {
    const readable = hostFs().existsSync(file);
    lastSourceTexts = { key, texts: readable ? argumentTextsAt(readSourceText(file), file, line, column) : undefined };
  }
  return lastSourceTexts.texts?.slice(0, arity).join(', ') ?? '';
}

function describeOutsideTest(event: AssertEvent | MessageEvent): string {
  const place = `${event.file}:${event.line}`;
  if ('text' in event) return `${place}: ${event.text}`;
  const { type, expression, outcome, values, notes, context } = event;
  const where = event.where?.map((line) => `where: ${whereText(line)}`) ?? [];
  const details = [...(values ? [`values: ${type}( ${values} )`] : []), ...where, ...notes, ...context];
  return [`${place}: ${type}( ${expression} ) ${outcome}`, ...details].join('\n  ');
}

function deliverOutsideTest(event: AssertEvent | MessageEvent): void {
  const failed = 'text' in event || event.failed;
  const link = linkToTest();
  if (link) {
    sendFromThread(link, event);
    if (failed && event.level === 'REQUIRE') throw abortError();
    return;
  }
  if (!failed) return;
  const { handler } = assertHandlerSlot();
  if (event.level === 'WARN') {
    (globalThis as unknown as { console: { warn(text: string): void } }).console.warn(describeOutsideTest(event));
  } else if (!handler) throw Object.assign(new Error(describeOutsideTest(event)), { name: 'AssertionError' });
  else if ('text' in event) {
    const type = event.level === 'REQUIRE' ? 'FAIL' : 'FAIL_CHECK';
    handler({ ...event, type, failed, expression: '', outcome: event.text, notes: [] });
  } else handler(event);
}

export function deliverEvent(pass: Pass | undefined, event: AssertEvent | MessageEvent): void {
  const callers = pass && isFailure(event) && pass.tally.failed < FAILURES_WITH_CALLERS ? helperCallers(event) : [];
  if (callers.length > 0) event.callers = callers;
  if (!pass) deliverOutsideTest(event);
  else if (recordLogged(pass, event)) abortPass(pass);
}

export function reportAssertion(
  call: AssertionCall,
  held: boolean,
  findings: Findings,
  pass = callingPass(held),
): boolean {
  const { level, type, origin, message } = call;
  const where = !held && 'line' in origin && origin.terms?.length ? whereOf(origin) : [];
  deliverEvent(pass, {
    level,
    type,
    failed: !held,
    expression: expressionOf(call),
    outcome: held ? 'is correct!' : 'is NOT correct!',
    notes: [],
    ...findings,
    ...(where.length > 0 && { where }),
    ...placeOf(origin, pass?.owner.info),
    context: message === undefined ? [] : [lazyText(message)],
  });
  return held;
}
