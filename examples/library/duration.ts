// Durations as people write them: '1h 30m' to milliseconds, and back. Each function has its tests below it.
import { capture, check, generate, subcase, testCase } from 'inline-doctest';

const UNITS = new Map([
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
  ['ms', 1],
]);

/** Not exported, and tested all the same. */
function splitTerms(text: string): [amount: number, unit: string][] {
  if (!/^\s*(\d+(\.\d+)?\s*[a-z]+\s*)+$/.test(text)) throw new SyntaxError(`not a duration: "${text}"`);
  return Array.from(text.matchAll(/([\d.]+)\s*([a-z]+)/g), ([, amount, unit]) => [Number(amount), unit!]);
}

testCase('terms are split with or without spaces', () => {
  const text = generate('1h30m', '1h 30m', ' 1 h 30 m ');
  check.eq(splitTerms(text), [
    [1, 'h'],
    [30, 'm'],
  ]);
});

/** Whole milliseconds. Throws a `SyntaxError` for text that is no duration. */
export function parseDuration(text: string): number {
  let total = 0;
  for (const [amount, unit] of splitTerms(text)) {
    const size = UNITS.get(unit);
    if (!size) throw new SyntaxError(`unknown unit: ${unit}`);
    total += amount * size;
  }
  return Math.round(total);
}

testCase('parsing a duration', () => {
  subcase('adds its terms up', () => {
    check(parseDuration('1h 30m') === 5_400_000);
    check(parseDuration('1m 1ms') === 60_001);
  });
  subcase('rounds fractions to a millisecond', () => {
    check(parseDuration('1.1s') === 1100);
    check(parseDuration('0.4ms') === 0);
  });
  subcase('refuses anything else', () => {
    check.throwsAs(() => parseDuration('90'), SyntaxError);
    check.throwsWith(() => parseDuration('2 fortnights'), 'unknown unit: fortnights');
  });
});

/** The largest units first, leaving out those that are zero. */
export function formatDuration(milliseconds: number): string {
  if (!Number.isSafeInteger(milliseconds) || milliseconds < 0) {
    throw new RangeError(`not a count of milliseconds: ${milliseconds}`);
  }
  const terms: string[] = [];
  let rest = milliseconds;
  for (const [unit, size] of UNITS) {
    if (rest >= size) terms.push(`${Math.floor(rest / size)}${unit}`);
    rest %= size;
  }
  return terms.join(' ') || '0s';
}

testCase('formatting a duration', () => {
  check(formatDuration(90_000_500) === '1d 1h 500ms');
  check(formatDuration(0) === '0s');
  check.throwsAs(() => formatDuration(-1), RangeError);
});

testCase('parsing undoes formatting', () => {
  const milliseconds = generate(0, 999, 1000, 59_999, 86_400_001);
  const text = formatDuration(milliseconds);
  capture({ text });
  check(parseDuration(text) === milliseconds);
});
