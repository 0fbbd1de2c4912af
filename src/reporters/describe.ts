// The words for an assertion, a message or an exception, which all the reports share.

import type { AssertEvent, AssertLevel, ExceptionEvent, LoggedEvent, MessageEvent } from '../events.ts';
import { whereText } from '../events.ts';
import { hangingText, printableLine } from '../host/printable.ts';
import { propertiesText } from '../model/thrown.ts';
import type { Options } from '../options/table.ts';
import { type Paint, reportedFrame, reportedLine, reportedPlace } from './text.ts';

export type ReportedEvent = AssertEvent | MessageEvent | ExceptionEvent;

export type EventSeverity = 'SUCCESS' | 'MESSAGE' | 'WARNING' | 'ERROR' | 'FATAL ERROR';

const LEVEL_SEVERITIES: Record<AssertLevel, EventSeverity> = {
  WARN: 'WARNING',
  CHECK: 'ERROR',
  REQUIRE: 'FATAL ERROR',
};

const LONGEST_VALUES_ABOVE_DIFF = 160;
const LONGEST_LINE_WITHOUT_POINTER = 40;

export function eventSeverity(event: ReportedEvent): EventSeverity {
  if ('crash' in event) return event.crash ? 'FATAL ERROR' : 'ERROR';
  if ('text' in event) return event.level === 'WARN' ? 'MESSAGE' : LEVEL_SEVERITIES[event.level];
  return event.failed ? LEVEL_SEVERITIES[event.level] : 'SUCCESS';
}

export function isFailingEvent(event: ReportedEvent): boolean {
  return eventSeverity(event).endsWith('ERROR');
}

export function rankLabel({ rank }: LoggedEvent): string {
  return rank === undefined ? '' : `On rank [${rank}] : `;
}

/** Removes the colour codes that assertion libraries put in messages. Printed as escapes, they would bury the words. */
export function uncolouredText(text: string): string {
  return text.replace(/\x1b\[[\d;]*m/g, '');
}

/** Source text without the indentation that it had in its file. */
function outdentedExpression(expression: string): string {
  const indents = expression.match(/(?<=\n)[ \t]*(?=\S)/g) ?? [''];
  const least = indents.reduce((shortest, indent) => (indent.length < shortest.length ? indent : shortest));
  return expression.replaceAll(`\n${least}`, '\n');
}

export function eventHeadline(event: ReportedEvent, paint: Paint): string {
  if ('crash' in event) {
    return `${event.crash ? '' : 'test case THREW exception: '}${hangingText(uncolouredText(event.message), 4)}`;
  }
  if ('text' in event) return hangingText(event.text, 4);
  const call = paint('cyan', `${event.type}( ${hangingText(outdentedExpression(event.expression) || '...', 4)} )`);
  return `${call} ${hangingText(event.outcome, 4)}`;
}

/** `label` on the first line, and the texts in a column beside it. */
function labelledLines(label: string, texts: string[], paint: Paint): string[] {
  const margin = paint('dim', `${label}:`.padStart(9));
  return texts.map((text, index) => `${index === 0 ? margin : ' '.repeat(9)} ${hangingText(text, 10)}`);
}

/** If a diff replaces one long line by another, gives a row with a `^` under the first character that differs. */
function pointerUnder(lines: string[], at: number): string[] {
  const [left = '', right = ''] = [lines[at - 1], lines[at]];
  if (left[0] !== '-' || right[0] !== '+' || lines[at - 2]?.[0] === '-' || lines[at + 1]?.[0] === '+') return [];
  let same = 1;
  while (same < right.length && left[same] === right[same]) same++;
  const start = printableLine(right.slice(0, same).replace(/[\ud800-\udbff]$/, ''));
  return right.slice(1).trim().length > LONGEST_LINE_WITHOUT_POINTER && !start.includes('\t')
    ? [`${blanksAsWideAs(start)}^`]
    : [];
}

export function diffLines({ path, lines }: NonNullable<AssertEvent['diff']>, paint: Paint): string[] {
  const key = `${paint('red', '- left')} ${paint('green', '+ right')}`;
  const colourOf = (line: string) => (line[0] === '-' ? 'red' : line[0] === '+' ? 'green' : 'dim');
  return [
    `${key}${path && `, first difference at ${paint('bold', printableLine(path))}`}`,
    ...lines.flatMap((line, at) => [paint(colourOf(line), printableLine(line)), ...pointerUnder(lines, at)]),
  ];
}

/** The class and the properties, unless the message has said it all. */
export function thrownText(event: ExceptionEvent): string | undefined {
  const { className, message, crash } = event;
  const properties = propertiesText(event);
  const isSaid = !className || crash || className === 'AssertionError' || message.split(': ', 2).includes(className);
  return properties || !isSaid ? `${className}${properties}` : undefined;
}

/** Most East Asian characters and emoji take two columns, and combining marks none. */
function blanksAsWideAs(text: string): string {
  return text
    .replace(/\p{M}/gu, '')
    .replace(/[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uff01-\uff60\p{Emoji_Presentation}]/gu, '  ')
    .replace(/./gsu, ' ');
}

function sourceExcerptLines({ source, line }: ExceptionEvent, options: Options, paint: Paint): string[] {
  if (!source) return [];
  const { lines, index, column } = source;
  const numberOf = (at: number) => `${reportedLine(line + at - index, options)}`;
  const width = numberOf(lines.length - 1).length;
  const shown = (text: string) => printableLine(text).replaceAll('\t', '  ');
  return lines.flatMap((text, at) => {
    const row = `${numberOf(at).padStart(width)} | ${shown(text)}`.trimEnd();
    if (at !== index) return paint('dim', `      ${row}`);
    const caret = `${blanksAsWideAs(shown(text.slice(0, column - 1)))}${paint('red', '^')}`;
    return [`    ${paint('red', '>')} ${row}`, `      ${' '.repeat(width)} ${paint('dim', '|')} ${caret}`];
  });
}

/** The indented lines that go under the headline. */
export function eventDetails(event: ReportedEvent, options: Options, paint: Paint): string[] {
  const callers = event.callers?.map((place) => reportedPlace(place, options).slice(0, -1)) ?? [];
  const logged = [...labelledLines('caller', callers, paint), ...labelledLines('logged', event.context, paint)];
  if ('text' in event) return logged;
  const diff = (event.diff ? diffLines(event.diff, paint) : []).map(
    (line, index) => `${index === 0 ? paint('dim', '    diff:') : ' '.repeat(9)} ${line}`,
  );
  if ('crash' in event) {
    const frames = event.stack.map((frame) =>
      hangingText(reportedFrame(uncolouredText(frame), options).trimStart(), 4),
    );
    const thrown = thrownText(event);
    return [
      ...labelledLines('thrown', thrown ? [thrown] : [], paint),
      ...sourceExcerptLines(event, options, paint),
      ...frames.map((frame) => (frame.startsWith('at ') ? paint('dim', `    ${frame}`) : `  ${frame}`)),
      ...logged,
      ...diff,
    ];
  }
  const { type, values } = event;
  const diffSaysIt = event.diff && type.endsWith('_EQ') && (values ?? '').length > LONGEST_VALUES_ABOVE_DIFF;
  return [
    ...labelledLines('values', values === undefined || diffSaysIt ? [] : [`${type}( ${values} )`], paint),
    ...labelledLines('where', event.where?.map(whereText) ?? [], paint),
    ...logged,
    ...diff,
    ...event.notes.flatMap((note) => labelledLines('note', [note], paint)),
  ];
}
