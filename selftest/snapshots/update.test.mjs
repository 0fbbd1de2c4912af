// What --update does to the user's files.
import assert from 'node:assert/strict';
import { chmodSync, existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs } from '../support/tools.mjs';
import { traced, tracedProject } from '../support/traced.mjs';
import { HEAD, inCase, snapshotProject } from './support.mjs';

/** Each is a body before and after the update. */
const SHAPES = {
  'same-line.js': [
    'let n = 0; check.snapshot(n++); check.snapshot(n++); check.snapshot(check.snapshot(n));',
    'let n = 0; check.snapshot(n++, `0`); check.snapshot(n++, `1`); check.snapshot(check.snapshot(n, `2`), `true`);',
  ],
  'around.ts': [
    "check.snapshot(1 as number /* a */, /* b */ ('old' as const), 'why'); warn.snapshot((1, 2), // c\n);",
    "check.snapshot(1 as number /* a */, /* b */ (`1` as const), 'why'); warn.snapshot((1, 2), `2`, // c\n);",
  ],
  'decoys.js': [
    "// check.snapshot(0)\nconst { snapshot } = check; snapshot('check.snapshot(0)'.length); ({ snapshot() {} }).snapshot(0);",
    "// check.snapshot(0)\nconst { snapshot } = check; snapshot('check.snapshot(0)'.length, `17`); ({ snapshot() {} }).snapshot(0);",
  ],
  'compiled.tsx': ['enum E { A }\ncheck.snapshot(E.A);', 'enum E { A }\ncheck.snapshot(E.A, `0`);'],
  'tabs.js': ['\tcheck.snapshot([1]);', '\tcheck.snapshot([1], `\n\t\t[\n\t\t  1,\n\t\t]\n\t`);'],
  'four.js': ['    check.snapshot([1]);', '    check.snapshot([1], `\n        [\n          1,\n        ]\n    `);'],
  'own-indent.js': ['  check.snapshot([1], `\n[\n]\n`);', '  check.snapshot([1], `\n[\n  1,\n]\n`);'],
  'kept.js': ["check.snapshot(1, '1'); check.snapshot([1], `[\n\t  1,  \n\t]`);"],
  'escapes.js': [
    "check.snapshot('`\x24{a}\\\\\\0$&');",
    'check.snapshot(\'`\x24{a}\\\\\\0$&\', `"\\`\\\x24{a}\\\\\\\\\\\\u0000$&"`);',
  ],
};

const utf16 = (text) => Buffer.from(text, 'utf16le');
const ENCODINGS = {
  bom: (text) => Buffer.from(`\ufeff${text}`),
  crlf: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  cr: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  shebang: (text) => Buffer.from(`#!/usr/bin/env node\n${text.trimEnd()}`),
  utf16le: (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  utf16be: (text) => utf16(`\ufeff${text}`).swap16(),
  unmarked: (text) => utf16(text),
  latin1: (text) => Buffer.from(text.replace('😀', '').replace('"é"', '"\\u00e9"'), 'latin1'),
};

for (const [runtime, ...options] of [['node'], ['node', '--jobs=2', '--fresh'], ['bun'], ['deno']]) {
  test(`only the literal changes: ${[runtime, ...options].join(' ')}`, needs(runtime), () => {
    const call = (literal) => inCase(`  /* é😀 */ check.snapshot(['\\xe9']${literal});`);
    const files = (side) => ({
      ...Object.fromEntries(Object.entries(SHAPES).map(([name, bodies]) => [name, inCase(bodies[side] ?? bodies[0])])),
      ...Object.fromEntries(
        Object.entries(ENCODINGS).map(([name, encode]) => [
          `${name}.ts`,
          encode(call(['', ', `\n    [\n      "é",\n    ]\n  `'][side])),
        ]),
      ),
    });
    const run = tracedProject(files(0));
    for (const args of [['-u'], []]) {
      const { code, output, names } = run([...args, ...options], { runtime });
      assert.deepEqual([code, names.length], [0, Object.keys(files(0)).length], output);
    }
    for (const [name, wanted] of Object.entries(files(1))) {
      assert.equal(readFileSync(join(run.dir, name), 'latin1'), Buffer.from(wanted).toString('latin1'), name);
    }
  });
}

test('random values come back from the source that --update has written', () => {
  const random = JSON.stringify(new URL('random.mjs', import.meta.url).href);
  const calls = Array.from({ length: 300 }, (_, seed) => `${' '.repeat(seed % 5)}check.snapshot(value(${seed}));`);
  const source = `import { randomValue } from ${random};
    const value = (seed) => (process.env.WRAP ? [randomValue(seed)] : randomValue(seed));\n${inCase(calls.join('\n'))}`;
  const run = tracedProject({ 'a.test.js': source });
  const first = run(['-u']);
  assert.equal(first.code, 0, first.output);
  const written = readFileSync(join(run.dir, 'a.test.js'), 'utf8');
  assert.equal(written.replace(/, `(?:[^`\\]|\\.)*`\);$/gm, ');'), source);
  assert.equal(run([]).stats.assertions.passed, 300);
  assert.equal(run([], { env: { WRAP: '1' } }).stats.assertions.failed, 300);
  assert.equal(run(['-u'], { env: { WRAP: '1' } }).code, 0);
  assert.equal(run([], { env: { WRAP: '1' } }).stats.assertions.passed, 300);
});

test('one assertion that sees different values fails, and is not written', () => {
  const files = {
    'helper.js': `${HEAD}export const expectIt = (value) => check.snapshot(value);`,
    'a.test.js': `import { expectIt } from './helper.js'; ${inCase('expectIt(1);', 'first')}`,
    'b.test.js': `import { expectIt } from './helper.js'; ${inCase('expectIt(2);', 'second')}`,
    'c.test.js': inCase('check.snapshot(generate(1, 2), `1`);', 'generated'),
    'd.test.js': inCase("for (const n of [1, 2]) subcase('n' + n, () => check.snapshotFile(n, 'n.txt'));", 'subcases'),
  };
  const table = inCase(
    "const [value, text] = generate([1, '1'], [2, '2']); check.snapshot(value, text); check.snapshot(0);",
  );
  const run = snapshotProject({ ...files, 'e.test.js': table });
  for (const options of [[], ['-u'], ['-u', '--isolate']]) {
    const { output } = run(1, ...options);
    assert.equal(output.match(/sees different values!/g).length, 3, output);
    assert.match(output, /another pass or call, of "subcases > n1"/);
    for (const [name, source] of Object.entries(files)) assert.equal(run.read(name), source);
    assert.ok(!existsSync(join(run.dir, 'n.txt')));
  }
  assert.equal(run.read('e.test.js'), table.replace('(0)', '(0, `0`)'));
});

test('the literal takes the place of an undefined before a message', () => {
  const run = snapshotProject({ 'a.test.js': inCase("check.snapshot(1, undefined, 'the count');") });
  run(0, '-u');
  assert.equal(run.read('a.test.js'), inCase("check.snapshot(1, `1`, 'the count');"));
});

test('a file that is edited during the run is left alone', () => {
  const edit = (name) => `appendFileSync('${name}', '// edited');`;
  const files = {
    'before.js': traced(`testCase('before', () => { ${edit('before.js')} check.snapshot(1); });`),
    'after.js': traced(`testCase('after', () => { check.snapshot(1); ${edit('after.js')} });`),
    'other.js': traced(
      `testCase('other', () => { check.snapshot(1); check.snapshotFile('', 'a.txt'); ${edit('a.txt')} });`,
    ),
  };
  for (const options of [[], ['--jobs=2']]) {
    const run = snapshotProject(files);
    const { output } = run(1, '-u', ...options);
    for (const name of ['before.js', 'after.js', 'a.txt']) {
      assert.ok(output.includes(`--update left ${name} alone: it was edited during the run`), output);
      assert.equal(run.read(name), `${files[name] ?? ''}// edited`);
    }
    assert.equal(run.read('other.js'), files['other.js'].replace('(1)', '(1, `1`)'));
  }
});

test('what --update cannot or should not write fails, and says why', () => {
  const cases = {
    "const text = '2'; check.snapshot(1, text);": /only a plain literal/,
    'check.snapshot(1, `\x24{2}`);': /only a plain literal/,
    'check.snapshot(1, String.raw`2`);': /only a plain literal/,
    "check.snapshot(...[1], '2');": /only a plain literal/,
    '[check].forEach((it) => it.snapshot(1));': /call check.snapshot by that name/,
    'check.snapshot(1, 1);': /use check.eq/,
    'check.snapshot(Promise.resolve());': /await it/,
    'check.snapshotFile(1);': /the path of the file/,
    "check.snapshotFile(1, 'a.test.js');": /the file of this test/,
    "check.snapshotFile('\\ud800', 'a.txt');": /UTF-8 cannot store/,
    "check.snapshotFile(1, 'node_modules');": /EISDIR/,
  };
  const bodies = Object.keys(cases).map((body, at) => `testCase('${at}', () => { ${body} });\n`);
  const source = `${HEAD}${bodies.join('')}testCase('known', { shouldFail: true }, () => check.snapshot(1, '2'));`;
  const run = snapshotProject({ 'a.test.js': source });
  const { output, failed } = run(1, '-u');
  assert.deepEqual(failed, Object.keys(bodies));
  const reports = output.split('TEST CASE:').slice(1);
  for (const [at, reason] of Object.values(cases).entries()) assert.match(reports[at], reason);
  assert.equal(run.read('a.test.js'), source);
});

test('a string is stored to the byte, and other text as its file was saved', () => {
  const text = '\ufeffa\r\n\0é';
  const run = snapshotProject({
    'a.test.js': inCase(`check.snapshotFile(${JSON.stringify(text)}, 'exact'); check.snapshotFile('', 'empty');
      check.snapshotFile([1], 'same'); check.snapshotFile([2], 'wide');`),
    exact: text.slice(1),
    same: '\ufeff[\r\n  1,\r\n]',
    wide: ENCODINGS.utf16le('[\n]\n'),
  });
  assert.equal(run(1).stats.assertions.failed, 3);
  run(0, '-u');
  assert.deepEqual(
    ['exact', 'empty', 'same'].map((name) => run.read(name)),
    [text, '', '\ufeff[\r\n  1,\r\n]'],
  );
  assert.deepEqual(run.read('wide', null), ENCODINGS.utf16le('[\n  2,\n]\n'));
  run(0);
});

test('links and permissions stay, and a read-only file is not written', () => {
  const locked = inCase('check.snapshot(1);');
  const run = snapshotProject({
    'src/a.js': inCase("check.snapshot(1); check.snapshotFile('new', 'link');"),
    'src/b.js': locked,
    real: '',
  });
  const path = (name) => join(run.dir, name);
  symlinkSync('../real', path('src/link'));
  chmodSync(path('src/a.js'), 0o777);
  chmodSync(path('src/b.js'), 0o444);
  assert.match(run(1, '-u').output, /left src\/b\.js alone: it is read-only/);
  assert.deepEqual(
    [statSync(path('src/a.js')).mode & 0o777, lstatSync(path('src/link')).isSymbolicLink()],
    [0o777, true],
  );
  assert.deepEqual(
    [run.read('real'), run.read('src/b.js'), readdirSync(path('src')).sort()],
    ['new', locked, ['a.js', 'b.js', 'link']],
  );
});

test('outside a run, a snapshot that differs throws', () => {
  const { run } = tracedProject({ 'a.js': `${HEAD}console.log(check.snapshot(1, '1')); check.snapshot(1, '2');` });
  const { code, stdout, stderr } = run(['a.js']);
  assert.match(stderr, /AssertionError.*a\.js:2: CHECK_SNAPSHOT\( 1 \) is NOT correct/);
  assert.deepEqual([code, stdout], [1, 'true\n']);
});

test('snapshotFile compares and stores bytes as they are, and still accepts their earlier text', () => {
  const png = Buffer.from('89504e470d0a1a0a0000000d49484452ff', 'hex');
  const calls = ['bytes', 'new Uint8Array([0, ...bytes]).subarray(1)', 'new Uint8Array(bytes).buffer'].map(
    (value, index) => `check.snapshotFile(${value}, '${index}.png');`,
  );
  const body = `const bytes = Buffer.from('${png.toString('hex')}', 'hex'); ${calls.join(' ')}
    check.snapshotFile(Buffer.from([1, 2]), 'earlier.txt'); check.snapshotFile(new Float32Array([0.5]), 'numbers.txt');`;
  const earlier = 'Buffer [\r\n  1, 2,\r\n]\r\n';
  const run = snapshotProject({
    'a.test.js': inCase(body),
    '0.png': png,
    '1.png': png.subarray(0, 16),
    'earlier.txt': earlier,
  });
  assert.match(run(1).output, /first difference at line 2\n.*- ff\n/s);
  assert.deepEqual(run(0, '--update').stderr.match(/\S+$/gm), ['1.png', '2.png', 'numbers.txt']);
  for (const name of ['0.png', '1.png', '2.png']) assert.equal(run.read(name, 'hex'), png.toString('hex'));
  assert.deepEqual([run.read('earlier.txt'), run.read('numbers.txt')], [earlier, 'Float32Array [\n  0.5,\n]\n']);
  run(0);
});

test('a snapshot that an earlier release wrote, having taken a comment for private state, still matches', () => {
  const body = (n, getter) => `class Noted { n = ${n}; /* cache.get(this) */ get twice() { return 2 * this.n; } }
    check.snapshot(new Noted(), \`Noted {\n  n: 1,\n${getter}}\`);`;
  for (const getter of ['', '  [twice]: 2,\n']) {
    snapshotProject({ 'a.test.js': inCase(body(1, getter)) })(0);
    snapshotProject({ 'a.test.js': inCase(body(2, getter)) })(1);
  }
});

test('snapshotFile does not replace a test file that is getting a snapshot of its own', () => {
  const source = inCase('check.snapshot(1);');
  const run = snapshotProject({ 'a.test.js': source, 'b.test.js': inCase("check.snapshotFile('text', 'a.test.js');") });
  assert.match(run(1, '-u').output, /left a\.test\.js alone: it holds tests/);
  assert.equal(run.read('a.test.js'), source.replace('(1)', '(1, `1`)'));
});

test('a stored text whose damage would not show in a diff is said to be damaged', () => {
  const run = snapshotProject({
    'a.test.js': inCase("check.snapshotFile('\\ufffd', 'a.txt');"),
    'a.txt': Buffer.of(0xff),
  });
  assert.match(run(1).output, /the file is not valid UTF-8/);
});
