// The destinations of a benchmark's results, and the report object.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { benchProject, measured } from './support.mjs';

test('a machine format has standard output to itself, and results can go to a file', () => {
  const scratch = benchProject(`
    console.log('noise'); process.on('exit', () => console.log('noise'));
    benchmark('b', quick, () => spin(0.01));`);
  const read = (name) => readFileSync(join(scratch.dir, name), 'utf8');
  assert.match(measured(scratch).stderr, /noise.*SUCCESS.*noise/s);
  assert.match(scratch.doctest(['--bench', '--bench-format=lisp', '--out=r.lisp']).stdout, /SUCCESS/);
  assert.match(read('r.lisp'), /^\(:name/);
  const { stdout } = scratch.doctest(['--bench', '--reporters=json,bench:r.txt']);
  const events = stdout.trim().split('\n').map(JSON.parse);
  assert.ok(events.find(({ event }) => event === 'testCaseEnd').executions[0].median > 1e3);
  assert.match(read('r.txt'), /^benchmark +median/);
});

test('the report can be walked both ways, by test and by execution', () => {
  const { stdout } = benchProject(`
    testSuite('s', () => {
      benchmark('a', { ...quick, sizes: [1, 2] }, () => 1);
      testSuite('inner', () => benchmark('b', quick, () => 1));
    });
    testSuite('s2', () => { benchmark('c', quick, () => 1); benchmark('c', quick, () => 1); });
    const [all, part, none] = await Promise.all([undefined, { suite: 's' }, { suite: 'S' }].map(doctest.runBenchmarks));
    const names = (items) => [...items].map(({ name, size }) => name + (size ?? '')).join();
    const [first] = part;
    console.log(all.size, names(all), part.name, part.size, part.empty, none.empty, none.size);
    console.log(...[part.tests(), part.reverseTests(), part.executions(), part.reverseExecutions()].map(names));
    console.log(names(first), names(first.reverseExecutions()), first.line, first.suite);
    part.print({ format: 'text', values: ['samples'] });`).run(['b.js']);
  assert.deepEqual(stdout.split('\n').slice(0, 4), [
    '4 a,b,c,c s 2 false true 0',
    'a,b b,a a1,a2,b b,a2,a1',
    'a1,a2 a2,a1 4 s',
    'file\tline\tsuite\tname\toccurrence\tsize\tsamples',
  ]);
});

test('runBenchmarks rejects with what went wrong', () => {
  const { code, stderr } = benchProject(`benchmark('b', () => check.eq(1, 2)); await doctest.runBenchmarks();`).run([
    'b.js',
  ]);
  assert.equal(code, 1);
  assert.match(stderr, /the benchmarks failed\nb\.js:2: CHECK_EQ\( 1, 2 \) is NOT correct/);
});

test('runBenchmarks measures nothing while the command loads its file, and does not keep a test file from its tests', () => {
  const source = `import './b.js'; import { runBenchmarks } from 'inline-doctest';
    console.log('size', (await runBenchmarks()).size);`;
  const scratch = benchProject(`benchmark('b', quick, () => 1); testCase('t', () => check(false));`, {
    'a.test.js': source,
  });
  assert.match(scratch.doctest().stdout, /size 0.*1 failed/s);
  assert.match(scratch.run(['a.test.js']).stdout, /size 1.*1 failed/s);
});
