// Mutated and extreme sources: no crash, no hang, and valid code stays valid. FUZZ_ROUNDS and FUZZ_SEED go further.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { productMjs } from '../support/project.mjs';
import { seeded } from '../support/random.mjs';
import { importParts } from '../unit/parts.mjs';
import { complaintAbout } from './corpus.mjs';

const { transform } = await import(productMjs);
const { parseSource, startParser } = await importParts('syntax/parse.ts');
const HEAD = "import { check, testCase } from 'inline-doctest';\n";

const SEEDS = [
  [
    'a.js',
    'const k = /[/]x/g, t = `a${b + `${c}`}`\ncheck(k.test(t) && !(a / 2 >= b), "m")\n;[a] = b\nl: for (x of y) check(x)',
  ],
  [
    'a.js',
    'async function* f({ a = 1 }, ...b) { if (a) check(await a in (yield b)); else check(!b); return check(a) }',
  ],
  [
    'a.js',
    'import d, { e, f } from "m"\nclass A extends B { static #x = 1; get y() { check(#x in d || e) } }\ndo check(f); while (0)',
  ],
  [
    'a.ts',
    'const f = <T,>(a?: T): a is T => check(g<T>(a!) < b === c > (d as E<F>));\ntestCase("t", async () => { f(1) });',
  ],
  [
    'a.ts',
    'type A<B = C> = B extends [infer D, ...E[]] ? `${D}` : { f?(): void };\nenum G { H = 1 }\ncheck(a ? (b) : c => G);',
  ],
  [
    'a.ts',
    '@d class A<T> implements B { constructor(private a: T) { check.eq(<A>a, b < c) } m(): void; }\nnamespace N { check(A) }',
  ],
  [
    'a.tsx',
    'const C = <T,>(p: T) => <a b="\'" {...p}>it\'s {check(p > 1) && <B<T> c={`${p}`} />}</a>;\ncheck(<C /> !== null);',
  ],
];
const FRAGMENTS = [
  ...'(){}[]<>/\\`\'"!?:;,.=*@#\n ',
  ...'=> ${ /* */ // </ && as await async yield type else in check(a<b)'.split(' '),
];

function mutate(random, source) {
  const at = random.int(source.length);
  const from = random.int(source.length);
  const insert = random.pick([
    '',
    ` ${random.pick(FRAGMENTS)} `,
    random.pick(FRAGMENTS),
    source.slice(from, from + random.int(20)),
  ]);
  return source.slice(0, at) + insert + source.slice(at + random.pick([0, 0, 1, random.int(10)]));
}

function stripOrRefuse(source, file) {
  try {
    return transform(source, { file, disable: true }).code;
  } catch (error) {
    assert.match(error.message, /^a\.\w+:\d+:\d+: doctest cannot strip/, source);
    return undefined;
  }
}

test('mutated sources', async () => {
  const random = seeded(Number(process.env.FUZZ_SEED ?? 1));
  const rounds = Number(process.env.FUZZ_ROUNDS ?? 3000);
  const failures = [];
  const refused = [];
  let valid = 0;
  for (let round = 0; round < rounds; round++) {
    let [file, body] = random.pick(SEEDS);
    for (let count = random.int(3); count >= 0; count--) body = mutate(random, body);
    const source = HEAD + body;
    const decomposed = transform(source, { file })?.code ?? source;
    const stripped = stripOrRefuse(source, file);
    if (await complaintAbout(source, file)) continue;
    valid++;
    if (stripped === undefined) refused.push(body);
    const complaint = (await complaintAbout(decomposed, file)) ?? (await complaintAbout(stripped ?? '', file));
    if (complaint) failures.push({ file, body, complaint });
  }
  assert.deepEqual(failures, []);
  // esbuild lets a few things pass that TypeScript does not, such as `enum E { A; }`.
  assert.ok(refused.length < valid / 200, refused.join('\n\n'));
  assert.ok(valid > rounds / 10, `only ${valid} mutants were valid`);
});

const NESTINGS = [
  ['a.js', '(', 'a', ')'],
  ['a.js', '[', 'a', ']'],
  ['a.js', '{', '', '}'],
  ['a.js', '!', 'a', ''],
  ['a.js', 'new ', 'a', ''],
  ['a.js', 'a => ', 'a', ''],
  ['a.js', '`${', 'a', '}`'],
  ['a.js', 'if (a) ', ';', ''],
  ['a.js', 'function f() {', '', '}'],
  ['a.js', 'class A { m() {', '', '} }'],
  ['a.js', 'check(', 'a', ')'],
  ['a.jsx', '<a>', '', '</a>'],
  ['a.ts', 'a as A<', 'A', '>'],
].map(([file, open, middle, close]) => [
  file,
  (n) => (open === 'a as A<' ? `a as ${'A<'.repeat(n)}` : open.repeat(n)) + middle + close.repeat(n),
]);

test('nesting works to 200 levels, and is refused by name past the limit', () => {
  for (const [file, nest] of NESTINGS) {
    assert.ok(transform(`${HEAD}${nest(200)}\ncheck(a);`, { file }), nest(2));
    assert.ok(stripOrRefuse(`${HEAD}${nest(200)}\ncheck(a);`, file) !== undefined, nest(2));
    const source = `${HEAD}${nest(50_000)}\ncheck(a);`;
    assert.equal(transform(source, { file }), null, nest(2));
    assert.throws(() => transform(source, { file, disable: true }), /deeper than the limit of 500 levels/, nest(2));
  }
});

test('long chains are no nesting', () => {
  const chains = [
    `check(a${' && a'.repeat(20_000)})`,
    `check(a)${'.b()'.repeat(20_000)}`,
    `${'if (a) check(a); else '.repeat(1500)};`,
  ];
  for (const body of chains) {
    for (const disable of [false, true])
      assert.ok(transform(HEAD + body, { file: 'a.ts', disable }), body.slice(0, 30));
  }
});

test('a source past the size limit is refused by name', () => {
  const source = `${HEAD}check(a);`.padEnd(10_000_001);
  assert.ok(transform(source.slice(0, -1), { file: 'a.js' }));
  assert.equal(transform(source, { file: 'a.js' }), null);
  assert.throws(() => transform(source, { file: 'a.js', disable: true }), /limit of 10000000 characters/);
});

test('ten times the source takes ten times the reading, and endless reading ahead is cut short', () => {
  const textRead = (source, file) => startParser(source, 'js', false).fuel - parseSource(source, file, false).fuel;
  for (const [file, body] of SEEDS) {
    const [usual, tenfold] = [100, 1000].map((times) => textRead(`${body};\n`.repeat(times), file));
    assert.ok(tenfold <= usual * 10.1, body);
  }
  const ambiguous = `${HEAD}x = ${'a ? (b) : c => '.repeat(100)}d;`;
  assert.throws(() => transform(ambiguous, { file: 'a.ts', disable: true }), /too much reading ahead/);
});
