// Two ways to search a sorted list, with their test and their benchmarks.
//   doctest examples/benchmarks            runs the test
//   doctest examples/benchmarks --bench    runs the benchmarks
import { benchmark, check, generate, testCase, testSuite } from 'inline-doctest';

export function linearSearch(sorted: number[], wanted: number): number {
  for (let index = 0; index < sorted.length; index++) if (sorted[index] === wanted) return index;
  return -1;
}

export function binarySearch(sorted: number[], wanted: number): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (sorted[middle]! < wanted) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === wanted ? low : -1;
}

testCase('both searches agree with indexOf', () => {
  const sorted = [2, 3, 5, 8];
  const wanted = generate(1, 2, 4, 8, 9);
  check(linearSearch(sorted, wanted) === sorted.indexOf(wanted));
  check(binarySearch(sorted, wanted) === sorted.indexOf(wanted));
});

testSuite('search', () => {
  const setup = (size: number) => Array.from({ length: size }, (_, index) => index);
  const options = { sizes: [100, 10_000], setup, time: 200 };
  benchmark('linear', options, (sorted) => linearSearch(sorted, sorted.length - 1));
  benchmark('binary', options, (sorted) => binarySearch(sorted, sorted.length - 1));
});
