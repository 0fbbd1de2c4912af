import { check, testCase } from 'inline-doctest';
import {
  alignedRows,
  chosenValues,
  formatBenchmarks,
  identityLabel,
  readableTime,
} from '../../../../src/features/benchmarks/format.ts';

const execution = {
  file: 'a.ts',
  line: 2,
  suite: '',
  name: 'a\t"b"',
  occurrence: 1,
  size: null,
  median: 1500,
  percentile: (n) => n,
};
const formatted = (format, more) =>
  formatBenchmarks('all', [{ ...execution, ...more }], { format, values: ['median', 'p99.9'] });

testCase('a time has three digits, in the unit that it has after rounding', () => {
  const times = [0.5, 12.34, 999.4, 999.5, 2.5e6, 4e12].map((time) => readableTime(time));
  check.eq(times, ['0.50 ns', '12.3 ns', '999 ns', '1.00 µs', '2.50 ms', '4000 s']);
  check(readableTime(2e6, 2) === '2.00 µs²');
});

testCase('a label has only the parts that tell something', () => {
  check(identityLabel({ suite: '', name: ' a ', occurrence: 1, size: null }) === 'a');
  check(identityLabel({ suite: 's', name: 'a', occurrence: 2, size: 0 }) === 's / a #2 [0]');
});

testCase('neither colours nor headings widen a column', () => {
  check(
    alignedRows([['a long heading'], ['\x1b[1ma\x1b[0m', '1'], ['bb', '22']]) ===
      'a long heading\n\x1b[1ma\x1b[0m    1\nbb  22\n',
  );
});

testCase('values are figures or percentiles, each once', () => {
  check.eq(chosenValues(['p100', 'min', 'min']), ['p100', 'min']);
  for (const value of ['p101', 'p', 'mode']) check.throwsWith(() => chosenValues([value]), /has no value/);
});

testCase('each format for machines has the same fields, and keeps a name as text', () => {
  check(
    formatted('text') ===
      'file\tline\tsuite\tname\toccurrence\tsize\tmedian\tp99.9\na.ts\t2\t\ta\\t"b"\t1\t\t1500\t99.9\n',
  );
  check(
    formatted('lisp', { name: '"\\', baseline: null }) ===
      '(:name "all" :executions (\n  (:file "a.ts" :line 2 :suite "" :name "\\"\\\\" :occurrence 1 :size nil :median 1500 :p99.9 99.9 :baseline nil)))\n',
  );
  const { percentile, ...fields } = execution;
  check.eq(JSON.parse(formatted('json')), { name: 'all', executions: [{ ...fields, 'p99.9': 99.9 }] });
});

testCase('the table gives the change from the baseline', () => {
  check(/ 1\.50 µs +99\.9 ns +1\.00 µs +\+50\.0%\n$/.test(formatted('console', { baseline: 1000 })));
  check(/ 3\.00 µs +-50\.0%\n$/.test(formatted('console', { baseline: 3000 })));
});
