// Stripping leaves what the program does alone, or warns.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { productMjs } from '../support/project.mjs';

const { transform } = await import(productMjs);
const HEAD = "const { check, requires, fail, testCase } = require('inline-doctest');\n";

function strip(source, file = 'a.js') {
  const { code, warnings } = transform(HEAD + source, { file, disable: true });
  return { code, warnings: warnings.map(({ message }) => message) };
}

/** Each row is a source and what must be left of it, without a warning. */
function table(title, rows, file) {
  test(title, () => {
    for (const [source, code] of rows) assert.deepEqual(strip(source, file), { code, warnings: [] }, source);
  });
}

table('what may drive an iterator or throw stays around an assertion', [
  ['for (const ok of results) check(ok);', 'for (const ok of results) {}'],
  ['results.forEach((ok) => check.eq(ok, slow()));', 'results.forEach((ok) => void 0);'],
  [
    'function all(xs) { for (const x of xs) check(x); }\nall(it);',
    'function all(xs) { for (const x of xs) {} }\nall(it);',
  ],
  ['f((t) => { const r = new RegExp(t); check(r); });', 'f((t) => { const r = new RegExp(t); });'],
  ['f((t) => { const a = new Uint8Array(t); check(a); });', 'f((t) => { const a = new Uint8Array(t); });'],
  ['f((t) => { const k = Object.keys(t); check(k); });', 'f((t) => { const k = Object.keys(t); });'],
  ['f((t) => { const n = t.next, { m } = t; check(n + m); });', 'f((t) => { const n = t.next, { m } = t; });'],
  ['f((t) => { t.ready && check(slow()); });', 'f((t) => { t.ready && void 0; });'],
  ['{ function f() {} check(f()); }\nf();', '{ function f() {} }\nf();'],
  ['function f() { check(1); }\n{ function f() { g(); } }\nf();', 'function f() { }\n{ function f() { g(); } }\nf();'],
]);

table(
  'so does whatever may convert a value, look into it, or load a module',
  [
    ...['`${t}`', 't + 1', '-t', "'a' in t", 'u instanceof t', '{ ...t }', '{ [t]: 1 }', 'String([t])', 't.size'],
    ...['class extends t {}', 'missing', "require('optional')"],
  ].map((value) => [
    `f((t, u) => { const v = ${value}; check(t.size > v); });`,
    `f((t, u) => { const v = ${value}; });`,
  ]),
);

table('the value of requires is true, and a throw answers the warning about fail', [
  ['f((t) => requires(t) && g(t));', 'f((t) => true && g(t));'],
  ["f((t) => { if (t) { fail('no'); throw t; } g(); });", 'f((t) => { if (t) { throw t; } g(); });'],
  ['f((n) => { const ok = check(n++); return n; });', 'f((n) => { const ok = Boolean(n++); return n; });'],
]);

table('what is sure to do nothing goes with an assertion', [
  ['const xs = [1];\nfor (const x of xs) check(x);\nxs.forEach((x) => check(x));\n', ''],
  ['f((t) => { const limit = 3, all = new Set([t]); check(all.size < limit); });', 'f((t) => { });'],
  ["const dev = require('dev');\nconst limit = dev.limits.size;\nf((n) => { check(n < limit); });", 'f((n) => { });'],
  ['{ function f() {} check(f()); }\ng();', 'g();'],
  ['f((t) => { for (let i = 0; i < 2 * 3; i++) if (t != null && t !== i) check(t[i]); });', 'f((t) => { });'],
]);

table('the DISABLE guard is known however it is laid out', [
  ['if(typeof DISABLE==="undefined"||!DISABLE){secret();check(1)}', ''],
  ["if (\n  typeof DISABLE == 'undefined' || // tests\n  !DISABLE\n) secret();", ''],
  ["if (typeof DISABLE === 'object' || !DISABLE) g();", "if (typeof DISABLE === 'object' || !DISABLE) g();"],
]);

table('tables of cases and the statements that fill them go with the tests', [
  ["const t = new Map([['a', 1]]);\nfor (const [k, v] of t.entries()) testCase(k, () => v);\n", ''],
  ["const t = 'a b'.split(' ').map((w) => [w]);\nfor (const [w] of t.filter((r) => r[0])) testCase(w, f);\n", ''],
  ['const t = { a: 1 };\nObject.entries(t).forEach(([k, v]) => { if (!v) return; testCase(k, f); });\n', ''],
  [
    "const ms = require('ms');\nconst t = [];\nt.push(ms);\nfor (const n of [1]) t.push(n);\ntestCase('t', () => t);\n",
    '',
  ],
  ["const m = new Map(), o = {};\n[1].forEach((n) => m.set(n, n));\no.m = m;\ntestCase('t', () => o);\n", ''],
  ["class Fake {}\nFake.count = 0;\nlet late;\nlate = Fake;\ntestCase('t', () => late);\n", ''],
  ["const row = (n) => ({ n });\nconst t = [row(1)], r = new RegExp(text);\ntestCase('t', () => t + r);\n", ''],
  ["const t = [];\nt.push(1);\nuse(t);\ntestCase('t', () => t);", 'const t = [];\nt.push(1);\nuse(t);\n'],
]);

table(
  'a type stays wherever the program names it, and a label names nothing',
  [
    ...['X extends 1 ? X & E : 2', 'X extends 1 ? keyof E : 2', 'X extends 1 ? /* a */ E : 2', '[E?]'].map((type) => [
      `type E = 1;\nexport type W<X> = ${type};\ncheck(1 as E);`,
      `type E = 1;\nexport type W<X> = ${type};\n`,
    ]),
    ['type E = 1;\nexport type W = (E: 1) => [E?: 2];\ncheck(1 as E);', 'export type W = (E: 1) => [E?: 2];\n'],
  ],
  'a.ts',
);

test('warns of a lost assignment, of a branch that goes on, and of a fixture that has to stay', () => {
  for (const [source, expected] of [
    ['f((m) => { let v; requires((v = m.get(1))); return v; });', /^this assignment is removed with requires\(/],
    ['f(function () { check(this.n++ < 9); });', /^this assignment/],
    ['let v;\ncheck.nothrow(() => { [v] = parse(); });\nf(v);', /^this assignment/],
    ['let n = 0;\nfunction count() { check(++n); }\ncount();\nf(n);', /^this assignment/],
    ["f((k) => { if (k) fail('no'); g(); });", /^fail\(…\) ended this branch/],
    ["const never = () => fail('no');\nf((k) => { if (k) never(); g(); });", /^fail\(…\) ended/],
    ['f((k) => { if (k) requires(false); g(); });', /^requires\(…\) ended/],
    ["f((k) => { if (k) requires(!'unreachable'); g(); });", /^requires\(…\) ended/],
    ['f(function* () { check(yield 1); });', /^this yield is removed with check/],
    ['f(async (ready) => { check(await ready); g(); });', /^this await is removed with check/],
    ['f(async (p) => { check(await g()); await check.throws(async () => { await p; }); });', /^$/],
    ["const t = [];\nt.push(load());\ntestCase('t', () => t);", /^only tests use t,/],
    ["const t = {};\n[1].forEach((n) => { t[n] = load(n); });\ntestCase('t', () => t);", /^only tests use t,/],
    ["let db;\ndb = open();\ntestCase('t', () => db);", /^only tests use db,/],
    ["let n = 0;\ntestCase('t', () => { check(n++); fail('no'); });", /^$/],
    ["function never() { fail('no'); }\ntestCase('t', never);", /^$/],
    ['for (let i = 0; i < 3; ) check(i++);\ncheck(xs.every((x, n = 0) => n++));', /^$/],
    ['let v;\nif (check((v = g()), "why")) f(v);', /^$/],
  ]) {
    const { warnings } = strip(source);
    assert.match(warnings.join(), expected, source);
    assert.ok(warnings.length <= 1, source);
  }
});

/** Programs whose effects all go through `log`, and whose assertions hold and call nothing. */
function randomProgram(seed) {
  let state = seed;
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  const pick = (...choices) => choices[below(choices.length)];
  let made = 0;
  const value = (names, isFixture) => {
    const name = pick(...names);
    return pick(
      name,
      `[${name}]`,
      `log(${made++})`,
      `${name}.tick`,
      `new RegExp(${pick(name, "'('")})`,
      `new Set(${name})`,
      `new Array(${pick(-1, 1)})`,
      `Object.keys(${name})`,
      `[...${name}]`,
      `${name}.map((x) => ${pick('x', 'log(0)')})`,
      `${name}.entries()`,
      'steps()',
      ...(isFixture ? [] : [converted(name), converted('loud')]),
    );
  };
  const converted = (name) =>
    pick(
      `\`\${${name}}\``,
      `${name} ${pick('+', '<', '==', '===', '&&', '??', 'in', 'instanceof')} ${pick(1, 'loud', 'none', 'Object')}`,
      `${pick('-', '!', 'typeof ')}${name}`,
      `({ ${pick(`...${name}`, `[${name}]: 1`, `a: ${name}`)} })`,
      `${pick('String', 'Math.max', 'Boolean', 'new Error', 'Object.values')}(${pick(name, `[${name}]`)})`,
      `class extends ${name} {}`,
    );
  const pattern = (name) => pick(name, name, `{ tick: ${name} }`, `[${name}]`);
  const assertion = (names) => `${pick('check', 'requires', 'check.false')}(${pick(...names)} === ${pick(...names)})`;
  const block = (outer, depth) => {
    const names = [...outer];
    return Array.from({ length: 1 + below(3) }, () => statement(names, depth)).join('\n');
  };
  const statement = (names, depth) => {
    const [name, fresh] = [pick(...names), `v${made++}`];
    const declare = (text) => names.push(fresh) && text;
    const inner = (...more) => block([...names, ...more, ...more], depth + 1);
    const simple = [
      () => `${assertion(names)};`,
      () => `check(${names.at(-1)} !== 0.5);`,
      () => `log(${pick(made, `typeof ${name}`, 'count', 'list.length')});`,
      () => declare(`const ${fresh} = ${value(names)};`),
      () => declare(`const ${pick(`{ tick: ${fresh} }`, `[${fresh}]`)} = ${name};`),
      () => pick('count++;', `list.push(${value(names, true)});`, `${name}.forEach((x) => check(x !== 0.5));`),
      () => (below(6) ? `${name}.tick && ${assertion(names)};` : pick('check(++count > 0);', "fail('no');")),
      () => declare(`const ${fresh} = ${value(names)};\ncheck(${fresh} !== 0.5);`),
      () => `${pick('check', 'requires')}(${name} !== 0.5) && log(${made++});`,
    ];
    const nested = [
      () => `[${name}].forEach((${pattern(fresh)}) => { ${inner(fresh)} });`,
      () => `for (let ${fresh} = 0; ${fresh} < 2; ${fresh}++) { ${inner(fresh)} ${pick('', 'break;', 'continue;')} }`,
      () => `${fresh}: { if (${name}) { ${inner()} break ${fresh}; } ${inner()} }`,
      () => `try { ${inner()} } finally { ${inner()} }`,
      () => `for (const x of (function* () { ${inner()} yield 1; ${inner()} })()) check(x === 1);`,
      () => `class ${fresh} { static { ${inner()} } }\ncheck(${fresh} !== 0);`,
      () => `const ${fresh} = (a) => { ${inner('a')} };\n${fresh}(${value(names)});`,
      () =>
        `for (const ${pattern(fresh)} ${pick('of', 'of', 'in')} ${pick(name, `[${name}]`, value(names))}) { ${inner(fresh)} }`,
      () => `if (${value(names)}) { ${inner()} } else { ${inner()} }`,
      () => `try { ${inner()} } catch { log('caught'); }`,
      () => `function ${fresh}(${pattern('a')}) { ${inner('a')} ${pick('', 'return a;')} }\n${fresh}(${name});`,
      () => `{ function ${fresh}() { ${inner()} } check(${fresh} !== 0); }\n${fresh}();`,
      () => `switch (count) { case 0: { ${inner()} } default: log('fell'); }`,
    ];
    const declaresTest = depth === 0 && below(6) === 0;
    if (declaresTest) return `testCase('t', () => { log('test'); check([count, list]); ${block(['list'], 1)} });`;
    return pick(...simple, ...(depth < 3 ? nested : []))();
  };
  const names = ['shared', 'ticking', 'table', 'none', 'loud'];
  const parts = Array.from({ length: 4 }, () => {
    const part = statement([...names], 0);
    return below(2) ? part : `try { ${part} } catch { log('caught'); }`;
  });
  return `let count = 0;\nconst list = [], table = [1, 2], none = null;
function* steps() { log('first'); yield 1; log('second'); yield 2; }
const loud = { get tick() { return log('get'); }, [Symbol.toPrimitive]: () => log('converted') };
const shared = steps(), ticking = { get tick() { return log('tick'); } };\n${parts.join('\n')}`;
}

function effectsOf(code) {
  const effects = [];
  const holds = Object.assign(() => true, { false: () => true });
  const api = { check: holds, requires: holds, fail: assert.fail, testCase() {} };
  try {
    new Function('require', 'log', code)(
      () => api,
      (effect) => effects.push(effect),
    );
  } catch (error) {
    effects.push(error.name);
  }
  return effects;
}

test('random programs have the same effects stripped, or there is a warning', () => {
  const rounds = Number(process.env.FUZZ_ROUNDS ?? 1500);
  let compared = 0;
  for (let seed = 1; seed <= rounds; seed++) {
    const source = randomProgram(Math.imul(seed, 2654435761));
    const { code, warnings } = strip(source);
    assert.doesNotMatch(code, /check|requires|testCase|doctest/, source);
    const expected = effectsOf(HEAD + source);
    assert.ok(!expected.includes('SyntaxError') || source.includes('RegExp'), source);
    if (warnings.some((message) => /^this assignment|ended this branch/.test(message))) continue;
    assert.deepEqual(effectsOf(code), expected, `seed ${seed}:\n${source}\n\nbecame\n${code}`);
    compared++;
  }
  assert.ok(compared > rounds / 2, `only ${compared} were compared`);
});
