import assert from 'node:assert/strict';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const IMPORT = "import { check, importFresh, isRunningInTest, testCase } from 'inline-doctest';";

function withC8(files) {
  const made = project(files);
  symlinkSync(join(tools, 'c8'), join(made.dir, 'node_modules/c8'));
  return made;
}

/** By file: `+` or `-` for each line that counts, and for each function and branch, with its line. */
function readLcov(dir, path = 'coverage/lcov.info') {
  const records = readFileSync(join(dir, path), 'utf8').split('end_of_record\n').slice(0, -1);
  const sign = (count) => (Number(count) > 0 ? '+' : '-');
  return Object.fromEntries(
    records.map((record) => {
      const rows = (kind) => [...record.matchAll(new RegExp(`^${kind}:(.*)$`, 'gm'))].map(([, row]) => row.split(','));
      const lines = rows('DA').map(([line, count]) => line + sign(count));
      const functions = rows('FNDA').map(([count, name]) => name + sign(count));
      const branches = rows('BRDA').map(([line, , , count]) => line + sign(count));
      return [rows('SF')[0][0], { lines, functions, branches }];
    }),
  );
}

/** A line that must have run ends in `//+`, one that must not have in `//-`, and no other may count. */
const markedLines = (source) =>
  source.split('\n').flatMap((line, index) => (/\/\/[+-]\r?$/.test(line) ? `${index + 1}${line.trim().at(-1)}` : []));

const sign = (more = '') => `${IMPORT}
import { sample } from './sample.ts';
${more}
interface Options {
  strict: boolean;
}
const ZERO = 0; /* a comment //+
   of two lines */
/** Its sign. */
export function sign(n: number): number { //+
  check(typeof n === 'number' && !Number.isNaN(n));
  if (isRunningInTest()) {
    check(n < 1e9);
  }
  if (n < ZERO) { //+
    return -1; //-
  }
  return n > ZERO //+
    ? 1 //+
    : 0; //-
}
export function unused(): string { //-
  return \`text //-
    /* is no comment\`; //-
}
/* c8 ignore next 3 */
export function ignored() {
  return 1;
}
/* v8 ignore start */
export const alsoIgnored = () => 1;
/* v8 ignore stop */
/* node:coverage disable */
export const disabled = () => 1;
/* node:coverage enable */
export const seen = 1; /* node:coverage ignore next */ //+
export const unseen = () => 1;

const CASES = [1, 2];
function expectPositive(n: number) {
  if (n > 5) throw new Error('never');
  check(sign(n) === 1 || n === 0);
}
testCase('sign', () => {
  for (const n of [...CASES, sample]) expectPositive(n);
});
testCase('skipped', { skip: true }, () => {
  check(unused() === '');
});
`;

const SOURCES = {
  'src/sample.ts': 'export const sample = 3; //+\n',
  'src/plain.ts': sign(),
  'src/compiled.ts': sign('export enum Kind { A, B } //+'),
  'src/windows.ts': sign().replaceAll('\n', '\r\n'),
  'src/pick.ts': `import { query } from './db.ts';
export function pick(n: number) { //+
  if (n === 1) { //+
    return 'one'; //+
  }
  if (n === 2) { //+
    return query(); //+
  }
  return 'many'; //-
}`,
  'src/keywords.ts': `${IMPORT}
enum Size { Small, Large } //+
export function price(size: Size) { //+
  if (size > 5) //+
    [size].forEach( //-
      (each) => each, //-
    );
  switch (size) { //+
    case Size.Large: //-
    case 7: //-
      return 2; //-
  }
  if (size === Size.Small) { //+
    return 1; //+
  } else return 0; //-
}
testCase('price', () => { check(price(Size.Small) === 1); });`,
  'src/early.ts': `${IMPORT}
export function early(n: number) { //+
  if (n === 0) return hoisted(); //+
  const size = String(n > 1 ? 'many' : 'one'); //-
  try { //-
    console.log(size); //-
  } finally { //-
    console.log(n || 0, //-
      size); //-
  }
  function hoisted() { //+
    return 0; //+
  }
}
testCase('early', () => { check(early(0) === 0); });`,
  'src/db.ts': "export const query = () => //+\n  'real'; //-",
  'src/old.cjs': `#!/usr/bin/env node
exports.twice = function twice(n) { //+
  return n * 2; //+
};
class Box { //+
  size = 1; //+
  grow() { //-
    this.size++; //-
  }
}
exports.box = new Box(); //+`,
  'src/never.ts':
    "import 'node:fs';\n// Nothing imports this.\nexport const never = () => { //-\n  return 1; //-\n};\n",
};

const FILES = {
  ...SOURCES,
  'src/marked.ts': `\ufeff${sign()}`,
  'src/wide.ts': Buffer.from(`\ufeff${sign()}`, 'utf16le'),
  'src/types.ts': 'export interface Only { types: 1 }\nexport type Also = 2;',
  'src/index.ts': "export * from './pick.ts';",
  'a.test.ts': `${IMPORT} import { pick } from './src/pick.ts'; import old from './src/old.cjs';
    testCase('one', () => { check(pick(1) === 'one' && old.twice(1) === 2); });`,
  'b.spec.ts': `${IMPORT} testCase('two', async () => {
    const { pick } = await importFresh('./src/pick.ts', { './src/db.ts': { query: () => 'two' } });
    check(pick(2) === 'two'); });`,
  'test/helper.ts': 'export const helper = 1;',
  'vite.config.ts': 'export default {};',
  'prepare.ts': 'globalThis.prepared = true;',
  'dist/out.js': 'export const built = 1;',
};

test('every line, function and branch is told apart, alike in every mode', needs('c8', 'node24'), () => {
  const { dir, doctest } = withC8(FILES);
  // What the cache holds must make no difference.
  assert.equal(doctest().code, 0);
  const covered = (args, runtime) => {
    const { code, output } = doctest(['--coverage', '--setup=prepare.ts', ...args], { runtime });
    assert.equal(code, 0, output);
    assert.match(output, /^ pick\.ts +\| +83\.33 \|.*\| 9 *$/m);
    return readLcov(dir);
  };
  const found = covered([]);
  const expected = { ...SOURCES, 'src/marked.ts': sign(), 'src/wide.ts': sign() };
  assert.deepEqual(Object.keys(found).sort(), Object.keys(expected).sort());
  for (const [file, source] of Object.entries(expected)) assert.deepEqual(found[file].lines, markedLines(source), file);
  assert.deepEqual(found['src/plain.ts'].functions, ['sign+', 'unused-']);
  assert.deepEqual(found['src/plain.ts'].branches, ['15-', '15+', '19+', '19-']);
  assert.deepEqual(found['src/compiled.ts'].branches.slice(-4), found['src/plain.ts'].branches);
  assert.deepEqual(found['src/old.cjs'].functions, ['twice+', 'grow-']);
  assert.deepEqual(found['src/never.ts'].functions, ['never-']);
  for (const mode of ['--jobs=3', '--fresh', '--isolate']) assert.deepEqual(covered([mode]), found, mode);
  assert.deepEqual(covered([], 'node24'), found);
});

test('thresholds, formats and the choice of files', needs('c8'), () => {
  const { dir, doctest, write } = withC8(FILES);
  const args = ['a.test.ts', 'b.spec.ts', '--coverage'];
  write({
    'package.json': '{ "type": "module", "doctest": { "coverage-files": ["src/pick.ts"], "coverage-lines": 84 } }',
  });
  assert.equal(doctest(['a.test.ts']).code, 0);
  assert.ok(!existsSync(join(dir, 'coverage')));
  const short = doctest(['../a.test.ts', '../b.spec.ts', '--coverage', '--coverage-functions=100'], {
    cwd: join(dir, 'src'),
  });
  assert.deepEqual(short.output.match(/ERROR.*/g), [
    'ERROR: 83.33% of the lines ran (5 of 6), and --coverage-lines is 84',
  ]);
  assert.equal(short.code, 1);

  const formats = ['--coverage-reporters=text,lcov,json-summary,cobertura', '--coverage-dir=out/c', '--reporters=json'];
  const enough = doctest([...args, '--coverage-lines=50', '--coverage-files=src/p*.ts,!src/plain.ts', ...formats]);
  assert.equal(enough.code, 0, enough.output);
  assert.equal(enough.stdout.trim().split('\n').map(JSON.parse).at(-1).event, 'testRunEnd');
  assert.match(enough.stderr, /All files/);
  assert.deepEqual(Object.keys(readLcov(dir, 'out/c/lcov.info')), ['src/pick.ts']);
  const read = (file) => readFileSync(join(dir, 'out/c', file), 'utf8');
  assert.equal(JSON.parse(read('coverage-summary.json')).total.lines.covered, 5);
  assert.match(read('cobertura-coverage.xml'), /<line number="9" hits="0"/);
  assert.match(read('lcov-report/pick.ts.html'), /cstat-no[^\n]*many/);

  write({ 'src/broken.ts': 'export const = ;' });
  const empty = doctest([...args, '--coverage-files=src/types.ts,src/broken.ts', '--coverage-dir=prepare.ts']);
  assert.match(empty.output, /the coverage report could not be written: .*prepare\.ts/);
  assert.match(empty.output, /leaves out src\/broken\.ts: .* on line 1/);
  assert.match(empty.output, /found no code to count/);
  assert.equal(empty.code, 1);
  for (const [option, message] of [
    ['--coverage-reporters=lvoc', /c8 has no reporter "lvoc"/],
    ['--coverage-files=scr', /no such file or folder: scr/],
  ]) {
    const { code, output } = doctest([...args, option]);
    assert.match(output, message);
    assert.equal(code, 2);
  }
});

test('what it needs, it asks for', () => {
  const { doctest, run } = project({ 'a.test.js': `${IMPORT} testCase('a', () => { check(true); });` });
  for (const [{ code, output }, message] of [
    [doctest(['--coverage']), /npm install --save-dev c8/],
    [doctest(['--coverage-lines=90']), /--coverage-lines needs --coverage/],
    [run(['a.test.js', '--coverage']), /only with the doctest command/],
  ]) {
    assert.match(output, message);
    assert.equal(code, 2);
  }
});

test('a file or folder that is named outright counts, whatever it is called', needs('c8'), () => {
  const code = 'export const one = 1;';
  const { dir, doctest } = withC8({
    'a.test.ts': `${IMPORT} testCase('a', () => check(true));`,
    ...Object.fromEntries(
      ['app.config.ts', 'vite.config.ts', 'test/kit.ts', 'test/b.bench.ts'].map((name) => [name, code]),
    ),
  });
  doctest(['--coverage', '--coverage-files=.,app.config.ts,test']);
  assert.deepEqual(Object.keys(readLcov(dir)).sort(), ['app.config.ts', 'test/kit.ts']);
});

for (const runtime of ['node', 'node24']) {
  test(
    `the methods of a class with fields and no instance miss a threshold on ${runtime}`,
    needs('c8', runtime),
    () => {
      const { doctest } = withC8({
        'box.ts': 'export class Box { size = 1; grow() { this.size++; } label = "box"; }\nexport const one = () => 1;',
        'a.test.ts': `${IMPORT} import { one } from './box.ts'; testCase('a', () => check(one() === 1));`,
      });
      const { code, output } = doctest(['--coverage', '--coverage-functions=100'], { runtime });
      assert.match(output, /50% of the functions ran \(1 of 2\)/);
      assert.equal(code, 1);
    },
  );
}

const passing = (imports = '', body = 'check(true)') => `${IMPORT} ${imports}; testCase('a', async () => { ${body} });`;

test('no threshold passes while a file is left out', needs('c8'), () => {
  const edit = `(await import('node:fs')).writeFileSync('one.ts', 'export const one = 2;'); await import('./one.ts')`;
  for (const [files, message] of [
    [
      { 'legacy.js': '// @flow\nexport function g(x: number) {}' },
      /leaves out legacy.js: .* on line 2, so the thresholds/,
    ],
    [{ 'a.test.ts': passing('', edit) }, /leaves out one.ts: it changed during the run, so/],
    [{ 'src/.server/db.ts': 'export const port = 1;', '.storybook/main.ts': 'export default {};' }, /50% of the lines/],
    [{ 'src/db.config.ts': 'export const port = 1;' }, /50% of the lines/],
    [{ 'reports/real.ts': 'export const port = 1;', 'reports/sorter.js': 'sort();' }, /50% of the lines/],
    [
      { 'Cart.vue': '<template><p>\n</p></template>\n<script setup lang="ts">\nconst n: number = 1;\n</script>' },
      /50% of the lines/,
    ],
  ]) {
    const { doctest } = withC8({
      'one.ts': 'export const one = 1;',
      'a.test.ts': passing('', `await import('./one.ts')`),
      ...files,
    });
    const { code, output } = doctest(['--coverage', '--coverage-lines=100', '--coverage-dir=reports']);
    assert.match(output, message);
    assert.equal(code, 1);
  }
});

test('functions count also within one that never ran, and in a file that never loaded', needs('c8'), () => {
  const nested = 'export function outer() { return [() => 1, function named() {}, { method() {} }]; }';
  const { dir, doctest } = withC8({
    'loaded.ts': `${nested}
      export class Box { constructor(private size: number) {} static make = () => 1; get empty() { return true; } }
      export const curried = (a: number) => (b: number) => a + b;
      if (import.meta.vitest) { it('is no part of the program', () => {}); }`,
    'unloaded.ts': `${nested} export const pick = (a) => (a ? 1 : 2);`,
    'a.test.ts': passing(`import { curried } from './loaded.ts'`, 'check(!!curried(1))'),
  });
  doctest(['--coverage']);
  const found = readLcov(dir);
  const inner = ['outer-', '(anonymous_1)-', 'named-', 'method-'];
  assert.deepEqual(found['loaded.ts'].functions, [
    ...inner,
    'constructor-',
    'make-',
    'empty-',
    'curried+',
    '(anonymous_8)-',
  ]);
  assert.deepEqual(found['loaded.ts'].branches, []);
  assert.deepEqual(found['unloaded.ts'], { lines: ['1-'], functions: [...inner, 'pick-'], branches: ['1-', '1-'] });
});

test('a branch does not count if all its code is ignored, but an empty one does', needs('c8'), () => {
  const { dir, doctest } = withC8({
    'one.ts': `export function one(n) {
      if (n > 5) {
        /* c8 ignore next */
        throw new Error('never');
      }
      switch (n) {
        case 1: break;
        default:
          /* c8 ignore next */
          throw new Error('never');
      }
      try { JSON.parse('1'); } catch {}
      return n ? [] : {};
    }`,
    'a.test.ts': passing(`import { one } from './one.ts'`, 'check(!!one(1))'),
  });
  doctest(['--coverage']);
  assert.deepEqual(readLcov(dir)['one.ts'].branches, ['6+', '12-', '13+', '13-']);
});

test('code that a compiler rewrites or drops can still be covered whole', needs('c8', 'node24'), () => {
  const { doctest } = withC8({
    'tsconfig.json': '{ "compilerOptions": { "jsx": "react", "jsxFactory": "h", "experimentalDecorators": true } }',
    'all.tsx': `'use strict';
      const enum Inlined {
        A = 1,
        B = 2,
      }
      export enum Kind {
        One = 'one',
      }
      export namespace Space {
        export const size = Inlined.B;
      }
      const h = (...parts: unknown[]) => parts;
      const noted = (..._: unknown[]) => {};
      export function twice(n: number): number;
      export function twice(n: number) {
        do
          n++;
        while (n < 0);
        try
        {
          return \`one
            two \${n}
            three\`.length;
        }
        finally
        {
          ;
        }
      }
      export abstract class Base {
        abstract gone(): void;
        declare also: number;
        static count = 0;
        @noted
        field = 1;
        bare?: string;
        constructor(
          private readonly size: number,
        ) {}
        get view() {
          return (
            <div
              title="a"
            >
              some text
              {this.size}
            </div>
          );
        }
      }
      export default class extends Base {
        gone() {}
      }`,
    'old.cts': `import path = require('node:path');\nexport = path.sep;`,
    'a.test.ts': passing(
      `import Box, { twice } from './all.tsx'; import './old.cts'`,
      'const box = new Box(1); box.gone(); check(!!box.view && twice(1) > 0)',
    ),
  });
  for (const runtime of ['node', 'node24']) {
    const { code, output } = doctest(
      ['--coverage', ...['lines', 'functions', 'branches'].map((measure) => `--coverage-${measure}=100`)],
      { runtime },
    );
    assert.equal(code, 0, output);
  }
});
