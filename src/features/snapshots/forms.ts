// `check.snapshot` and `check.snapshotFile`.

import { type AssertionCall, countedQuietly, type Findings, reportAssertion } from '../../api/assert/verdict.ts';
import { bytesOf } from '../../host/files.ts';
import { type HostBuffer, hostPath, hostProcess } from '../../host/node.ts';
import { readDecodedFile } from '../../host/rewrite.ts';
import { resolveOrigin, shownFile } from '../../model/places.ts';
import { callingPass, type Pass } from '../../model/state.ts';
import { peekProperty } from '../../model/thrown.ts';
import { addTextDiff, type DiffSheet, noteTextDifference } from '../../values/diff-sheet.ts';
import { earlierTraits } from './earlier.ts';
import {
  type SnapshotAnswer,
  SnapshotLedger,
  type SnapshotSighting,
  type SnapshotTarget,
  snapshotListeners,
} from './ledger.ts';
import { textOfLiteral } from './literal.ts';
import { snapshotRefusal, snapshotText } from './text.ts';

/** A value's text, beside what is stored for it. */
interface SnapshotComparison {
  key: string;
  text: string;
  stored: string | undefined;
  matches: boolean;
  /** Missing where the transform has not marked the call, so that its literal cannot be found. */
  target: SnapshotTarget | undefined;
}

/**
 * The value's text. If `stored` is the text that an earlier release gave the value, returns that, so that it matches.
 */
function textBeside(stored: string | undefined, value: unknown, end = ''): string {
  const isEarlierText = (): boolean => {
    try {
      return stored !== undefined && snapshotText(value, earlierTraits()) + end === stored;
    } catch {
      return false;
    }
  };
  try {
    const text = snapshotText(value) + end;
    return text !== stored && isEarlierText() ? stored! : text;
  } catch (thrown) {
    if (isEarlierText()) return stored!;
    throw thrown;
  }
}

function compareWithLiteral({ origin }: AssertionCall, value: unknown, literal: unknown): SnapshotComparison {
  if (literal !== undefined && typeof literal !== 'string') {
    throw snapshotRefusal('the second argument is the text of the snapshot: to compare with a value, use check.eq');
  }
  const stored = literal === undefined ? undefined : textOfLiteral(literal as string);
  const text = textBeside(stored, value);
  const { file = '', line, column } = resolveOrigin(origin) ?? {};
  const stamp = 'line' in origin ? origin.stamp : undefined;
  // The stored text is part of the key, since a table of cases may pass a different text to one call each time.
  const key = JSON.stringify([file, line, stamp ?? column, stored]);
  return { key, text, stored, matches: text === stored, target: stamp ? { file, stamp } : undefined };
}

/** The bytes to store for a string, a `Uint8Array`, a buffer or a `DataView`. Other typed arrays are stored as text. */
function bytesOfValue(value: unknown): HostBuffer | undefined {
  if (typeof value === 'string') return bytesOf(value);
  const kind = Object.prototype.toString.call(value).slice(8, -1);
  if (/^(?:Shared)?ArrayBuffer$/.test(kind)) return bytesOf(value);
  if (!ArrayBuffer.isView(value) || !/^(?:Uint8(?:Clamped)?Array|DataView)$/.test(kind)) return undefined;
  return bytesOf(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
}

/** Sixteen bytes to a line, so that a diff shows where two files part. */
function hexLines(bytes: HostBuffer): string {
  return bytes.toString('hex').replace(/.{32}(?!$)/g, '$&\n');
}

/** Whether the file holds the bytes `value` as snapshot text. The pattern avoids making that text for a large image. */
function isTextOfBytes(stored: string | undefined, value: unknown): boolean {
  return /^[^\n]* \[(?:\n {2}\d|\]\n$)/.test(stored ?? '') && stored === `${snapshotText(value)}\n`;
}

function compareWithFile({ origin }: AssertionCall, value: unknown, path: unknown): SnapshotComparison {
  if (typeof path !== 'string' || !path) throw snapshotRefusal('the second argument is the path of the file');
  if (!hostProcess) throw snapshotRefusal('there are no files to compare with here: use check.snapshot');
  const { dirname, resolve } = hostPath();
  const caller = resolveOrigin(origin)?.file ?? '';
  const file = resolve(callingPass()?.run.cwd ?? '', dirname(caller), path);
  if (file === caller) throw snapshotRefusal('that is the file of this test: name another');
  if (typeof value === 'string' && /[\ud800-\udfff]/u.test(value)) {
    throw snapshotRefusal('the string has half of a surrogate pair, which UTF-8 cannot store: use check.snapshot');
  }
  const found = readDecodedFile(file);
  const stored = found?.text.replaceAll('\r\n', '\n').replace(/\n*$/, '\n');
  const bytes = bytesOfValue(value);
  // Release 0.1.0 stored bytes as it does any other value, and those files must go on matching.
  if (!bytes || (typeof value !== 'string' && isTextOfBytes(stored, value))) {
    const text = textBeside(stored, value, '\n');
    return { key: file, text, stored, matches: text === stored, target: { file } };
  }
  const encoding = typeof value === 'string' ? 'utf8' : 'hex';
  const textOf = (data: HostBuffer): string => (encoding === 'hex' ? hexLines(data) : data.toString());
  const matches = found?.bytes.equals(bytes) === true;
  return { key: file, text: textOf(bytes), stored: found && textOf(found.bytes), matches, target: { file, encoding } };
}

function snapshotDiff(left: string, right: string, ...notes: string[]): Findings {
  if (left === right) return { notes: ['the file is not valid UTF-8', ...notes] };
  const sheet: DiffSheet = { lines: [], notes: new Set(), path: undefined };
  const line = addTextDiff(sheet, 0, left, right);
  noteTextDifference(sheet, left, right);
  return { diff: { path: `line ${line}`, lines: sheet.lines }, notes: [...sheet.notes, ...notes] };
}

function reportSighting({ run, owner, path }: Pass, sighting: Omit<SnapshotSighting, 'by'>): SnapshotAnswer {
  const listeners = snapshotListeners();
  if (!listeners.has(run)) {
    const ledger = new SnapshotLedger();
    listeners.set(run, (seen) => ledger.note(seen));
  }
  return listeners.get(run)!({ ...sighting, by: [owner.info.name, ...path].join(' > ') });
}

/** `undefined` where the assertion holds, or will once the run has written its snapshot. */
function judgeSnapshot({ key, text, stored, matches, target }: SnapshotComparison): Findings | undefined {
  const pass = callingPass();
  const { shouldFail, mayFail, expectedFailures } = pass?.owner.info ?? {};
  // Never rewrite the snapshot of a case that is known to fail: it holds the value that the case ought to give.
  const isKnownToFail = shouldFail || mayFail || expectedFailures;
  const write =
    !matches && pass?.status === 'running' && pass.run.options.update && !isKnownToFail ? target : undefined;
  const { rival, refusal } = pass ? reportSighting(pass, { key, text, write }) : ({} as SnapshotAnswer);
  if (rival) {
    const cause = `left is its value now, and right its value in another pass or call, of "${rival.by}"`;
    const remedy = 'a snapshot holds one value, so give each an assertion or a file of its own';
    return { outcome: 'sees different values!', ...snapshotDiff(text, rival.text, cause, remedy) };
  }
  if (matches || (write && !refusal)) return undefined;
  let advice = `--update writes it${target && !target.stamp ? ` to ${shownFile(target.file)}` : ''}`;
  if (!target) advice = 'to have it written, call check.snapshot by that name, and run the file with doctest --update';
  else if (isKnownToFail) advice = '--update leaves it alone, since the case is allowed to fail';
  if (stored === undefined) {
    const shown = `the value is${text.includes('\n') ? ':\n' : ' '}${clippedLines(text)}`;
    return { outcome: 'has no snapshot!', notes: [refusal ?? advice, shown] };
  }
  const legend = `left is the value, and right the snapshot; if the value is correct, ${advice}`;
  return snapshotDiff(text, stored, refusal ?? legend);
}

function clippedLines(text: string): string {
  const shown = text.slice(0, 2000).split('\n', 30).join('\n');
  return shown === text ? text : `${shown} …`;
}

/** `form` is the name of the assertion, and `expected` its second argument. */
export function assertSnapshot(form: string, call: AssertionCall, value: unknown, expected: unknown): boolean {
  let failure: Findings | undefined;
  try {
    failure = judgeSnapshot((form === 'snapshot' ? compareWithLiteral : compareWithFile)(call, value, expected));
  } catch (thrown) {
    if (peekProperty(thrown, 'name') !== 'SnapshotRefusal') throw thrown;
    failure = { outcome: 'cannot be judged!', notes: [(thrown as Error).message] };
  }
  return (!failure && countedQuietly(call.level)) || reportAssertion(call, !failure, failure ?? {});
}
