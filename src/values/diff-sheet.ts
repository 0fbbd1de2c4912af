// The lines of a diff, and the diff of two texts.

import { alignSequences, type Hunk } from './align.ts';
import { clipValueText, escapeUnprintable, quoteValueText } from './layout.ts';

export interface DiffSheet {
  lines: string[];
  notes: Set<string>;
  /** Where the first difference is. */
  path: string | undefined;
}

export type DiffSign = '-' | '+' | ' ';

export const DIFF_WIDTH = 100;
const MAX_DIFF_LINES = 120;
const DIFF_CONTEXT = 3;
/** The most lines in a row from one side, so that a long removal leaves room for what replaces it. */
const MAX_DIFF_RUN = 30;

export function isSheetFull({ lines }: DiffSheet): boolean {
  return lines.length > MAX_DIFF_LINES;
}

export function addDiffLine(sheet: DiffSheet, sign: DiffSign, depth: number, text: string): void {
  if (sheet.lines.length < MAX_DIFF_LINES) sheet.lines.push(`${sign} ${'  '.repeat(depth)}${text}`);
  else if (!isSheetFull(sheet)) sheet.lines.push('  … the rest of the diff is left out');
}

/** Shows what is on one side only. */
export function addDiffRun(
  sheet: DiffSheet,
  sign: DiffSign,
  depth: number,
  from: number,
  to: number,
  add: (index: number) => void,
): void {
  const end = to - from > MAX_DIFF_RUN + 1 ? from + MAX_DIFF_RUN : to;
  for (let index = from; index < end && !isSheetFull(sheet); index++) add(index);
  if (end < to) addDiffLine(sheet, sign, depth, `… ${to - end} more`);
}

/** Shows each hunk with a little of what is equal around it, and counts the rest. */
export function addHunks(
  sheet: DiffSheet,
  depth: number,
  length: number,
  hunks: Hunk[],
  equalText: (left: number) => string,
  addHunk: (hunk: Hunk) => void,
): void {
  const addEqual = (from: number, to: number, lead: number, tail: number) => {
    const hidden = to - from - lead - tail;
    for (let index = from; index < to; index++) {
      if (hidden > 1 && index === from + lead) {
        addDiffLine(sheet, ' ', depth, `… ${hidden} equal`);
        index += hidden - 1;
      } else addDiffLine(sheet, ' ', depth, equalText(index));
    }
  };
  let at = 0;
  for (const hunk of hunks) {
    if (isSheetFull(sheet)) return;
    addEqual(at, hunk.leftStart, hunk === hunks[0] ? 0 : DIFF_CONTEXT, DIFF_CONTEXT);
    addHunk(hunk);
    at = hunk.leftEnd;
  }
  addEqual(at, length, DIFF_CONTEXT, 0);
}

function commonPrefixLength(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return index;
}

/** `text`, with its start cut off if its first difference from `other` would otherwise be out of sight. */
function fromDifference(text: string, other: string): string {
  const index = commonPrefixLength(text, other);
  return index < DIFF_WIDTH - 20 ? text : `…${text.slice(index - 30).replace(/^[\udc00-\udfff]/, '')}`;
}

export function quoteAtDifference(text: string, other: string): string {
  return quoteValueText(clipValueText(fromDifference(text, other), DIFF_WIDTH), DIFF_WIDTH + 1);
}

function changedLineText(line: string, other: string): string {
  const shown = clipValueText(fromDifference(line, other), DIFF_WIDTH);
  const onlySpacing = line.replace(/[ \t]/g, '') === other.replace(/[ \t]/g, '');
  const marked = shown.replace(onlySpacing ? / /g : / (?=[ \t\r]*$)/g, '·');
  return escapeUnprintable(marked.replaceAll('\t', '→').replaceAll('\r', '␍'));
}

export function noteTextDifference({ notes }: DiffSheet, a: string, b: string): void {
  const alikeAfter = (change: (text: string) => string) => change(a) === change(b);
  if (alikeAfter((text) => text.replaceAll('\r\n', '\n')))
    notes.add('the texts differ only in line ends (CRLF and LF)');
  else if (a === `${b}\n` || b === `${a}\n`)
    notes.add(`only the ${a > b ? 'left' : 'right'} text has the last line break`);
  else if (alikeAfter((text) => text.replace(/\s+/g, ''))) notes.add('the texts differ only in white space');
  else if (alikeAfter((text) => text.normalize())) notes.add('the texts differ only in Unicode normalization');
  else if (!a.includes('\n') && commonPrefixLength(a, b) >= DIFF_WIDTH - 20) {
    notes.add(`the texts first differ at index ${commonPrefixLength(a, b)}`);
  }
}

/** Returns the number of the first line that differs. */
export function addTextDiff(sheet: DiffSheet, depth: number, a: string, b: string): number {
  const left = a.split('\n');
  const right = b.split('\n');
  const hunks = alignSequences(left.length, right.length, (x, y) => left[x] === right[y]);
  const equalText = (index: number) =>
    escapeUnprintable(clipValueText(left[index]!, DIFF_WIDTH).replace(/\r$/, '').replaceAll('\t', '→'));
  addHunks(sheet, depth, left.length, hunks, equalText, ({ leftStart, leftEnd, rightStart, rightEnd }) => {
    const shift = rightStart - leftStart;
    addDiffRun(sheet, '-', depth, leftStart, leftEnd, (index) => {
      const other = index + shift < rightEnd ? right[index + shift]! : '';
      addDiffLine(sheet, '-', depth, changedLineText(left[index]!, other));
    });
    addDiffRun(sheet, '+', depth, rightStart, rightEnd, (index) => {
      const other = index - shift < leftEnd ? left[index - shift]! : '';
      addDiffLine(sheet, '+', depth, changedLineText(right[index]!, other));
    });
  });
  return hunks[0]!.leftStart + 1;
}
