// The text of --help.

import { type OptionRow, type Options, optionGroups } from './table.ts';

const HELP_COLUMN = 42;

function optionHelpLine([name, shortNames, value, help]: OptionRow, prefix: string): string {
  const shortForms = shortNames.replace(/\S+/g, (short) => `-${prefix}${short}`);
  const placeholder = value === 'bool' ? '' : value === 'revision' ? '[=<revision>]' : `=<${value}>`;
  const forms = `  ${shortForms.padEnd(5 + prefix.length)} --${prefix}${name}${placeholder}`;
  const column = HELP_COLUMN + 2 * prefix.length;
  return forms.length < column ? forms.padEnd(column) + help : `${forms}\n${' '.repeat(column)}${help}`;
}

export function helpText({ binary, requiredPrefix }: Options): string {
  return [
    `Usage: ${binary} ${binary === 'doctest' ? '[paths or globs] ' : ''}[options]`,
    '',
    ...(binary === 'doctest'
      ? ["cart.ts:12 runs the case or subcase at that line. A path or glob after a ! is left out: '!e2e'."]
      : []),
    'A value follows an equals sign or a space. A flag takes one only as =1/yes/on/true or =0/no/off/false.',
    'Filters are patterns with commas between them: * is any text, ? any character, \\, a comma.',
    ...Object.entries(optionGroups()).flatMap(([title, rows]) => [
      `\n${title}`,
      ...rows.map((row) => optionHelpLine(row, requiredPrefix)),
    ]),
    '',
    'Exit code: 0 passed; 1 failed, or nothing was selected; 2 wrong usage.\n',
  ].join('\n');
}
