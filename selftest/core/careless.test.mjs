// Forms that pass and prove nothing get a warning, those that may be meant a note, and their correct neighbours get none.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runTests } from '../support/outcome.mjs';

const HELPERS =
  `import { mock, stub } from 'inline-doctest'; const boom = () => { throw Object.assign(new RangeError('too far'), { code: 'E_FAR' }); };
  const user = { name: 'Bob', greeting: 'Hello, Bob', size: () => 0 }; class Mine extends Error {}`.replace('\n', '');

const CARELESS = [
  ["check.ne(new Error('secret'), contains('secret'));", /in this Error, so this always holds/],
  ["check.ne({ out: Buffer.from('a secret') }, { out: contains(/secret/) });", /in this Buffer/],
  ["check.ne(new Map([['k', 1]]), contains('k'));", /in this Map/],
  ["check.ne(new URLSearchParams('token=x'), contains('token'));", /in this URLSearchParams/],
  ["check.ne(['my secret'], contains(/secret/));", /in this Array/],
  ["check.ne(contains(1), 'a1');", /in a string/],
  ["check.ne('a secret', /secret/);", /use contains/],
  ['check.throws(boom, (error) => error.code === 1);', /not a predicate/],
  ['check.throws(Mine, boom);', /throwsAs\(fn, Class\)/],
  ["check('hello', 'goodbye');", /use check\.eq/],
  ['check(1, (n) => n > 1);', /satisfies/],
  ["check('it adds up', () => 1 + 1 === 3);", /always truthy/],
  ['check.ne(1 === 2);', /takes two values/],
  ['check.eq(user.age);', /takes two values/],
  ["check(1 !== approx(1), 'it has moved');", /use check\.ne/],
  ['const s = stub(); s(); check(s.calls.length === 0);', /write calls\(\)/],
  ['return 1 + 1 === 3;', /returned false/],
  ["subcase('a', () => { check(true); }); subcase('b', () => 1 + 1 === 3);", /returned false/],
  ["await subcase('a', async () => false);", /returned false/],
  ['return async () => check(false);', /returned a function/],
  ["subcase('a', () => () => check(false));", /returned a function/],
];

/** These can be meant as they are. */
const DOUBTFUL = [
  ['check(user !== {});', /a new object/],
  ['check(new Date(0) !== new Date(0));', /a new object/],
  ["check.ne(user.nmae, contains('secret'));", /in undefined/],
  ['check.throws(() => user.renamed());', /TypeError \(user\.renamed is not a function\)/],
  ['check.throws(Mine);', /without 'new'/],
  ["check.throws(boom, 'not found');", /only a message.*use throwsWith/],
  ["await requires.throws(async () => boom(), 'not found');", /only a message/],
  ['check.throws(boom, 404);', /only a message/],
  ['check.throws(() => bom());', /ReferenceError \(bom is not defined\)/],
  ["for (const name of ['a', 'b']) check(name, 'Ada');", /use check\.eq/],
  ["check(user.greeting, 'Hello, Ada');", /use check\.eq/],
  ["requires(user.greeting, 'Hello, Bob');", /use check\.eq/],
  ['check([1].indexOf(2));', /-1 is truthy/],
  ['check.ne(user.size, 0);', /call it/],
  ['check(user.size !== 0);', /call it/],
  ['check(Promise.resolve(0) !== 0);', /put await/],
  ['check(generate([1, 2, 3]) !== 2);', /generate\(\.\.\.list\)/],
  ['check(generate(new Set([1, 2])) !== 2);', /generate\(\.\.\.list\)/],
  ["const token = 'abc'; requires(token, 'missing');", /use check\.eq/],
];

const CORRECT = [
  "for (const whole of ['a', ['a'], new Set()]) check.ne(whole, contains('b')); check.ne(user, contains({ name: 1 })); check.ne(Buffer.from('a'), contains(0));",
  "for (const text of ['far', 'RangeError', 'E_FAR', 'should refuse', 'it throws if far', () => 'it must refuse']) check.throws(boom, text);",
  "check.throwsAs(boom, RangeError, 'it must refuse'); check.nothrow(() => {}, 'it must accept');",
  'check.throwsAs(() => bom(), ReferenceError);',
  "check(user.name); check(user.name, 'name'); requires(user.greeting, 'every user is greeted');",
  "check(user, 'found'); check(1 < 2, 'ordered'); check(user.name && user.greeting, 'filled'); check.false('', 'x');",
  'check.eq(user.age, undefined); check.ne(user.size, boom); check(user.size !== undefined);',
  'const pending = Promise.resolve(); check(pending !== null); check(pending !== Promise.resolve());',
  'const { proxy, revoke } = Proxy.revocable({}, {}); revoke(); check(proxy !== 1);',
  'check(true); return false;',
  'check(true); return () => {};',
  'mock().expectCall().never();',
  'class Box { #a = 1; #b = 2; get a() { return this.#a + this.b(); } b() { return this.#b; } } check.eq(new Box(), new Box());',
  "const set = new Set(); subcase('absent', () => set.delete(1)); check(set.size === 0);",
  "check(generate(...[[1, 2]]).length === 2); check(generate([1], [2]).length === 1); check(generate('ab') === 'ab');",
];

const suite = (bodies) => [HELPERS, ...bodies.map((body) => `testCase('t', async () => { ${body} });`)].join('\n');

for (const args of [[], ['--success'], ['--jobs=2']]) {
  test(`each careless form passes with one warning at its line ${args}`, () => {
    const { code, stats, output } = runTests(suite(CARELESS.map(([body]) => body)), args);
    assert.equal(code, 0, output);
    for (const [index, [body, advice]] of CARELESS.entries()) {
      const warnings = stats.warnings.filter((text) => text.startsWith(`a.test.mjs:${index + 2}: `));
      assert.equal(warnings.length, 1, body);
      assert.match(warnings[0], advice);
    }
  });

  test(`each doubtful form gets one note at its line, and passes a strict run ${args}`, () => {
    const { code, stats, output } = runTests(suite(DOUBTFUL.map(([body]) => body)), [...args, '--strict']);
    assert.deepEqual([code, stats.warnings, stats.notes.length], [0, [], DOUBTFUL.length], output);
    for (const [index, [, advice]] of DOUBTFUL.entries()) {
      assert.match(
        stats.notes.find((text) => text.startsWith(`a.test.mjs:${index + 2}: `)),
        advice,
      );
    }
    assert.match(output, /^\[doctest\] NOTE: a\.test\.mjs:2: /m);
  });
}

test('a body that is not async warns too, and fails a strict run', () => {
  const { code, stats } = runTests("testCase('t', () => 1 + 1 === 3);", ['--strict']);
  assert.equal(code, 1);
  assert.match(stats.warnings[0], /^a\.test\.mjs:1: the body returned false/);
});

test('a hook that returns its clean-up gets a note, and one that ends in a stub gets none', () => {
  const { stats } = runTests(`import { beforeEach, spyOn, stub } from 'inline-doctest'; let kept;
    beforeAll(async () => () => {});
    beforeEach(() => { return () => {}; });
    for (const make of [stub, () => spyOn({ f() {} }, 'f'), () => (kept = () => {})]) beforeEach(() => make());
    testCase('t', () => {});`);
  assert.deepEqual(
    stats.notes.map((text) => text.split(',')[0]),
    [2, 3].map((line) => `a.test.mjs:${line}: the hook returned a function`),
  );
});

test('correct forms stay quiet', () => {
  const { code, stats, output } = runTests(suite(CORRECT), ['--strict']);
  assert.deepEqual([code, stats.warnings, stats.notes], [0, [], undefined], output);
});

test('check.eq says which private fields it could not see', () => {
  const { code, stats } = runTests(`
    class Account { #id = 1; #balance; constructor(n) { this.#balance = n; } get id() { return this.#id; } balance() { return this.#balance; } }
    testCase('t', () => { for (const n of [2, 3]) check.eq([new Account(1)], [new Account(n)]); });`);
  assert.deepEqual([code, stats.warnings.length], [0, 1]);
  assert.match(stats.warnings[0], /cannot see #balance of Account.*registerComparer/);
});

test('check.eq follows a private method to the fields that it reads', () => {
  const { stats } = runTests(`
    class Box { #a = 1; #b = 2; get a() { return this.#read(); } #read() { return this.#a; } b() { return this.#b; } }
    testCase('t', () => { check.eq(new Box(), new Box()); });`);
  assert.match(stats.warnings.join(), /^check\.eq cannot see #b of Box/);
});

test('check.ne says when it goes by identity alone, and refuses where that may be wrong', () => {
  const { statuses, stats, logged } = runTests(`const cache = new WeakMap();
    class Sealed { #n; constructor(n, tag) { this.#n = n; this.tag = tag; } read() { return this.#n; } }
    class Memo { constructor(n) { this.n = n; } area() { return cache.get(this) ?? this.n ** 2; } }
    testCase('seen', () => { check.ne(new Memo(1), new Memo(2)); check.ne([new Sealed(1, 'a')], [new Sealed(1, 'b')]); });
    testCase('sealed', () => { check.ne(new Sealed(1), new Sealed(2)); });
    testCase('same', () => { const one = new Sealed(1); check.ne([one], [one]); });
    testCase('memo', () => { check.ne(new Memo(1), new Memo(1)); });
    testCase('in sets', () => { check.ne(new Set([new Memo(1), new Memo(2)]), new Set([new Memo(2), new Memo(1)])); });`);
  assert.deepEqual(statuses, ['seen: passed', 'sealed: passed', 'same: failed', 'memo: failed', 'in sets: failed']);
  assert.deepEqual(
    logged.map(({ outcome }) => outcome),
    ['is NOT correct!', 'cannot be judged!', 'cannot be judged!'],
  );
  assert.match(stats.warnings.join('\n'), /^check\.ne holds for any two instances of Sealed[^\n]*$/);
});

test('an error class as the message of throws is a mistake, however it was compiled', () => {
  const { statuses } = runTests(`const boom = () => { throw new Error('x'); };
    function Old() {} Old.prototype = Object.create(Error.prototype);
    testCase('old', () => { check.throws(boom, Old); });
    testCase('text', () => { check.throws(boom, function () { return '[native code]'; }); });`);
  assert.deepEqual(statuses, ['old: failed', 'text: passed']);
});

test('an async function for every, which would agree with anything, fails', () => {
  const { statuses, logged } = runTests(`
    testCase('every', () => { check([1].every(async (n) => n > 5)); });
    testCase('named', () => { const isLarge = async (n) => n > 5; requires([1].every(isLarge), 'all are large'); });`);
  assert.deepEqual(statuses, ['every: failed', 'named: failed']);
  assert.match(logged[0].message, /Promise\.all/);
});

test('a typo that satisfies shouldFail gets a note, and blank text has no order beside a number', () => {
  const { statuses, stats } = runTests(`testCase('typo', { shouldFail: true }, () => { chek(1); });
    testCase('blank', () => { check.lt('', 9); }); testCase('text', () => { check.lt('', 'a'); check.lt('8', 9); });`);
  assert.deepEqual(statuses, ['typo: passed', 'blank: failed', 'text: passed']);
  assert.deepEqual(stats.notes, ['a.test.mjs:1: shouldFail is met by what may be a typo (chek is not defined)']);
});
