import assert from 'node:assert/strict';
import { test } from 'node:test';
import { printed, runTests, withImports } from '../support/outcome.mjs';

const say = `const say = (...words) => console.log('>', ...words);`;

test('suites nest, pass decorators on, and an open one ends with its file', () => {
  const { cases } = runTests(
    `testSuite('outer', { description: 'inherited', mayFail: true }, () => {
       testSuite('inner', () => { testCase('a', () => check(false)); });
       testCase('b', { mayFail: false, testSuite: 'moved' }, () => check(false));
     });
     testSuiteBegin('begun', { skip: true });
     testCase('c', () => {});
     testSuiteEnd();
     testCase('d', () => {});
     testSuiteBegin('left open');
     testCase('e', () => {});`,
    [],
    { files: { 'b.test.mjs': withImports(`testCase('f', () => {});`) } },
  );
  assert.deepEqual(
    cases.map(({ name, suite, description, status }) => [name, suite, description, status]),
    [
      ['a', 'outer/inner', 'inherited', 'passed'],
      ['b', 'moved', 'inherited', 'failed'],
      ['c', 'begun', '', 'skipped'],
      ['d', '', '', 'passed'],
      ['e', 'left open', '', 'passed'],
      ['f', '', '', 'passed'],
    ],
  );
});

test('scenarios have aligned prefixes, and filters match with or without the padding', () => {
  const source = `${say} scenario('paying', () => {
    given('a cart', () => andGiven('a card', () => {
      when('paid', () => andWhen('sent', () => then('closed', () => andThen('filed', () => check(false)))));
      when('left', () => say('left'));
    }));
  });`;
  const all = runTests(source);
  assert.match(
    all.stdout,
    /\n {2}Scenario: paying\n {5}Given: a cart\n {7}And: a card\n {6}When: paid\n {7}And: sent\n {6}Then: closed\n {7}And: filed\n/,
  );
  const filtered = runTests(source, ['-tc=Scenario: paying', '-sc=   Given: a cart,And: a card,When: left']);
  assert.deepEqual([filtered.code, printed(filtered)], [0, ['left']]);
});

test('a fixture is new for every pass and is disposed; a template makes a case of each entry', () => {
  const result = runTests(`${say}
    let made = 0;
    class Sync { id = ++made; [Symbol.dispose]() { say('disposed', this.id); } }
    class Async { async [Symbol.asyncDispose]() { await sleep(1); say('disposed async'); } }
    testCaseFixture(Sync, 'sync', ({ id }) => { subcase('a', () => say('a', id)); subcase('b', () => say('b', id)); });
    testCaseFixture(Async, 'async', { shouldFail: true }, () => { throw new Error('no'); });
    testCaseTemplate('of', [Map, 'text', 7], (type) => say(typeof type));
    testCaseTemplate('by', { small: 1, large: 9 }, { mayFail: true }, (size) => say(size));`);
  assert.deepEqual(printed(result), [
    'a 1',
    'disposed 1',
    'b 2',
    'disposed 2',
    'disposed async',
    'function',
    'string',
    'number',
    '1',
    '9',
  ]);
  assert.deepEqual(
    result.cases.slice(2).map(({ name }) => name),
    ['of<Map>', 'of<text>', 'of<7>', 'by<small>', 'by<large>'],
  );
  assert.equal(result.code, 0);
});

test('deferred calls run last first, after failures too, and each is awaited', () => {
  const result = runTests(`${say} testCase('t', () => {
    defer(() => say('first'));
    defer(() => { throw new Error('second'); });
    subcase('s', () => defer(async () => { await sleep(5); say('third'); }));
    say('body');
  });`);
  assert.deepEqual(printed(result), ['body', 'third', 'first']);
  assert.deepEqual(
    result.logged.map(({ message }) => message),
    ['in defer(): second'],
  );
});

test('hooks run once around the selected cases of their suite or file, in any order', () => {
  const source = `${say}
    beforeAll(() => { say('file up'); defer(() => say('file deferred')); });
    afterAll(async () => { await sleep(1); check(true); say('file down'); });
    testSuite('s', () => {
      testCase('a', () => say('a'));
      testCase('c', () => say('c'));
      beforeAll(() => say('suite up'));
      afterAll(() => say('suite down'));
    });
    testCase('b', () => say('b'));
    testCase('d', () => say('d'));`;
  const byName = runTests(source, ['--order-by=name']);
  assert.deepEqual(printed(byName), [
    'file up',
    'suite up',
    'a',
    'b',
    'c',
    'suite down',
    'd',
    'file down',
    'file deferred',
  ]);
  assert.deepEqual([byName.stats.testCases.total, byName.stats.assertions.total], [4, 1]);
  assert.deepEqual(printed(runTests(source, ['-tc=b'])), ['file up', 'b', 'file down', 'file deferred']);
  assert.deepEqual(printed(runTests(source, ['-tc=none'])), []);
});

test('a failed beforeAll fails the run and holds its cases back; afterAll still runs', () => {
  const result = runTests(`${say}
    testSuite('broken', { mayFail: true }, () => {
      beforeAll(() => requires(false));
      afterAll(() => say('down'));
      testCase('a', () => say('a'));
      testCase('b', () => say('b'));
    });
    testSuite('absent', () => { beforeAll(() => skip('no database')); testCase('c', () => say('c')); });
    testCase('d', () => {});`);
  assert.deepEqual(result.statuses, ['beforeAll: run', 'a: skipped', 'b: skipped', 'c: skipped', 'd: passed']);
  assert.equal(result.cases[3].reason, 'no database');
  assert.deepEqual([result.code, printed(result)], [1, ['down']]);
});

test('what a hook set up asserts on behalf of the running test', () => {
  const result = runTests(`
    let timer, task;
    beforeAll(() => { timer = setInterval(() => task?.(), 1); });
    afterAll(() => clearInterval(timer));
    testCase('t', () => new Promise((done) => { task = () => { task = undefined; check(false); done(); }; }));`);
  assert.deepEqual(result.statuses, ['t: failed']);
});

test('skip ends a path; the case is skipped only if every path is, and never hides a failure', () => {
  const { statuses, cases, stats } = runTests(`
    testCase('whole', () => { skip('later'); check(false); });
    testCase('part', () => { subcase('a', () => skip('why')); subcase('b', () => {}); });
    testCase('all parts', () => { subcase('a', () => skip()); subcase('b', () => skip()); });
    testCase('failed first', () => { check(false); skip(); });`);
  assert.deepEqual(statuses, ['whole: skipped', 'part: passed', 'all parts: skipped', 'failed first: failed']);
  assert.deepEqual(cases[1].skips, [{ pass: 0, path: ['a'], reason: 'why' }]);
  assert.deepEqual(stats.testCases, { total: 2, passed: 1, failed: 1, skipped: 2 });
});

test('a skip is told with the pass that it ended', () => {
  const { cases } = runTests(
    `testCase('t', () => { const n = generate(1, 2, 3); subcase('s', () => n > 1 && skip(n)); });`,
  );
  assert.deepEqual(
    cases[0].skips.map(({ pass, reason }) => [pass, reason]),
    [
      [1, '2'],
      [2, '3'],
    ],
  );
});

test('only narrows the run with a warning, and fails it under CI', () => {
  const source = `testCase('a', () => check(false)); testCase('b', { only: true }, () => {});`;
  const local = runTests(source);
  assert.deepEqual([local.code, local.statuses], [0, ['a: skipped', 'b: passed']]);
  assert.match(local.stats.warnings[0], /"only".*a\.test\.mjs:1/);
  const ci = runTests(source, [], { env: { CI: 'true' } });
  assert.equal(ci.code, 1);
  assert.match(ci.stats.errors[0], /CI is set/);
});

test('expectedFailures does not excuse an exception, and allowed failures do not abort the run', () => {
  const { statuses } = runTests(
    `testCase('allowed', { mayFail: true }, () => { check(false); check(false); });
     testCase('throws', { expectedFailures: 1 }, () => { check(false); throw new Error('more'); });
     testCase('stops', () => { throw new Error('counts'); });
     testCase('after', () => {});`,
    ['--abort-after=1'],
  );
  assert.deepEqual(statuses, ['allowed: passed', 'throws: failed', 'stops: failed', 'after: skipped']);
});

test('isRunningInTest is true while files load and tests run', () => {
  const result = runTests(`${say} say(isRunningInTest()); testCase('t', () => say(isRunningInTest()));`);
  assert.deepEqual(printed(result), ['true', 'true']);
});

test('the tests of a module that a test imports run too; those of a dependency do not', () => {
  const files = {
    'lazy.mjs': withImports(`testCase('lazy', () => check(false));`),
    'node_modules/dep/index.mjs': withImports(`testCase('theirs', () => check(false));`),
  };
  const source = `import 'dep/index.mjs'; testCase('imports', async () => { await import('./lazy.mjs'); });`;
  assert.deepEqual(runTests(source, ['a.test.mjs'], { files }).statuses, ['imports: passed', 'lazy: failed']);
});

test('wrong use names the place and the cause, fails the run, and lets other files run', () => {
  const misuses = [
    [`subcase('s', () => {});`, /subcase\(\) can only be called inside a test case/],
    [`generate(1);`, /generate\(\) can only be called inside a test case/],
    [`defer(() => {});`, /defer\(\) can only be called inside a test case/],
    [`skip();`, /skip\(\) can only be called inside a test case/],
    [`testCase('t');`, /testCase\(\) needs a function as its last argument, but got undefined/],
    [`testCase(() => {});`, /needs a name first/],
    [`testCase('t', function* () {});`, /generator function/],
    [`testCase('t', () => {}, 5000);`, /decorators, such as \{ timeout \}, before the body/],
    [`testCase('t', { may_fail: true }, () => {});`, /no decorator "may_fail"; there are .*mayFail/],
    [`testCase('t', { timeout: '5s' }, () => {});`, /"timeout" to be a number, 0 or more, but got "5s"/],
    [`testCaseTemplate('t', [], () => {});`, /at least one entry/],
    [`testCaseFixture('t', () => {});`, /needs a class first/],
    [`testSuiteEnd();`, /no testSuiteBegin/],
    [`testSuite('s', async () => {});`, /testSuite "s" must not be async/],
    [`testSuite('s', () => sleep(1));`, /testSuite "s" must not be async/],
    [
      `testCase('t', () => { try { testCase('inner', () => {}); } catch {} });`,
      /testCase\(\) cannot be called inside a test/,
    ],
    [`testCase('t', () => beforeAll(() => {}));`, /beforeAll\(\) cannot be called inside a test/],
    [`testCase('t', () => subcase('s'));`, /subcase\(\) needs a function/],
    [`testCase('t', () => subcase(1, () => {}));`, /subcase\(\) needs a name first/],
    [`testCase('t', () => generate(...[]));`, /at least one value/],
    [`testCase('t', () => defer(() => subcase('s', () => {})));`, /not in a hook or defer/],
    [`testCase('t', () => new Context().run());`, /runs do not nest/],
  ];
  const files = Object.fromEntries(misuses.map(([code], index) => [`m${index}.test.mjs`, withImports(`\n\n${code}`)]));
  const { code, logged, cases } = runTests(`testCase('sound', () => {});`, [], { files });
  misuses.forEach(([source, cause], index) => {
    const found = logged.filter(({ file }) => file === `m${index}.test.mjs`);
    assert.deepEqual(
      found.map(({ line }) => line),
      [3],
      source,
    );
    assert.match(found[0].message, cause);
  });
  assert.deepEqual([code, cases.filter(({ status }) => status === 'passed').map(({ name }) => name)], [1, ['sound']]);
});

test('the hooks that end a scope run last first, and inner scopes end before outer ones', () => {
  const result = runTests(`import { afterEach, beforeEach } from 'inline-doctest';
    const say = (word) => () => console.log('>', word);
    beforeAll(() => defer(say('deferred')));
    for (const n of [1, 2]) { beforeAll(say('all ' + n)); afterAll(say('end all ' + n)); beforeEach(say('each ' + n)); afterEach(say('end each ' + n)); }
    testSuite('s', () => { afterAll(say('end suite 1')); afterAll(say('end suite 2')); testCase('t', say('body')); });`);
  assert.deepEqual(printed(result), [
    'all 1',
    'all 2',
    'each 1',
    'each 2',
    'body',
    'end each 2',
    'end each 1',
    'end suite 2',
    'end suite 1',
    'end all 2',
    'end all 1',
    'deferred',
  ]);
});

test('a pattern that matches no case, beside one that does, gets a note', () => {
  const files = { 'b.test.mjs': "import { testCase } from 'inline-doctest'; testCase('b', () => {});" };
  for (const mode of [[], ['--fresh'], ['--jobs=2'], ['--isolate']]) {
    const { code, stats } = runTests("testCase('a', () => {});", ['--test-case=a,bb,b', ...mode], { files });
    assert.deepEqual([code, stats.notes], [0, ['no test case matches "bb"']], `${mode}`);
  }
});
