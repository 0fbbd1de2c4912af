// The cost of a stub call beside that of a tinyspy call: node selftest/bench/doubles.mjs
import { cpus } from 'node:os';
import { spy } from 'tinyspy';
import { stub } from '../../dist/doctest.mjs';

const CALLS = 10_000;
const ROUNDS = 301;

const add = (a, b) => a + b;
const shapes = { 'no implementation': undefined, 'an implementation': add };
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Compiled anew for each contender, so that none inherits what the engine has learnt from another. */
const newLoop = (label) => new Function('double', `/* ${label} */ for (let i = 0; i < ${CALLS}; i++) double(i, 1);`);

console.log(`Node ${process.versions.node}, ${cpus()[0].model}: median of ${ROUNDS} rounds of ${CALLS} calls, in turn`);
for (const [shape, implementation] of Object.entries(shapes)) {
  const contenders = [
    { name: 'stub', make: stub, count: (double) => double.calls() },
    { name: 'tinyspy', make: spy, count: (double) => double.callCount },
  ].map((contender) => ({ ...contender, loop: newLoop(`${contender.name}, ${shape}`), times: [] }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const { name, make, count, loop, times } of round % 2 ? contenders : contenders.toReversed()) {
      const double = make(implementation);
      const start = process.hrtime.bigint();
      loop(double);
      times.push(Number(process.hrtime.bigint() - start) / CALLS);
      if (count(double) !== CALLS) throw new Error(`${name} recorded ${count(double)} of ${CALLS} calls`);
      double.reset?.();
    }
  }
  console.log(`${shape}: ${contenders.map(({ name, times }) => `${name} ${median(times).toFixed(1)} ns`).join(', ')}`);
}
