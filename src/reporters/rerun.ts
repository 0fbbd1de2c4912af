// The command line that runs one failure again.

import type { TestCaseInfo } from '../events.ts';
import { hostProcess } from '../host/node.ts';
import { printableLine } from '../host/printable.ts';
import { givenOfKind } from '../options/combinations.ts';
import { filterForName } from '../options/filters.ts';
import type { Options } from '../options/table.ts';

export function quoteForShell(word: string, windows: boolean): string {
  if ((windows ? /^[\w./:\\-]+$/ : /^[\w./:@%+,-]+$/).test(word)) return word;
  return windows ? `"${word.replace(/\\+$/, '$&$&')}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

/** The command that runs this failure again, or `undefined` if there is none. `path` has the names of the subcases. */
export function rerunCommand(testCase: TestCaseInfo, path: string[], options: Options): string | undefined {
  const { entry, incident } = testCase;
  if (options.command.length === 0 || incident === 'run') return undefined;
  const windows = hostProcess?.platform === 'win32';
  // cmd and PowerShell have no common way to quote these characters. A filter can use `?` for them, but a path cannot.
  const unquotable = windows ? /["%!$`\u201c-\u201e]/g : /(?!)/g;
  const words = [...options.command, ...(entry ? [entry.replace(/^-/, './-')] : [])];
  if (words.some((word) => printableLine(word) !== word || word.search(unquotable) >= 0)) return undefined;
  const line = words.map((word) => quoteForShell(word, windows));
  const add = (option: string) => line.push(`--${options.requiredPrefix}${option}`);
  const addFilter = (option: string, names: string[]) =>
    add(`${option}=${quoteForShell(names.map(filterForName).join(',').replace(unquotable, '?'), windows)}`);
  if (incident !== 'load') {
    if (testCase.suite) addFilter('test-suite', [testCase.suite]);
    addFilter('test-case', [testCase.name]);
    if (path.length > 0) addFilter('subcase', path);
    if (testCase.skip) add('no-skip');
  }
  for (const [name, value] of givenOfKind(options, 'repeated')) {
    for (const item of [value].flat()) add(item === true ? name : `${name}=${quoteForShell(`${item}`, windows)}`);
  }
  return line.join(' ');
}
