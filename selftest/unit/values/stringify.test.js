import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { check, testCase } from 'inline-doctest';
import { approx, contains, satisfies } from '../../../src/values/matchers.ts';
import { registerExceptionTranslator, registerStringifier } from '../../../src/values/registry.ts';
import { stringify, takeValueFaults, translateException } from '../../../src/values/stringify.ts';

const boom = () => {
  throw new Error('boom');
};

testCase('built-ins', () => {
  const cycle = { shared: [] };
  Object.assign(cycle, { again: cycle.shared, self: cycle });
  const table = [
    ['a"\\\n\t\x1b[0m\u200b\ud800😀', String.raw`"a\"\\\n\t\x1b[0m\u200b\ud800😀"`],
    [[-0, 1n, null, undefined, Symbol('a\n')], String.raw`[-0, 1n, null, undefined, Symbol(a\n)]`],
    [Object.assign([], { 1: 1, x: 2 }), '[<empty>, 1, x: 2]'],
    [{ 'a b': {}, [Symbol('s')]: 1 }, '{ "a b": {}, [Symbol(s)]: 1 }'],
    [Object.create(null), '[null prototype] {}'],
    [new Map([[{}, new Set([1])]]), 'Map(1) { {} => Set(1) { 1 } }'],
    [[/a/g, new Date(Number.NaN), Object('a')], '[/a/g, Date(invalid), String("a")]'],
    [Object.assign(/a/g, { lastIndex: 1 }), '/a/g { lastIndex: 1 }'],
    [Object.assign(Object('a'), { x: 1 }), 'String("a") { x: 1 }'],
    [Object.assign(new Error('a'), { name: 'Mine' }), 'Error("a") { name: "Mine" }'],
    [Object.assign(new RangeError('far'), { code: 1 }), 'RangeError("far") { code: 1 }'],
    [[Float32Array.of(0.5), new ArrayBuffer(1)], '[Float32Array(1) [0.5], ArrayBuffer(1) [0]]'],
    [[boom, class Point {}, new WeakSet()], '[[Function boom], [class Point], WeakSet { <hidden> }]'],
    [cycle, '{ shared: [], again: [], self: [Circular] }'],
    [runInNewContext('({ a: [new Set([1])] })'), '{ a: [Set(1) { 1 }] }'],
    [[approx(2), contains('a')], '[Approx( 2 ), Contains( "a" )]'],
    [satisfies(boom, 'even'), 'Satisfies( even )'],
  ];
  for (const [value, text] of table) check(stringify(value) === text);
});

testCase('the first way to print that applies wins', () => {
  class Base {
    x = 1;
  }
  class Thing extends Base {}
  const seen = [stringify(new Thing())];
  for (const key of ['toString', inspect.custom, Symbol.for('doctest.toString')]) {
    Base.prototype[key] = () => `${String(key)}\n`;
    seen.push(stringify(new Thing()));
  }
  registerStringifier(Base, (value) => `registered ${value.x}`);
  check.eq(
    [...seen, stringify([new Thing()])],
    [
      'Thing { x: 1 }',
      'toString\\n',
      'Symbol(nodejs.util.inspect.custom)\\n',
      'Symbol(doctest.toString)\\n',
      '[registered 1]',
    ],
  );
});

testCase('a stringifier that throws or recurses gives way to the structure', () => {
  class Throws {}
  class Again {}
  class Fresh {}
  class Overflows {
    toString() {
      return `${this}`;
    }
  }
  registerStringifier(Throws, boom);
  registerStringifier(Again, (value) => `<${stringify(value)}>`);
  registerStringifier(Fresh, () => stringify(new Fresh()));
  check(stringify([new Again(), new Fresh()]) === '[<Again {}>, Fresh {}]');
  check.eq(takeValueFaults(), []);
  check(stringify([new Throws(), new Overflows()]) === '[Throws {}, Overflows {}]');
  check(/^the stringifier of Throws threw Error: boom,.*Overflows threw RangeError/.test(takeValueFaults().join()));
  check.eq(takeValueFaults(), []);
});

testCase('values that resist being read', () => {
  const { proxy, revoke } = Proxy.revocable(() => {}, {});
  revoke();
  check(stringify([proxy]) === '[<revoked proxy>]');
  check(stringify(Object.defineProperty({}, 'x', { get: boom, enumerable: true })) === '{ x: <threw Error: boom> }');
  check(stringify(new Proxy({}, { ownKeys: boom })) === '<unreadable object: Error: boom>');
  const iterator = [1].values();
  stringify(iterator);
  check(iterator.next().value === 1);
});

testCase('huge values print short', () => {
  let wide = [];
  for (let level = 0; level < 20_000; level++) wide = [wide, wide, { wide }];
  class Endless {
    #n = 0;
    *[Symbol.iterator]() {
      for (;;) yield this.#n;
    }
  }
  const huge = [wide, new Array(2 ** 32 - 1), new Uint8Array(1e8), '\0'.repeat(1e7), 1n << 10_000_000n, new Endless()];
  for (const value of [...huge, globalThis]) check(stringify(value).length < 2100);
  check(/^"x{500}"… \(1000000 characters\)$/.test(stringify('x'.repeat(1e6))));
  check(/^Set\(1000\) \{ 0, 1, .* 99, … 900 more \}$/.test(stringify(new Set(Array(1000).keys()))));
});

testCase('translators are tried in order, past one that throws', () => {
  check(translateException(1) === undefined);
  registerExceptionTranslator((thrown) => (thrown === 1 ? 'one' : undefined));
  registerExceptionTranslator(boom);
  registerExceptionTranslator((thrown) => `any ${thrown}`);
  check(translateException(1) === 'one');
  check(translateException(2) === 'any 2');
  check.eq(takeValueFaults(), ['an exception translator threw Error: boom']);
});
