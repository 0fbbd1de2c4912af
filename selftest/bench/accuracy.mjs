// Compares the medians of `benchmark` with mitata's in one process, and prints the table of docs/benchmarks.md.
//   node selftest/bench/accuracy.mjs [rounds]
import { cpus, loadavg } from 'node:os';
import { do_not_optimize, measure } from 'mitata';
import { benchmark, runBenchmarks, testSuite } from '../../dist/doctest.mjs';

const TOLERATED_PERCENT = 15;
const rounds = Number(process.argv[2] ?? 5);
if (!Number.isInteger(rounds) || rounds < 1) {
  console.error('usage: node selftest/bench/accuracy.mjs [rounds]');
  process.exit(2);
}

const text = 'the quick brown fox jumps over the lazy dog';
const json = JSON.stringify(Array.from({ length: 40 }, (_, id) => ({ id, name: `item ${id}`, tags: ['a', 'b'] })));
const numbers = Array.from({ length: 9000 }, (_, index) => Math.imul(index, 2654435761) >>> 8);

const WORK = {
  'hash 43 characters': () => {
    let hash = 0;
    for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 16777619);
    return hash >>> 2;
  },
  'parse 40 JSON records': () => JSON.parse(json),
  'sort 9,000 numbers': () => numbers.toSorted((a, b) => a - b),
};

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const nanoseconds = (time) => `${Number(time.toPrecision(3)).toLocaleString('en')} ns`;
const percent = (value) => `${value < 0 ? '' : '+'}${value.toFixed(1)}%`;

console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}, load ${loadavg()[0]}`);
console.log(`The median of ${rounds} rounds, in which the two take turns to go first.\n`);
console.log('| Function | doctest | mitata | Difference | In single rounds |\n| --- | --- | --- | --- | --- |');
for (const [name, work] of Object.entries(WORK)) {
  testSuite(name, () => benchmark(name, work));
  const ours = [];
  const theirs = [];
  const turns = [
    async () => ours.push((await runBenchmarks({ suite: name })).executions()[0].median),
    async () => theirs.push((await measure(() => do_not_optimize(work()))).p50),
  ];
  for (let round = 0; round < rounds; round++, turns.reverse()) for (const turn of turns) await turn();
  const difference = 100 * (median(ours) / median(theirs) - 1);
  const single = ours.map((time, round) => 100 * (time / theirs[round] - 1));
  const range = `${percent(Math.min(...single))} to ${percent(Math.max(...single))}`;
  const isOff = Math.abs(difference) > TOLERATED_PERCENT;
  const verdict = `${percent(difference)}${isOff ? ` (over ${TOLERATED_PERCENT}%)` : ''}`;
  console.log(`| ${name} | ${nanoseconds(median(ours))} | ${nanoseconds(median(theirs))} | ${verdict} | ${range} |`);
  if (isOff) process.exitCode = 1;
}
