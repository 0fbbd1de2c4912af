// Places, times and colours, as the reports write them.

import type { Place } from '../events.ts';
import { hostPath, hostProcess } from '../host/node.ts';
import { printableLine } from '../host/printable.ts';
import { shownFile } from '../model/places.ts';
import type { Options } from '../options/table.ts';

/** Reports name files from the folder of the run, so an absolute prefix must be spelled from there too. */
function prefixAsShown(prefix: string): string {
  if (!hostProcess || !hostPath().isAbsolute(prefix)) return '';
  // The added letter keeps a last slash, which `relative` would drop.
  return shownFile(hostPath().resolve(`${prefix}x`)).slice(0, -1);
}

export function reportedFile(file: string, options: Options): string {
  if (options.noPathFilenames) return file.slice(file.lastIndexOf('/') + 1);
  let longest = 0;
  for (const given of options.stripFilePrefixes) {
    // The C++ doctest puts colons between the prefixes. The colon of a drive, as in `C:/`, is not a separator.
    for (const prefix of given.replaceAll('\\', '/').match(/(?:[a-z]:(?=\/))?[^:]+/gi) ?? []) {
      const beginning = file.startsWith(prefix) ? prefix : prefixAsShown(prefix);
      if (file.startsWith(beginning)) longest = Math.max(longest, beginning.length);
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
