// `doctest file:line`.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { printed } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';

const SOURCE = `import { given, subcase as part, testCase, testSuite, then } from 'inline-doctest';
import { eachStore, ran, shared } from './helpers.ts';
import './imported.ts';
export const notATest = (): string => 'testCase(';
testCase('first', () => {
  ran('set-up'); // body
  const local = () => part('local', () => ran('local'));
  part('same', () => { // outer
    part('x', () => ran('x')); // leaf
    part('y', () => {
      ran(\`y\${')'.slice(1)}\`); // inner
      local();
    }); // closing
  });
  part('same', () => ran('twin')); // twin
  shared();
  if (Math.random() > 1) part('dead', () => {}); // dead
}); // end
testSuite('suite', () => { // suite
  for (const n of [1, 2]) testCase(\`row \${n}\`, () => ran(\`row\${n}\`)); // rows
  testCase('stores', () => {
    eachStore(() => {
      given('a', () => then('b', () => ran('b'))); // wrapped
      given('c', () => ran('c'));
    });
  });
});`;

const made = project({
  'a.ts': SOURCE,
  'b.test.ts': `import { testCase } from 'inline-doctest'; testCase('other', () => console.log('> other'));`,
  'imported.ts': `import { testCase } from 'inline-doctest'; testCase('imported', () => console.log('> imported'));`,
  'helpers.ts': `import { subcase } from 'inline-doctest';
    export const ran = (name: string) => console.log('>', name);
    export const shared = () => subcase('shared', () => ran('shared'));
    export const eachStore = (body: () => void) => { for (const name of ['disk', 'memory']) subcase(name, body); };`,
});
const at = (mark) => `a.ts:${SOURCE.split('\n').findIndex((line) => line.endsWith(`// ${mark}`)) + 1}`;
const WHOLE = 'set-up x set-up y local set-up twin set-up shared';

for (const [args, expected] of [
  [['a.ts:5'], WHOLE],
  [[at('body')], WHOLE],
  [[at('end')], WHOLE],
  [[at('outer')], 'set-up x set-up y local'],
  [[`${at('leaf')}:5`], 'set-up x'],
  [[`./${at('inner')}:`], 'set-up y local'],
  [[at('closing'), '--jobs=2'], 'set-up y local'],
  [[at('twin'), at('leaf'), at('rows')], 'set-up x set-up twin row1 row2'],
  [[at('suite')], 'row1 row2 b c b c'],
  [[at('wrapped')], 'b b'],
  [[at('rows'), '--test-case', 'row 2', '--fresh'], 'row2'],
  [[at('rows'), 'b.test.ts', '-tce=imported'], 'row1 row2 other'],
  [[at('rows'), 'a.ts', '-tc=first'], WHOLE],
  [['.', at('leaf'), '-tc=first'], WHOLE],
]) {
  test(`${args.join(' ')} runs ${expected}`, () => {
    const result = made.doctest(args);
    assert.deepEqual([printed(result).join(' '), result.code], [expected, 0], result.output);
  });
}

test('a line at which nothing runs is an error', () => {
  for (const [args, code, message] of [
    [['a.ts:4'], 1, /no test case is at a.ts:4; the nearest is "first", at line 5/],
    [['a.ts:99', at('leaf')], 1, /no test case is at a.ts:99; the nearest is "stores", at line 21/],
    [[at('dead')], 1, /the subcase at a.ts:17 never ran/],
    [['missing.ts:3'], 2, /no such file or folder: missing.ts:3/],
    [['a.ts:5', '--revisions=HEAD'], 2, /another line in each revision/],
  ]) {
    const result = made.doctest(args);
    assert.match(result.output, message);
    assert.equal(result.code, code);
  }
});
