// An example is an ordinary case: how it is found, chosen, run and reported.
import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exec, productTs, project, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { comment, page, report } from './support.mjs';

const FILES = {
  'package.json': '{ "name": "shop", "type": "module", "exports": "./src/index.ts" }',
  '.gitignore': 'node_modules\nreport.json\ncoverage\nignored.md',
  'src/index.ts': "export * from './total.ts';",
  'src/total.ts': `${comment('@example\ntotal([4, 6]) // => 10\n@example\ntotal([]) // => 0')}export function total(prices: number[]) {
  return prices.reduce((a, b) => a + b, 0);
}
export function unused() {
  return 1;
}`,
  'src/tax.ts': `import { check, testCase } from 'inline-doctest';\n${comment('@example\ntax(10) // => 2')}export const tax = (n: number) => n / 5;
testCase('inline', () => check(tax(5) === 1));`,
  'README.md': page("import { total } from 'shop';", 'const sum = total([1]) // => 1', 'sum + 1\n// => 2'),
  'docs/a.md': page('1 // => 1'),
  'ignored.md': page('1 // => 2'),
  'node_modules/other/README.md': page('1 // => 2'),
  'dist/total.js': comment('@example\n1 // => 2'),
};
const ALL = 'README.md:9 README.md:15 docs/a.md:3 src/tax.ts:7 src/tax.ts:3 src/total.ts:2 src/total.ts:4';

function ran(home, args, options) {
  const { cases, code, output } = report(home, args, options);
  assert.equal(code, 0, output);
  return cases.flatMap(({ status, file, line }) => (status === 'passed' ? `${file}:${line}` : [])).join(' ');
}

test('the option adds the examples under the paths, and naming Markdown needs no option', () => {
  const home = project(FILES);
  assert.equal(ran(home, []), 'src/tax.ts:7');
  assert.equal(ran(home, ['src/tax.ts', 'docs']), 'src/tax.ts:7');
  assert.equal(ran(home, ['--examples']), ALL);
  assert.equal(ran(home, ['--examples', 'src/total.ts']), 'src/total.ts:2 src/total.ts:4');
  assert.equal(ran(home, ['--examples', '!src', '!README.md']), 'docs/a.md:3');
  assert.equal(ran(home, ['docs/a.md', 'src']), 'docs/a.md:3 src/tax.ts:7');
  assert.equal(ran(home, ['docs/a.md', '.']), 'docs/a.md:3 src/tax.ts:7');
  assert.equal(ran(home, ['**/*.md', '--jobs=2']), 'README.md:9 README.md:15 docs/a.md:3');
  assert.equal(ran(home, ['docs/*.{md,mdx}']), 'docs/a.md:3');
  home.write({ 'package.json': FILES['package.json'].replace('{', '{ "doctest": { "examples": true },') });
  assert.equal(ran(home, []), ALL);
});

test('a set-up file is loaded for its effects, and not for its examples', () => {
  const home = project({ ...FILES, 'set-up.ts': comment('@example\n1 // => 2') });
  assert.equal(ran(home, ['--examples', '--setup=set-up.ts', 'docs']), 'docs/a.md:3');
});

test('filters and lines choose among examples', () => {
  const home = project(FILES);
  assert.equal(ran(home, ['--examples', '-tc=total']), 'src/total.ts:2 src/total.ts:4');
  assert.equal(ran(home, ['--examples', '-sf=docs/*']), 'docs/a.md:3');
  for (const line of [15, 16, 17, 18]) assert.equal(ran(home, [`README.md:${line}`]), 'README.md:15');
  for (const line of [2, 3]) assert.equal(ran(home, ['--examples', `src/total.ts:${line}`]), 'src/total.ts:2');
  for (const line of [4, 5]) assert.equal(ran(home, ['--examples', `src/total.ts:${line}`]), 'src/total.ts:4');
  assert.equal(ran(home, ['--examples', 'src/tax.ts:7']), 'src/tax.ts:7');
  assert.match(home.doctest(['README.md:12']).output, /no test case is at README\.md:12/);
  assert.match(home.doctest(['--examples', '--count']).stdout, /: 7$/m);
});

test('the command that a failure offers runs that example again', () => {
  const home = project({
    'a.ts': `${comment('@example\n1 // => 1')}let a;${comment('@example\n1 // => 2')}let b;`,
    'a.md': `# a\n${page('1 // => 2', '1 // => 1')}`,
  });
  const commands = home.doctest(['--examples']).stdout.match(/(?<=To run this again: ).*/g);
  assert.equal(commands.length, 2);
  for (const command of commands)
    assert.match(exec(['sh', '-c', command], { cwd: home.dir }).stdout, /test cases: 1 \| 0 passed \| 1 failed/);
});

for (const args of [['--jobs=2'], ['--isolate'], ['--fresh'], ['--fresh', '--jobs=2'], ['--strict'], ['--no-cache']]) {
  test(`the same cases run under ${args.join(' ')}`, () =>
    assert.equal(ran(project(FILES), ['--examples', ...args]), ALL));
}

test('an example may import a module with inline tests, which then run once', () => {
  const home = project({ ...FILES, 'a.md': page("import { tax } from './src/tax.ts';\ntax(5) // => 1") });
  for (const more of [[], ['--jobs=2'], ['--fresh']]) {
    assert.equal(ran(home, ['a.md', ...more]), 'a.md:3 src/tax.ts:7');
    assert.equal(ran(home, ['a.md', 'src/tax.ts', ...more]), 'a.md:3 src/tax.ts:7');
  }
});

test('shards share the examples out', () => {
  const home = project(FILES);
  assert.equal([1, 2, 3].map((index) => ran(home, ['--examples', `--shard=${index}/3`])).join(' '), ALL);
});

test('a warning comes once from workers, and fails a strict run', () => {
  const home = project({ 'a.md': page('1 // => 1\n2 // => two'), 'b.md': page('1 // => 1') });
  for (const more of [[], ['--jobs=2']]) {
    const { code, stats } = report(home, ['--examples', ...more]);
    assert.deepEqual(
      [code, stats.warnings],
      [0, ['a.md:5: this comment is not checked: "two" cannot be read as a value']],
    );
  }
  assert.equal(home.doctest(['--examples', '--strict']).code, 1);
});

test('in an example that runs, what looks like a claim and is none gets a note, which fails nothing', () => {
  const doubtful = [
    'f() // = 4',
    'f() // 4 (the sum)',
    'f()\n// should be 4',
    'f() /* 4 */',
    "f() // logs 'a'",
    'f() === 4',
    '[1].map(f) // [9]\n.length',
  ];
  const plain = [
    'f() // 1',
    'f() // the sum',
    'f() === 1 // true',
    'f() // [!code focus]',
    'f()\n\n// 2. The next step',
  ];
  const blocks = [...doubtful, ...plain].map((code) => `f() // => 1\n${code}`);
  const home = project({
    'a.md': page('const f = () => 1', 'f() // = 4'),
    'b.md': page('const f = () => 1', ...blocks),
  });
  for (const more of [[], ['--jobs=2']]) {
    const { code, stats } = report(home, ['--examples', '--strict', ...more]);
    assert.equal(code, 0);
    assert.deepEqual(
      stats.notes.filter((note) => /may state/.test(note)).map((note) => note.split(': ')[0]),
      ['b.md:11, 18, 26, 33, 40, 47, 54'],
    );
  }
});

test('every reporter places a failure in the page', () => {
  const home = project({ 'a.md': page('1 // => 2') });
  for (const reporter of ['xml', 'junit', 'tap', 'github']) {
    const { code, stdout } = home.doctest(['a.md', `--reporters=${reporter}`]);
    assert.equal(code, 1);
    assert.match(stdout, /a\.md\W+(?:line\W+)?4\b/, reporter);
  }
});

test('an example that hangs, exits or leaves a failure behind fails', () => {
  const codes = [
    'await new Promise(() => {}) // => 1',
    'process.exit(0) // => 1',
    'Promise.reject(1);\n1 // => 1',
    'for (;;);\n1 // => 1',
  ];
  for (const code of codes) {
    const result = project({ 'a.md': page(code) }).doctest(['a.md', '--timeout=1000']);
    assert.equal(result.code, 1, result.output);
    assert.match(result.stdout, /b1/);
  }
});

test('coverage counts what examples call, and no page', needs('c8'), () => {
  const home = project(FILES);
  symlinkSync(join(tools, 'c8'), join(home.dir, 'node_modules/c8'));
  assert.equal(ran(home, ['--examples', '--coverage']), ALL);
  const lcov = readFileSync(join(home.dir, 'coverage/lcov.info'), 'utf8');
  assert.match(lcov, /SF:src\/total\.ts\n[\s\S]*?FNDA:3,total\n.*\nFNDA:0,unused\n[\s\S]*?DA:8,3\n[\s\S]*?DA:11,0\n/);
  assert.doesNotMatch(lcov, /\.md|\?/);
});

test('--changed runs the examples that a change reaches', () => {
  const home = project(FILES);
  const git = (...args) => exec(['git', '-c', 'user.name=a', '-c', 'user.email=a@b', ...args], { cwd: home.dir });
  git('init');
  const after = (change) => {
    git('add', '-A');
    git('commit', '-m', 'a');
    ran(home, ['--examples']);
    home.write(change);
    return ran(home, ['--examples', '--changed']);
  };
  const reading = page("require('node:fs').readFileSync('data.txt', 'utf8').trim() // => 'a'");
  home.write({ 'data.txt': 'a' });
  assert.equal(after({ 'docs/a.md': reading }), 'docs/a.md:3');
  assert.equal(after({ 'data.txt': 'a\n' }), 'docs/a.md:3');
  assert.equal(
    after({ 'src/total.ts': `${FILES['src/total.ts']}\n` }),
    'README.md:9 README.md:15 src/total.ts:2 src/total.ts:4',
  );
});

test('--watch follows pages, the code that they use, and new examples', async () => {
  const home = project({
    ...FILES,
    'src/serve.ts': `${comment('@example\nserve()')}console.log('served');`,
    'src/plain.ts': '',
  });
  const { child, until, ended } = home.start(['--examples', '--watch'], { timeout: 40_000 });
  try {
    await until(/7 passed/);
    home.write({ 'docs/a.md': page('1 // => 5') });
    await until(/docs\/a\.md:4: ERROR[\s\S]*Status/);
    home.write({ 'src/total.ts': FILES['src/total.ts'].replace('a + b', 'a - b') });
    await until(/README\.md:10: ERROR[\s\S]*Status/);
    home.write({ 'docs/new.md': page('1 // => 6') });
    await until(/docs\/new\.md:4: ERROR[\s\S]*Status/);
    home.write({ 'src/plain.ts': comment('@example\n1 // => 7') });
    await until(/src\/plain\.ts:3: ERROR[\s\S]*Status/);
  } finally {
    child.kill();
  }
  assert.doesNotMatch((await ended).output, /served/);
});

test('under --enable-source-maps', () => {
  const { stdout } = project({ 'a.md': page('1 // => 1', 'null.a // => 1') }).doctest(['a.md'], {
    env: { NODE_OPTIONS: '--enable-source-maps' },
  });
  assert.match(stdout, /at a\.md:10:6\n[\s\S]*1 passed \| 1 failed/);
});

test('in the dropped file', needs('node24'), () => {
  const home = project(
    {
      'a.ts': `${comment('@example\none // => 1\ncheck(one === 2)')}export const one = 1;`,
      'a.md': page("import { one } from './a.ts';\none // => 1"),
    },
    { bare: true },
  );
  copyFileSync(productTs, join(home.dir, 'doctest.ts'));
  const { stdout } = home.run(['doctest.ts', '--examples'], { runtime: 'node24' });
  assert.match(stdout, /a\.ts:4: ERROR: CHECK\( one === 2 \).*\n.*1 === 2/);
  assert.match(stdout, /test cases: 2 \| 1 passed \| 1 failed/);
});

for (const runtime of ['node22', 'node26', 'bun', 'deno']) {
  test(`on ${runtime}`, needs(runtime), () => {
    const home = project({ ...FILES, 'z.md': page('const a = 1;', 'a.b.c // => 1') });
    assert.equal(ran(home, ['--examples', '!z.md'], { runtime }), ALL);
    assert.match(home.doctest(['z.md'], { runtime }).stdout, /^z\.md:10: ERROR: .*TypeError/m);
  });
}
