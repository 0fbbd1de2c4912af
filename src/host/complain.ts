// Lines for the person at the terminal that belong in no report.

import { shared } from '../shared.ts';
import { hostProcess } from './node.ts';
import { writeHostConsole, writeStandard } from './output.ts';
import { hangingText } from './printable.ts';

/** The warnings that this process has printed, for `--strict`. Some come before there is a run to add them to. */
export function printedWarnings(): string[] {
  return shared('printedWarnings', () => []);
}

export function complain(text: string, severity: 'ERROR' | 'WARNING' | 'NOTE' = 'ERROR'): void {
  if (severity === 'WARNING') printedWarnings().push(text);
  const line = `[doctest] ${severity}: ${hangingText(text, 2).replaceAll('\n', '\n[doctest]')}`;
  if (hostProcess) writeStandard(2, `${line}\n`);
  else writeHostConsole(line);
}
