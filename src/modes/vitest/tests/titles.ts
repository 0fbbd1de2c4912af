// The rows of `each` and `for`, and the test names made from them. Snapshots are keyed by name, so names must match
// Vitest's.

import { loadVitestLibrary } from '../libraries.ts';
import { currentVitestFile, vitestSession } from '../session.ts';

interface VitestDisplay {
  format(...args: unknown[]): string;
  inspect(value: unknown, options: object): string;
  objDisplay(value: unknown, options: object): string;
  truncateString(text: string, length: number): string;
}

let vitestDisplay: VitestDisplay | undefined;

export function vitestName(given: unknown): string {
  return typeof given === 'function' ? given.name || '<anonymous>' : String(given);
}

/** A tagged template is a table: a line of headings between `|`, and then the values row by row. */
export function rowsOfTable(table: unknown, cells: unknown[]): unknown[] {
  if (!Array.isArray(table)) throw new TypeError('each() and for() need an array, or a table in a tagged template');
  if (cells.length === 0) return table;
  const headings = table.join('').trim().split('\n')[0]!.replaceAll(' ', '').split('|');
  return Array.from({ length: Math.floor(cells.length / headings.length) }, (_, row) =>
    Object.fromEntries(headings.map((heading, column) => [heading, cells[row * headings.length + column]])),
  );
}

/** For a placeholder such as `%s`, or else for a `$name`. */
function shownInTitle(value: unknown, placeholder?: string): string {
  vitestDisplay ??= loadVitestLibrary<VitestDisplay>('@vitest/utils/display');
  const { format, inspect, objDisplay, truncateString } = vitestDisplay;
  const { chaiConfig, taskTitleValueFormatTruncate: truncate = 40 } = currentVitestFile().settings;
  if (vitestSession.version < 5) {
    return placeholder ? format(placeholder, value) : objDisplay(value, { truncate: chaiConfig?.truncateThreshold });
  }
  if (placeholder) return format([placeholder, value], { truncate });
  if (typeof value !== 'string') return inspect(value, { truncate });
  return truncate ? truncateString(value, truncate) : value;
}

function valueAtPath(holder: unknown, path: string): unknown {
  return path.split('.').reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], holder);
}

export function titleOfRow(template: string, row: unknown, index: number): string {
  const items = Array.isArray(row) ? row : [row];
  const [first] = items;
  const hasFields = typeof first === 'object' && first !== null && !Array.isArray(first);
  const marks = vitestSession.version < 5 ? /%[#$sdjifoOc%]|\$[$\w.]+/g : /%[#$sdjifoOc%]|\$[$\p{ID_Continue}.]+/gu;
  let taken = 0;
  let floats = 0;
  return template.replace(marks, (mark) => {
    if (mark === '%#' || mark === '%$') return `${mark === '%#' ? index : index + 1}`;
    // Vitest gives the second `%f` the sign of the second item, whichever item it shows.
    const sign = mark === '%f' && Object.is(items[floats++], -0) ? '-' : '';
    if (mark[0] === '%') return sign + shownInTitle(items[taken++], mark);
    const path = mark.slice(1);
    const byPosition = /^\d+$/.test(path);
    if (!hasFields && !byPosition) return mark;
    const field = hasFields ? valueAtPath(first, path) : undefined;
    return shownInTitle(field === undefined && byPosition ? items[Number(path)] : field);
  });
}
