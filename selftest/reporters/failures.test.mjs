// What a report says of an exception, a hang, and the failures as a whole.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runTests } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { IMPORTS, xpath } from './readers.mjs';

const withTests = (source, files) => project({ 'a.test.ts': `${IMPORTS}\n${source}`, ...files });

test('an exception shows its class, its own properties, and its source with a caret', () => {
  const client = [
    'class HttpError extends Error { status: number = 404; code = "E_GONE"; get lazy() { throw 1; } }',
    'export function get(url: string): void {',
    "\tconst 名: string = '日'; if (url) throw new HttpError('Not Found', { cause: Object.assign(new Error('x'), { errno: 5 }) });",
    '}',
  ];
  const made = withTests("import { get } from './client.ts';\ntestCase('t', () => get('a'));", {
    'client.ts': client.join('\r\n'),
  });
  const { stdout } = made.doctest();
  const expected = [
    'client.ts:3: ERROR: test case THREW exception: HttpError: Not Found',
    '  thrown: HttpError { status: 404, code: "E_GONE" }',
    `      1 | ${client[0]}`,
    `      2 | ${client[1]}`,
    `    > 3 |   ${client[2].trim()}`,
    `        | ${' '.repeat(42)}^`,
    '      4 | }',
    '    at get (client.ts:3:40)',
  ];
  assert.ok(stdout.includes(expected.join('\n')), stdout);
  assert.match(stdout, /^ {2}caused by: x \{ errno: 5 \}$/m);
  assert.doesNotMatch(made.doctest(['--no-line-numbers']).stdout, /[1-9] \| \S.*HttpError/);
});

test('reporters get the same as data, whatever was thrown', () => {
  const { logged, stdout } = runTests(`
    testCase('plain', () => { throw new Error('plain'); });
    testCase('renamed', () => { throw Object.assign(new (class Inner extends Error {})('m'), { name: 'Outer', n: [1] }); });
    testCase('getter', () => { throw Object.defineProperty(new Error('m'), 'g', { enumerable: true, get: () => console.log('ran', 1) }); });
    testCase('long', () => { ${'0; '.repeat(200)}null.x; ${'0; '.repeat(200)} });
    testCase('forged', () => { throw Object.assign(new Error('m'), { stack: 'at f (' + process.cwd() + '/package.json:1:1)' }); });
    testCase('text', () => { throw 'text'; });`);
  assert.deepEqual(
    logged.map(({ className, properties, source }) => [
      className,
      properties,
      source?.lines[source.index][source.column - 1],
    ]),
    [
      ['Error', [], 'n'],
      ['Inner', [{ name: 'n', value: '[1]' }], 'n'],
      ['Error', [], 'n'],
      ['TypeError', [], 'x'],
      ['Error', [], undefined],
      [undefined, undefined, undefined],
    ],
  );
  assert.deepEqual(stdout.match(/(?<=^ {2}thrown: ).*/gm), ['Error', 'Inner { n: [1] }', 'Error', 'Error']);
  assert.doesNotMatch(stdout, /^ran 1/m);
  assert.ok(logged[3].source.lines.every((line) => line.length < 150));
});

test('a failure within a helper says where the helper was called', () => {
  const { logged, stdout } = runTests(`
    function isPositive(n) { check(n > 0); }
    const arePositive = (ns) => ns.forEach((n) => isPositive(n));
    async function later() { await sleep(1); failCheck('late'); }
    testCase('t', async () => {
      subcase('direct', () => [0].forEach((n) => check(n > 0)));
      subcase('helped', () => arePositive([1, 0]));
      await subcase('async', async () => {
        await later();
      });
    });`);
  assert.deepEqual(
    logged.map(({ callers }) => callers?.map(({ line }) => line)),
    [undefined, [3, 7], [9]],
  );
  assert.match(stdout, /^ {2}caller: a\.test\.mjs:3\n {10}a\.test\.mjs:7$/m);
});

test('a diff points at where two long lines part', () => {
  const start = 'x'.repeat(50);
  const { stdout } = runTests(`testCase('t', () => { check.eq('${start}:a', '${start}@a'); check.eq([1], [2]); });`);
  assert.ok(stdout.includes(`+ "${start}@a"\n${' '.repeat(63)}^\n`), stdout);
  assert.equal(stdout.match(/\^/g).length, 1);
});

for (const [runtime, ...args] of [['node'], ['node', '--jobs=2'], ['bun', '--jobs=2']]) {
  test(`${runtime} ${args}: a hang points at the subcase that was running`, needs(runtime), () => {
    const { logged } = runTests(
      `
      const forever = () => new Promise((resolve) => { const timer = setTimeout(resolve, 1e6); defer(() => clearTimeout(timer)); });
      testCase('awaits', { timeout: 500 }, async () => {
        await subcase('outer', async () => {
          await subcase('inner', forever);
        });
      });
      testCase('after it', { timeout: 500 }, async () => {
        subcase('done', () => {});
        await forever();
      });
      testCase('loops', { timeout: 500 }, () => {
        subcase('loop', () => { for (;;); });
      });`,
      args,
      { runtime },
    );
    assert.deepEqual(
      logged.map(({ line, message }) => [line, /timed out/.test(message)]),
      [5, 8, 13].map((line) => [line, true]),
    );
  });
}

test('the summary counts the leaves of subcases, where there are any', () => {
  const made = withTests(`testCase('tree', () => {
    subcase('a', () => { subcase('1', () => check(true)); subcase('2', () => { check(false); check(false); }); });
    subcase('b', () => { throw new Error('b'); });
    subcase('c', () => skip());
    subcase('d', () => { generate(1, 2); warn(false); });
  });
  testCase('allowed', { mayFail: true }, () => subcase('a', () => check(false)));
  testCase('flat', () => check(false));`);
  for (const args of [[], ['--jobs=2'], ['--minimal']]) {
    const summary = /test cases: .*\n(.*)\n.*assertions: /.exec(made.doctest(args).stdout);
    assert.equal(summary?.[1], '[doctest]   subcases: 6 | 4 passed | 2 failed |', `${args}`);
  }
  assert.doesNotMatch(made.doctest(['-tc=flat']).stdout, /subcases/);
});

test('after more than a screen of failures, each has a line above the summary', () => {
  const made = withTests(`testSuite('S', () => testCase('tree', () => {
    subcase('a', () => { check(false); check(false); });
    subcase('b\\nb', () => { generate(1, 2); fail('b'); });
    subcase('c', () => {});
  }));
  testCase('allowed', { mayFail: true }, () => check(false));
  testCase('should', { shouldFail: true }, () => {});`);
  assert.deepEqual(made.doctest().stdout.match(/.* FAILED: .*/g), [
    'a.test.ts:3: FAILED: S / tree / a',
    'a.test.ts:4: FAILED: S / tree / b\\nb',
    'a.test.ts:8: FAILED: should',
  ]);
  assert.doesNotMatch(made.doctest(['-tc=tree', '-sc=a']).stdout, /FAILED/);
});

test('junit keeps the suite in a name, and has no dot in the last part of a classname', needs('xmllint'), () => {
  const source = `${IMPORTS}\nfor (const name of ['Cart', 'Queue']) testSuite(name, () => testCase('is empty', () => {}));`;
  const { stdout } = project({ 'src/v1.2/cart.test.ts': source }).doctest(['-r=junit']);
  const attributes = (index) =>
    ['classname', 'name', 'file'].map((key) => xpath(stdout, `//testcase[${index}]/@${key}`));
  assert.deepEqual(attributes(1), ['src.v1_2.cart_test_ts', 'Cart/is empty', 'src/v1.2/cart.test.ts']);
  assert.equal(attributes(2)[1], 'Queue/is empty');
});

test('an error that keeps several files from loading is shown once', () => {
  const importer = "import './broken.js'; import 'inline-doctest';";
  const own = "import 'inline-doctest'; throw new Error('no database');";
  const files = {
    'a.test.js': importer,
    'b.test.js': importer,
    'c.test.js': own,
    'broken.js': "throw new Error('no database');",
  };
  const { output, code } = project(files).doctest();
  assert.deepEqual([code, output.match(/did not load: no database/g).length], [1, 2], output);
  assert.match(
    output,
    /^b\.test\.js: FATAL ERROR: the file did not load, at broken\.js:1, for the same reason as a\.test\.js above$/m,
  );
});

test("an engine's message has the user's names, and not the loader's", () => {
  const { output } = project({
    'live.js': 'export let request = 1; export const change = () => { request = 2; };',
    'a.test.js': `import { check, testCase } from 'inline-doctest'; import { request } from './live.js';
      testCase('import', () => { request(); });
      testCase('loop', () => { for (const item of request) check(item); });
      testCase('spread', () => { const [first] = request; check([...request].includes(first)); });
      testCase('meta', () => { import.meta.glob('*'); });
      testCase('caught', () => { check.nothrow(() => request.send()); });`,
  }).doctest();
  for (const name of ['request', 'import.meta.glob', 'request.send'])
    assert.ok(output.includes(`${name} is not a function`), output);
  assert.equal(output.match(/TypeError: request is not iterable/g).length, 2, output);
  assert.doesNotMatch(output, /\$t/);
});

test('files that fail to load in the same words each keep their place', () => {
  const importer = (blank) => `import 'inline-doctest';${blank}import { nope } from './ok.js'; nope();`;
  const { output } = project({
    'ok.js': 'export {};',
    'a.test.js': importer('\n'),
    'b.test.js': importer('\n\n'),
  }).doctest();
  assert.match(output, /a\.test\.js:2\b.*b\.test\.js:3\b/s);
});
