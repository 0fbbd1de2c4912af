import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { printed, runTests, withImports } from '../support/outcome.mjs';
import { project, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const boom = `const boom = () => { throw new RangeError('out of range'); };`;

/** For each form: arguments that hold, and arguments that do not. */
const FORMS = [
  ['', '', '1', '0'],
  ['.false', '_FALSE', '""', '[]'],
  ['.eq', '_EQ', '{ a: [1] }, { a: [approx(1)] }', '{ a: [1] }, { a: [2] }'],
  ['.ne', '_NE', '[1], [2]', '[1], [1]'],
  ['.lt', '_LT', '1, 2', '2, 2'],
  ['.le', '_LE', '2.0000001, approx(2)', '3, 2'],
  ['.gt', '_GT', '"b", "a"', '2, 2'],
  ['.ge', '_GE', '2n, 2', '1, 2'],
  ['.throws', '_THROWS', 'boom', '() => {}'],
  ['.throwsAs', '_THROWS_AS', 'boom, RangeError', 'boom, TypeError'],
  ['.throwsWith', '_THROWS_WITH', 'boom, "out of range"', 'boom, "range"'],
  ['.throwsWith', '_THROWS_WITH', 'boom, /range/g', 'boom, /^range/'],
  ['.throwsWith', '_THROWS_WITH', 'boom, /^out/y', 'boom, /range/y'],
  ['.throwsWith', '_THROWS_WITH', 'boom, contains("of")', 'boom, contains("in")'],
  ['.throwsWithAs', '_THROWS_WITH_AS', 'boom, /range/, Error', 'boom, /range/, TypeError'],
  ['.nothrow', '_NOTHROW', '() => {}', 'boom'],
  ['.throws', '_THROWS', 'async () => boom()', 'Promise.resolve()'],
  ['.throwsAs', '_THROWS_AS', 'sleep(1).then(boom), RangeError', 'async () => boom(), TypeError'],
  ['.nothrow', '_NOTHROW', 'async () => {}', 'async () => boom()'],
];

for (const [level, label, counted] of [
  ['warn', 'WARN', 0],
  ['check', 'CHECK', FORMS.length],
  ['requires', 'REQUIRE', FORMS.length],
]) {
  test(`every form of ${level} holds and fails as it should`, () => {
    const tests = FORMS.map(
      ([form, , holds, fails]) =>
        `\ntestCase('t', async () => console.log('>', await ${level}${form}(${holds}, () => fail('eager')), await ${level}${form}(${fails}, 'why')));`,
    );
    const result = runTests(boom + tests.join(''));
    assert.deepEqual(
      result.logged.map(({ type, expression, line, context }) => [type, expression, line, context]),
      FORMS.map(([, type, , fails], index) => [label + type, fails, index + 2, ['why']]),
    );
    assert.deepEqual(result.stats.assertions, { total: 2 * counted, passed: counted, failed: counted });
    assert.deepEqual(printed(result), level === 'requires' ? [] : FORMS.map(() => 'true false'));
    assert.equal(result.code, counted ? 1 : 0);
  });
}

test('a failure shows the operands that were evaluated, and a hint where there is one', () => {
  const rows = [
    ['one + 1 === 3', '2 === 3'],
    ['one > 5', '1 >  5'],
    ['"k" in {}', '"k" in {}'],
    ['!(one === 1)', '!(1 === 1)'],
    ['one === 2 && never()', '1 === 2 && (not evaluated)'],
    ['(one === 2 || one === 1) && !one', '(1 === 2 || 1 === 1) && !1'],
    ['[one] === [1]', '[1] === [1]', /equal contents.*check\.eq/],
    ['NaN === NaN', 'NaN === NaN', /never/],
    ['one === approx(1)', '1 === Approx( 1 )', /matchers: use check\.eq/],
  ];
  const { logged } = runTests(
    `const one = 1; testCase('t', () => { ${rows.map(([code]) => `check(${code});`).join('')} });`,
  );
  assert.deepEqual(
    logged.map(({ expression, values }) => [expression, values]),
    rows.map((row) => row.slice(0, 2)),
  );
  for (const [index, [, , hint = /^$/]] of rows.entries()) assert.match(logged[index].notes.join(), hint);
});

test('an assertion that could never fail is a mistake, and fails', () => {
  const rows = [
    ['check(Promise.resolve(false))', /put await before it/],
    ['check.false(Promise.resolve(false))', /put await before it/],
    ['check(() => false)', /function, not its result/],
    ['check.ne(Promise.resolve(1), 1)', /put await before it/],
    ['check(2, 3)', /use check\.eq/],
    ['check.throws(undefined)', /needs a function or a promise/],
    ['check.throws(boom, TypeError)', /use throwsAs, throwsWith or throwsEq/],
    ['check.throws(boom, class Mine extends Error {})', /use throwsAs, throwsWith or throwsEq/],
    ['check.throws(boom, /other/)', /use throwsAs, throwsWith or throwsEq/],
    ['check.throwsAs(boom, undefined)', /needs a class/],
    ['check.throwsWith(boom, undefined)', /needs text/],
  ];
  const { logged, stats } = runTests(`${boom} testCase('t', () => { ${rows.map(([code]) => code).join(';')} });`);
  assert.equal(stats.assertions.failed, rows.length);
  for (const [index, [, note]] of rows.entries()) assert.match(logged[index].notes.join(), note);
});

test('context shows with later failures until its scope ends, and is lazy', () => {
  const result = runTests(`testCase('t', () => {
    info('row ', 7, () => { console.log('>', 'called'); return '!'; });
    check(true);
    subcase('s', () => { capture({ a: 1, b: 'x' }); generate('g'); check(false); });
    const scoped = info('scoped');
    scoped[Symbol.dispose]();
    failCheck('after the subcase');
  });`);
  assert.deepEqual(
    result.logged.map(({ context }) => context),
    [
      ['generated := "g"', 'row 7!', 'a := 1', 'b := "x"'],
      ['generated := "g"', 'row 7!'],
    ],
  );
  assert.deepEqual(printed(result), ['called', 'called']);
});

test('of much context a failure shows the latest hundred entries, and counts the others', () => {
  const { logged } = runTests(
    "testCase('t', () => { for (let n = 1; n <= 102; n++) { info(n); if (n > 99) check(false); } });",
  );
  assert.deepEqual(
    logged.map(({ context }) => [context[0], context.at(-100), context.at(-1)]),
    [
      ['1', '1', '100'],
      ['(1 earlier entries)', '2', '101'],
      ['(2 earlier entries)', '3', '102'],
    ],
  );
});

test('messages and outright failures have their level and place', () => {
  const { logged, stats } = runTests(`
    testCase('here', () => { message('m', 1); failCheck('c'); fail('f'); message('never'); });
    testCase('there', () => { addMessageAt('x.ts', 7, 'm'); addFailCheckAt('x.ts', 8, 'c'); addFailAt('x.ts', 9, 'f'); message('never'); });`);
  assert.deepEqual(
    logged.map(({ level, text, file, line }) => `${file}:${line} ${level} ${text}`),
    [
      'a.test.mjs:2 WARN m1',
      'a.test.mjs:2 CHECK c',
      'a.test.mjs:2 REQUIRE f',
      'x.ts:7 WARN m',
      'x.ts:8 CHECK c',
      'x.ts:9 REQUIRE f',
    ],
  );
  assert.equal(stats.assertions.failed, 4);
});

test('an exception shows its causes and the frames of the user alone; translators come first', () => {
  const { logged } = runTests(`
    registerExceptionTranslator((thrown) => thrown?.status && 'status ' + thrown.status);
    function inner() { return new AggregateError([new Error('one')], 'several'); }
    testCase('t', () => subcase('s', () => { throw new TypeError('outer', { cause: inner() }); }));
    testCase('translated', () => { check.throwsWith(() => { throw { status: 1 }; }, 'status 1'); throw { status: 404 }; });`);
  assert.deepEqual(
    logged.map(({ message, line }) => [message, line]),
    [
      ['TypeError: outer', 4],
      ['status 404', 5],
    ],
  );
  const { stack } = logged[0];
  assert.deepEqual(
    stack.filter((row) => !row.includes('a.test.mjs')),
    ['caused by: AggregateError: several', 'caused by: one'],
  );
  assert.ok(
    stack.some((row) => /^at inner \(a\.test\.mjs:3:\d+\)$/.test(row)),
    stack.join('\n'),
  );
});

test("a failure of Vitest's expect gets a diff", needs('vitest'), () => {
  const library = JSON.stringify(pathToFileURL(join(tools, 'vitest/dist/index.js')));
  const { stdout } = runTests(
    `import { expect } from ${library}; testCase('t', () => expect({ a: [1, 2] }).toEqual({ a: [1, 3] }));`,
  );
  assert.match(stdout, /diff: .*first difference at a\[1\]/);
});

test('outside a test a failure throws or goes to the handler, with its source text though nothing transformed it', () => {
  const { run } = project({
    'main.mjs': withImports(`
      console.log(check(1 < 2), isRunningInTest());
      try { requires(1 > 2, 'why'); } catch (error) { console.log(error.message); }
      setAssertHandler(({ type, values, line }) => console.log(type, values, line));
      console.log(check.eq(1, 2));`),
  });
  assert.equal(
    run(['main.mjs']).stdout,
    'true false\nmain.mjs:3: REQUIRE( 1 > 2 ) is NOT correct!\n  values: REQUIRE( false )\n  why\nCHECK_EQ 1, 2 5\nfalse\n',
  );
});

test('outside a test a warning is only printed, and an outright failure throws or goes to the handler', () => {
  const { stdout, stderr, code } = project({
    'main.mjs': withImports(`
      message('said'); warn.eq(1, 2); warn(true);
      try { failCheck('a'); } catch (error) { console.log(error.name, error.message); }
      setAssertHandler(({ type, outcome, failed }) => console.log(type, outcome, failed));
      failCheck('b'); warn(false); fail('c');`),
  }).run(['main.mjs']);
  assert.deepEqual([code, stdout], [0, 'AssertionError main.mjs:3: a\nFAIL_CHECK b true\nFAIL c true\n']);
  assert.deepEqual(stderr.match(/^main\.mjs:\d: \w+/gm), [
    'main.mjs:2: said',
    'main.mjs:2: WARN_EQ',
    'main.mjs:5: WARN',
  ]);
});

test('a thrown value whose class cannot be asked is not of the expected one', () => {
  const { logged } = runTests(`testCase('t', () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    check.throwsAs(() => { throw proxy; }, Object);
  });`);
  assert.match(logged.map(({ outcome }) => outcome).join(), /^threw a DIFFERENT exception/);
});

test('under --no-throw a promise that rejects is waited for, and fails nothing', () => {
  const source = `${boom} testCase('t', async () => {
    const rejected = sleep(1).then(() => { console.log('>', 'settled'); boom(); });
    console.log('>', await check.nothrow(rejected));
  });`;
  const result = runTests(source, ['--no-throw']);
  assert.deepEqual([result.code, result.stats.assertions.total, printed(result)], [0, 0, ['settled', 'true']]);
});

test('ten million assertions that hold fit in a small heap', () => {
  const { stats } = runTests(
    `testCase('sync', () => { for (let i = 0; i < 10_000_000; i++) check(i >= 0); });
     testCase('async', async () => { for (let i = 0; i < 100_000; i++) await check.nothrow(async () => {}); });`,
    ['--timeout=0'],
    { env: { NODE_OPTIONS: '--max-old-space-size=32' } },
  );
  assert.equal(stats.assertions.passed, 10_100_000);
});

test('contains looks for a pattern in a string', () => {
  const { statuses } = runTests(`
    testCase('eq', () => { const part = contains(/b/g); check.eq(['abc', 'abc'], [part, part]); check.ne('a', part); });
    testCase('ne', () => { check.ne('a secret', contains(/secret/)); });`);
  assert.deepEqual(statuses, ['eq: passed', 'ne: failed']);
});
