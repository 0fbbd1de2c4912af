// Reads options from a command line or from a program's calls.

import { usageError } from '../errors.ts';
import { isListOption, type OptionRow, type Options, optionField, optionRows } from './table.ts';

export type OptionValue = string | number | boolean | readonly string[];

function findOptionRow(name: string): OptionRow | undefined {
  if (!name) return undefined;
  return optionRows().find(([long, shortNames]) => long === name || shortNames.split(' ').includes(name));
}

/** A program may also spell a name with its dashes, or as the field. */
function findOptionRowForCall(name: string): OptionRow | undefined {
  return findOptionRow(name.replace(/^--?/, '').replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`));
}

function badOptionValue([name]: OptionRow, expected: string, text: string): Error {
  return usageError(`--${name} takes ${expected}, not ${JSON.stringify(text)}`);
}

/**
 * `\\` is an escape only in a filter. Other lists hold paths, where `\\server\share` and `C:\a\,D:\b\` must survive.
 */
function splitOptionList(row: OptionRow, text: string): string[] {
  const items = [''];
  for (const token of text.match(row[2] === 'filters' ? /\\[\\,]|[^\\,]+|./gs : /\\,(?![a-z]:\\)|[^\\,]+|./gis) ?? []) {
    if (token === ',') items.push('');
    else items[items.length - 1] += token[0] === '\\' ? token.at(-1)! : token;
  }
  const given = items.filter(Boolean);
  if (given.length === 0) throw badOptionValue(row, 'one or more values with commas between them', text);
  return given;
}

function parseWholeOption(row: OptionRow, text: string, least: number, most: number, what = 'a whole number'): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw badOptionValue(row, `${what} from ${least} to ${most}`, text);
}

function parseOptionValue(row: OptionRow, text: string): unknown {
  switch (row[2]) {
    case 'bool':
      if (/^(1|yes|on|true)$/i.test(text)) return true;
      if (/^(0|no|off|false)$/i.test(text)) return false;
      throw badOptionValue(row, '1, yes, on, true, 0, no, off or false', text);
    case 'filters':
    case 'list':
      return splitOptionList(row, text);
    case 'int':
      return parseWholeOption(row, text, 0, 4294967295);
    case 'count':
      return parseWholeOption(row, text, 1, 4294967295);
    case 'ms':
      // A timer set for longer than this fires at once.
      return parseWholeOption(row, text, 0, 2147483647, 'milliseconds');
    case 'percent':
      if (/^\d{1,9}(\.\d+)?%?$/.test(text)) return Number.parseFloat(text);
      throw badOptionValue(row, 'a percentage such as 10 or 2.5', text);
    case 'i/n': {
      const [, index = 0, count = 0] = /^(\d{1,9})\/(\d{1,9})$/.exec(text)?.map(Number) ?? [];
      if (index >= 1 && index <= count) return { index, count };
      throw badOptionValue(row, 'i/n with i from 1 to n, such as 2/4', text);
    }
    case 'path':
    case 'command':
    case 'revision':
      if (text) return text;
      throw badOptionValue(row, `a ${row[2]}`, text);
    default:
      if (row[2].split('|').includes(text)) return text;
      throw badOptionValue(row, `one of ${row[2].replaceAll('|', ', ')}`, text);
  }
}

function storeOption(options: Partial<Options>, row: OptionRow, value: OptionValue, append: boolean): void {
  if (value === undefined || value === null) throw usageError(`--${row[0]} needs a value, not ${value}`);
  const fields = options as Record<string, unknown>;
  const field = optionField(row[0]);
  const parsed = isListOption(row) && Array.isArray(value) ? value.map(String) : parseOptionValue(row, String(value));
  fields[field] = append && isListOption(row) ? [fields[field] ?? [], parsed].flat() : parsed;
}

/** Takes the next argument as the value, unless it looks like an option. A lone `-` is a value: standard output. */
function valueAfterSpace(row: OptionRow, argument: string, next: string | undefined): string {
  // In Jest `-o` is a flag, so a user may type `-o cart.test.ts`. That must not write a report over the file.
  const isSource = row[2] === 'path' && /\.[cm]?[jt]sx?$/.test(next ?? '');
  if (next !== undefined && !isSource && !/^-./s.test(next)) return next;
  const advice = next === undefined ? '' : `, and takes ${JSON.stringify(next)} for one only after an equals sign`;
  throw usageError(`${argument} needs a value${advice}: ${argument}=<${row[2]}>`);
}

/**
 * Sets the options that `argv` names. Lists add up, and for other options the last value wins. `rest` has the arguments
 * that are not doctest's, in order, including `--` and all after it. `unknown` has those before `--` that look like
 * options.
 */
export function applyArguments(
  options: Partial<Options>,
  argv: readonly string[],
  settings: { prefix?: string | undefined; noUnprefixed?: boolean | undefined } = {},
): { rest: string[]; unknown: string[] } {
  const prefix = (settings.prefix ?? 'dt-').replace(/^-+/, '');
  options.requiredPrefix = settings.noUnprefixed ? prefix : '';
  const rest: string[] = [];
  const unknown: string[] = [];
  for (let index = 0; index < argv.length; index++) {
    const argument = argv[index]!;
    if (argument === '--') return { rest: rest.concat(argv.slice(index)), unknown };
    const [, dashes, name = '', text] = /^(--?)([^=]+)(?:=(.*))?$/s.exec(argument) ?? [];
    const prefixed = name.startsWith(prefix) ? findOptionRow(name.slice(prefix.length)) : undefined;
    const row = prefixed ?? (settings.noUnprefixed ? undefined : findOptionRow(name));
    if (!row) {
      rest.push(argument);
      if (dashes) unknown.push(argument);
    } else {
      const implied = row[2] === 'bool' ? true : row[2] === 'revision' ? 'HEAD' : undefined;
      storeOption(options, row, text ?? implied ?? valueAfterSpace(row, argument, argv[++index]), true);
    }
  }
  return { rest, unknown };
}

/** Replaces the option's value, even if it is a list. An unknown name is ignored, as on a command line. */
export function setOptionValue(options: Options, name: string, value: OptionValue): void {
  const row = findOptionRowForCall(name);
  if (row) storeOption(options, row, value, false);
}

export function addFilterValue(options: Options, name: string, value: OptionValue): void {
  const row = findOptionRowForCall(name);
  if (row) storeOption(options, row, value, true);
}

export function clearFilterValues(options: Options): void {
  for (const row of optionRows()) if (row[2] === 'filters') storeOption(options, row, [], false);
}
