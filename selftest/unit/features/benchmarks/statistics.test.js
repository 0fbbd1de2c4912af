import { check, testCase } from 'inline-doctest';
import { formatBenchmarks, readableTime } from '../../../../src/features/benchmarks/format.ts';
import { summariseTimes } from '../../../../src/features/benchmarks/statistics.ts';
import { seeded } from '../../../support/random.mjs';

const subject = { file: 'a.ts', line: 3, suite: 's', name: 'n', occurrence: 1, size: 8 };
const summary = (times, more) => summariseTimes({ ...subject, ...more }, { times, iterations: 12345, total: 6e6 });

testCase('the statistics of known samples', () => {
  const { percentile, ...figures } = summary([100, 20, 30, 40, 10]);
  check.eq(figures, {
    ...subject,
    ...{ iterations: 12345, samples: 5, total: 6e6, mean: 40, median: 30, min: 10, max: 100 },
    ...{ variance: 1250, stddev: Math.sqrt(1250), margin: 7000 / 30 },
  });
  check.eq([0, 25, 87.5, 100].map(percentile), [10, 20, 70, 100]);
  check.throwsWith(() => percentile(101), /from 0 to 100/);
});

testCase(
  'the margin holds the true median of a skewed distribution at least 95 times in 100, and is no wider than need be',
  () => {
    const { next } = seeded(1);
    for (const length of [8, 30, 400]) {
      const runs = Array.from({ length: 1000 }, () => summary(Array.from({ length }, () => 1 - Math.log(1 - next()))));
      const within = (scale) =>
        runs.filter(({ median, margin }) => Math.abs(median - 1 - Math.LN2) <= (scale * median * margin) / 100);
      check(within(1).length >= 950, `${length}: ${within(1).length}`);
      check(within(0.25).length < 950, `${length}: ${within(0.25).length}`);
    }
  },
);

testCase('times keep three digits across the units', () => {
  check.eq(
    [0.5, 12.34, 999.4, 999.6, 1.5e6, 2e9, 5e12].map((time) => readableTime(time)),
    ['0.50 ns', '12.3 ns', '999 ns', '1.00 µs', '1.50 ms', '2.00 s', '5000 s'],
  );
  check(readableTime(4e6, 2) === '4.00 µs²');
});

testCase('the four formats, with a name that must stay text', () => {
  const name = 'a\t"b"\\\n\x1b';
  const executions = [summary([1, 2, 3, 4, 5]), summary([2e3, 2e3, 2e3, 2e3, 2e3], { name, suite: '', size: null })];
  const format = (format) => formatBenchmarks('all', executions, { format, values: ['median', 'p75', 'iterations'] });
  check.eq(format('console').split('\n'), [
    'benchmark        median      p75  iterations',
    'a.ts',
    '  s / n [8]     3.00 ns  4.00 ns      12,345',
    '  a\t"b"\\\\n\\x1b  2.00 µs  2.00 µs      12,345',
    '',
  ]);
  check.eq(format('text').split('\n'), [
    'file\tline\tsuite\tname\toccurrence\tsize\tmedian\tp75\titerations',
    'a.ts\t3\ts\tn\t1\t8\t3\t4\t12345',
    'a.ts\t3\t\ta\\t"b"\\\\n\\x1b\t1\t\t2000\t2000\t12345',
    '',
  ]);
  check.eq(format('lisp').split('\n'), [
    '(:name "all" :executions (',
    '  (:file "a.ts" :line 3 :suite "s" :name "n" :occurrence 1 :size 8 :median 3 :p75 4 :iterations 12345)',
    '  (:file "a.ts" :line 3 :suite "" :name "a\t\\"b\\"\\\\\\\\n\\\\x1b" :occurrence 1 :size nil :median 2000 :p75 2000 :iterations 12345)))',
    '',
  ]);
  check.eq(JSON.parse(format('json')), {
    name: 'all',
    executions: [
      { ...subject, median: 3, p75: 4, iterations: 12345 },
      { ...subject, name, suite: '', size: null, median: 2000, p75: 2000, iterations: 12345 },
    ],
  });
  check.throwsWith(() => format('csv'), /not "csv"/);
});
