// The statistics, the four formats, their destinations, and the report object.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { internals } from '../support/internals.mjs';
import { seeded } from '../support/random.mjs';
import { benchProject, measured } from './support.mjs';

const { summariseTimes, formatBenchmarks, readableTime } = await internals(
  'summariseTimes',
  'formatBenchmarks',
  'readableTime',
);
const subject = { file: 'a.ts', line: 3, suite: 's', name: 'n', occurrence: 1, size: 8 };
const summary = (times, more) => summariseTimes({ ...subject, ...more }, { times, iterations: 12345, total: 6e6 });

test('the statistics of known samples', () => {
  const { percentile, ...figures } = summary([100, 20, 30, 40, 10]);
  assert.deepEqual(figures, {
    ...subject,
    ...{ iterations: 12345, samples: 5, total: 6e6, mean: 40, median: 30, min: 10, max: 100 },
    ...{ variance: 1250, stddev: Math.sqrt(1250), margin: 7000 / 30 },
  });
  assert.deepEqual([0, 25, 87.5, 100].map(percentile), [10, 20, 70, 100]);
  assert.throws(() => percentile(101), /from 0 to 100/);
});

test('the margin holds the true median of a skewed distribution at least 95 times in 100, and is no wider than need be', () => {
  const { next } = seeded(1);
  for (const length of [8, 30, 400]) {
    const runs = Array.from({ length: 1000 }, () => summary(Array.from({ length }, () => 1 - Math.log(1 - next()))));
    const within = (scale) =>
      runs.filter(({ median, margin }) => Math.abs(median - 1 - Math.LN2) <= (scale * median * margin) / 100);
    assert.ok(within(1).length >= 950, `${length}: ${within(1).length}`);
    assert.ok(within(0.25).length < 950, `${length}: ${within(0.25).length}`);
  }
});

test('times keep three digits across the units', () => {
  assert.deepEqual(
    [0.5, 12.34, 999.4, 999.6, 1.5e6, 2e9, 5e12].map((time) => readableTime(time)),
    ['0.50 ns', '12.3 ns', '999 ns', '1.00 µs', '1.50 ms', '2.00 s', '5000 s'],
  );
  assert.equal(readableTime(4e6, 2), '4.00 µs²');
});

test('the four formats, with a name that must stay text', () => {
  const name = 'a\t"b"\\\n\x1b';
  const executions = [summary([1, 2, 3, 4, 5]), summary([2e3, 2e3, 2e3, 2e3, 2e3], { name, suite: '', size: null })];
  const format = (format) => formatBenchmarks('all', executions, { format, values: ['median', 'p75', 'iterations'] });
  assert.deepEqual(format('console').split('\n'), [
    'benchmark        median      p75  iterations',
    'a.ts',
    '  s / n [8]     3.00 ns  4.00 ns      12,345',
    '  a\t"b"\\\\n\\x1b  2.00 µs  2.00 µs      12,345',
    '',
  ]);
  assert.deepEqual(format('text').split('\n'), [
    'file\tline\tsuite\tname\toccurrence\tsize\tmedian\tp75\titerations',
    'a.ts\t3\ts\tn\t1\t8\t3\t4\t12345',
    'a.ts\t3\t\ta\\t"b"\\\\n\\x1b\t1\t\t2000\t2000\t12345',
    '',
  ]);
  assert.deepEqual(format('lisp').split('\n'), [
    '(:name "all" :executions (',
    '  (:file "a.ts" :line 3 :suite "s" :name "n" :occurrence 1 :size 8 :median 3 :p75 4 :iterations 12345)',
    '  (:file "a.ts" :line 3 :suite "" :name "a\t\\"b\\"\\\\\\\\n\\\\x1b" :occurrence 1 :size nil :median 2000 :p75 2000 :iterations 12345)))',
    '',
  ]);
  assert.deepEqual(JSON.parse(format('json')), {
    name: 'all',
    executions: [
      { ...subject, median: 3, p75: 4, iterations: 12345 },
      { ...subject, name, suite: '', size: null, median: 2000, p75: 2000, iterations: 12345 },
    ],
  });
  assert.throws(() => format('csv'), /not "csv"/);
});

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
