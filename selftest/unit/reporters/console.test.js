import { check, testCase } from 'inline-doctest';
import { defaultOptions } from '../../../src/options/table.ts';
import { consoleEntry, wantsColours } from '../../../src/reporters/console.ts';
import { paintNothing } from '../../../src/reporters/text.ts';
import '../extensions.ts';
import { setVariables } from '../variables.js';

testCase('an event from another rank names it', () => {
  const event = { file: 'a.ts', line: 3, context: [], level: 'CHECK', text: 'no', rank: 0 };
  check(consoleEntry(event, defaultOptions(), paintNothing) === 'On rank [0] : a.ts:3: ERROR: no\n\n');
});

testCase('colours go by the flags, then by the environment, and last by the terminal', () => {
  const coloured = (terminal, variables, options) => {
    setVariables({ FORCE_COLOR: undefined, NO_COLOR: undefined, TERM: 'xterm', ...variables });
    return wantsColours({ options: { ...defaultOptions(), ...options }, terminal });
  };
  check.eq([coloured(1), coloured(undefined)], [true, false]);
  check.false(coloured(1, { NO_COLOR: '1' }));
  check.false(coloured(1, { TERM: 'dumb' }));
  check(coloured(1, { NO_COLOR: '', FORCE_COLOR: '' }));
  for (const FORCE_COLOR of ['1', 'true']) check(coloured(undefined, { FORCE_COLOR, NO_COLOR: '1' }));
  for (const FORCE_COLOR of ['0', 'false']) check.false(coloured(1, { FORCE_COLOR }));
  check(coloured(undefined, { FORCE_COLOR: '0' }, { forceColors: true }));
  check.false(coloured(1, { FORCE_COLOR: '1' }, { forceColors: true, noColors: true }));
});
