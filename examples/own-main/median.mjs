// A program that carries its tests, and runs them when asked: `node median.mjs --dt-no-run=false --dt-exit`.
import { Context, check, isRunningInTest, testCase } from 'inline-doctest';

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

testCase('an odd count gives the middle number', () => {
  check.eq(median([10, 2, 9]), 9);
});

testCase('an even count gives the mean of two', () => {
  check.eq(median([4, 1, 3, 2]), 2.5);
});

async function main(argv) {
  // Only --dt- options are doctest's, so --help stays the program's own.
  const context = new Context([], { noUnprefixedOptions: true });
  context.setOption('no-run', true);
  context.applyCommandLine(argv);
  const testResult = await context.run();
  if (testResult !== 0 || context.shouldExit()) return testResult;

  const args = context.remainingArgs();
  const numbers = args.map(Number);
  if (args.length === 0 || numbers.some(Number.isNaN)) {
    console.log('usage: median.mjs <number>...');
    return args.includes('--help') ? 0 : 2;
  }
  console.log(median(numbers));
  return 0;
}

// The doctest command loads this file for its tests, and should not start the program.
if (!isRunningInTest()) process.exitCode = await main(process.argv.slice(2));
