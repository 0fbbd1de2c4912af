// Users' text made safe to print, places, and colours.

import type { Place } from '../events.ts';
import type { Options } from '../options/table.ts';

/** Controls but tab and line feed, lone surrogates, what reorders or breaks a line, and what XML forbids. */
const UNSAFE_IN_REPORTS = /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]/gu;

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Spells out, as JavaScript would, each character that could act on a terminal or break a parser. */
export function printableText(text: string): string {
  return text.replace(UNSAFE_IN_REPORTS, (found) =>
    found === '\r' ? '\\r' : unicodeEscape(found).replace('u00', 'x'),
  );
}

export function printableLine(text: string): string {
  return printableText(text).replaceAll('\n', '\\n');
}

/** Later lines are indented, so that none can pass for a line of the report. */
export function hangingText(text: string, indent: number): string {
  return printableText(text.replaceAll('\r\n', '\n')).replaceAll('\n', `\n${' '.repeat(indent)}`);
}

/** JSON on one line, whatever a reader takes to be a line break. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(UNSAFE_IN_REPORTS, unicodeEscape);
}

export function reportedFile(file: string, options: Options): string {
  if (options.noPathFilenames) return file.slice(file.lastIndexOf('/') + 1);
  let longest = 0;
  for (const given of options.stripFilePrefixes) {
    // The original puts colons between the prefixes.
    for (const prefix of given.replaceAll('\\', '/').split(':')) {
      if (file.startsWith(prefix)) longest = Math.max(longest, prefix.length);
    }
  }
  return file.slice(longest);
}

export function reportedLine(line: number, options: Options): number {
  return options.noLineNumbers ? 0 : line;
}

export function reportedPlace({ file, line }: Place, options: Options): string {
  const name = printableLine(reportedFile(file, options));
  return options.gnuFileLine ? `${name}:${reportedLine(line, options)}:` : `${name}(${reportedLine(line, options)}):`;
}

export function reportedFrame(frame: string, options: Options): string {
  const [, start, file, line, column, end] = /^(\s*at (?:[^(]* \()?)(.+):(\d+):(\d+)(\)?)$/.exec(frame) ?? [];
  if (file === undefined) return frame;
  return `${start}${reportedFile(file, options)}:${options.noLineNumbers ? '0:0' : `${line}:${column}`}${end}`;
}

export function reportedSeconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(6);
}

const COLOUR_CODES = { red: 31, green: 32, yellow: 33, cyan: 36, dim: 2, bold: 1 };

export type Paint = (colour: keyof typeof COLOUR_CODES, text: string) => string;

export const paintColours: Paint = (colour, text) => `\x1b[${COLOUR_CODES[colour]}m${text}\x1b[0m`;

export const paintNothing: Paint = (_colour, text) => text;
