// A project with every kind of outcome, to be run in one process and in several.
import { suite } from './support.mjs';

export const mixed = suite({
  'a.test.mjs': `import './lib.mjs'; import { declare } from './helper.mjs';
    console.log('loading a');
    beforeAll(() => console.log('before a')); afterAll(() => check(true));
    testCase('zebra', async () => { await sleep(30); check(true); check(1 === 2); console.error('é 😀'); });
    testSuite('outer', () => {
      testCase('tree', () => { subcase('left', () => check(true)); subcase('right', () => requires(false)); });
      testCase('left out', { skip: true }, () => check(true));
    });
    declare('same');`,
  'b.test.mjs': `import './lib.mjs'; import { declare } from './helper.mjs';
    testCase('apple', () => { check(true); check(3 === 4); check(true); check(5 === 6); check(true); });
    testCase('allowed', { mayFail: true }, () => check(false));
    testCase('must fail', { shouldFail: true }, () => {});
    testCase('throws', () => { throw new Error('boom'); });
    testCase('skips', () => skip('not today'));
    declare('same');`,
  'c.test.mjs': `testSuite('hooked', () => { beforeAll(() => fail('no set-up')); testCase('held back', () => {}); });
    for (const n of [1, 2]) testCase('twin', () => check(generate(n, 3) > 0));
    testCase('imports', () => import('./node_modules/../late.js'));`,
  'helper.mjs': `export const declare = (name) => testCase(name, () => check(true));`,
  'lib.mjs': `testCase('inline', () => check(true));`,
  'late.js': `const { testCase } = await import('inline-' + 'doc' + 'test'); testCase('late', () => {});`,
});
