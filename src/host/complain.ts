// Lines for the person at the terminal that belong in no report.

import { hostProcess } from './node.ts';
import { writeHostConsole, writeStandard } from './output.ts';
import { hangingText } from './printable.ts';

export function complain(text: string, severity: 'ERROR' | 'WARNING' = 'ERROR'): void {
  const line = `[doctest] ${severity}: ${hangingText(text, 2).replaceAll('\n', '\n[doctest]')}`;
  if (hostProcess) writeStandard(2, `${line}\n`);
  else writeHostConsole(line);
}
