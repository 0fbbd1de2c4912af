import { check, testCase } from 'inline-doctest';
import {
  dependantsIn,
  EVERY_TEST,
  isPathInput,
  UNSEEN_INPUT,
  writtenInputs,
} from '../../../../src/features/reads/graph.ts';

const users = {
  '/a': ['/a'],
  '/b': ['/b'],
  '/one': ['/a', '/two'],
  '/two': ['/one'],
  '/data': ['/two'],
  '/for-all': [EVERY_TEST],
  '/for-set-up': ['/set-up'],
};
const reached = (...inputs) => [...dependantsIn({ tests: ['/a', '/b'], users: Object.entries(users) }, inputs)];

testCase('a change reaches tests through other modules, also through a cycle', () => {
  check.eq(reached('/data'), ['/a']);
  check.eq(reached('/b', '/unknown'), ['/b']);
  check.eq(reached('/unknown'), []);
});

testCase('what is used by all, or by a module that nothing imports, reaches every test', () => {
  for (const input of ['/for-all', '/for-set-up']) check.eq(reached(input), ['/a', '/b']);
});

testCase('to write a path changes it, its own list of names, and that of its folder', () => {
  check.eq(writtenInputs({ written: ['/p/out'] }), new Set(['/p/out', '/p/out/', '/p/']));
});

testCase('a mark or a made-up name is no path', () => {
  const inputs = ['/a', 'C:\\a', '\\\\host\\a', UNSEEN_INPUT, 'virtual:a'];
  check.eq(inputs.filter(isPathInput), inputs.slice(0, 3));
});
