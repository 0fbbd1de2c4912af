import { check, testCase } from 'inline-doctest';
import { explainDifference } from '../../../src/values/diff.ts';
import { approx, contains } from '../../../src/values/matchers.ts';

const range = (length) => [...Array(length).keys()];
const changes = (a, b) =>
  explainDifference(a, b)
    .diff.lines.filter((line) => line[0] !== ' ')
    .map((line) => line.replace(/ +/, ' '));
const notes = (a, b) => explainDifference(a, b).notes.join('\n');

testCase('a structure shows its path, some context, and a count of the rest', () => {
  const rows = () => range(100).map((id) => ({ id }));
  const changed = rows();
  changed[50].id = -1;
  check.eq(explainDifference({ rows: rows() }, { rows: changed }), {
    notes: [],
    diff: {
      path: 'rows[50].id',
      lines: [
        '  {',
        '    rows: [',
        '      … 47 equal',
        ...[47, 48, 49].map((id) => `      { id: ${id} }`),
        '      {',
        '-       id: 50',
        '+       id: -1',
        '      }',
        ...[51, 52, 53].map((id) => `      { id: ${id} }`),
        '      … 46 equal',
        '    ]',
        '  }',
      ],
    },
  });
});

testCase('only what differs is marked', () => {
  check.eq(changes(range(50), [-1, ...range(49)]), ['+ -1', '- 49']);
  check.eq(changes({ a: undefined }, { b: 1 }), ['- a: undefined', '+ b: 1']);
  check.eq(changes(new Set([{ a: 1 }, 2]), new Set([3, { a: 1 }])), ['- 2', '+ 3']);
  check.eq(changes(new Map([[{}, 1]]), new Map([[{}, 2]])), ['- {} => 1', '+ {} => 2']);
  check.eq(changes(new Error('a', { cause: 1 }), new Error('a', { cause: 2 })), ['- cause: 1', '+ cause: 2']);
  check.eq(changes({}, new (class Point {})()), ['- {', '+ Point {']);
  check.eq(explainDifference(1, 2), { notes: [] });
});

testCase('matchers that matched are not differences', () => {
  const actual = { a: 1 + 1e-9, b: 3, c: { x: 1, y: 2 } };
  check.eq(changes(actual, { a: approx(1), b: approx(2), c: contains({ y: 3 }) }), [
    '- b: 3',
    '+ b: Approx( 2 )',
    '- y: 2',
    '+ y: 3',
  ]);
  check.eq(changes(new Set([approx(1), 5]), new Set([6, 1])), ['- 5', '+ 6']);
});

testCase('text shows its white space and line ends', () => {
  check.eq(changes('a\nb \n\tc', 'a\nb\n  c'), ['- b·', '- →c', '+ b', '+ ··c']);
  check.eq(changes('a\r\nb', 'a\nb'), ['- a␍', '+ a']);
  check(explainDifference({ t: 'a\nb' }, { t: 'a\nc' }).diff.path === 't, line 2');
  check(/only in line ends/.test(notes('a\r\nb', 'a\nb')));
  check(/only the right text has the last line break/.test(notes('a\nb', 'a\nb\n')));
  check(/Unicode normalization/.test(notes('\u00e9', 'e\u0301')));
  const long = (middle) => `${'x'.repeat(5000)}${middle}${'y'.repeat(5000)}`;
  check(/^- "…x+Ay+…"\n\+ "…x+By+…"$/.test(changes(long('A'), long('B')).join('\n')));
  check(/index 5000/.test(notes(long('A'), long('B'))));
  check(/^\+ message: "…x+By/.test(changes(new Error(long('A')), new Error(long('B')))[1]));
  check.eq(changes('a\n\x1b[31m', 'a\n'), ['- \\x1b[31m', '+ ']);
});

testCase('things that print alike get a note', () => {
  const twice = (make) => notes({ x: make() }, { x: make() });
  class Sealed {
    #x;
    reveal() {
      return this.#x;
    }
  }
  check(/Sealed hides its state.*registerComparer\(Sealed/.test(twice(() => new Sealed())));
  check(/functions print alike/.test(twice(() => () => {})));
  check(/symbols print alike/.test(twice(() => Symbol('a'))));
  check(/keys or members print alike/.test(twice(() => ({ [Symbol('a')]: 1 }))));
  check(/prototypes differ, though both print as Point/.test(twice(() => new (class Point {})())));
});

testCase('deep, cyclic, huge and unreadable values', () => {
  const deep = (core) => range(20_000).reduce((next) => ({ next }), core);
  check.eq(changes(deep(1), deep(2)), ['- next: 1', '+ next: 2']);
  check(explainDifference(deep(1), deep(2)).diff.path.length < 200);
  const cycle = (n) => {
    const self = {};
    return Object.assign(self, { self, n });
  };
  check.eq(changes(cycle(1), cycle(2)), ['- n: 1', '+ n: 2']);
  const many = range(100_000);
  for (const pair of [
    [many, many.toReversed()],
    [many.join('\n'), many.join(' \n')],
    [new Set(many), new Set()],
  ]) {
    check(explainDifference(...pair).diff.lines.length <= 121);
  }
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  check(/no diff.*revoked/.test(notes(proxy, {})));
});
