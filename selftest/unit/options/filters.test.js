import { check, requires, testCase } from 'inline-doctest';
import { filterForName, matchesFilters, matchesWildcard } from '../../../src/options/filters.ts';
import { applyArguments } from '../../../src/options/parse.ts';
import { defaultOptions } from '../../../src/options/table.ts';
import '../extensions.ts';
import { seeded } from '../../support/random.mjs';

const randomText = (random, letters, most) =>
  Array.from({ length: random.int(most) }, () => random.pick(letters)).join('');

testCase('wildcards agree with the equivalent regular expression', () => {
  const random = seeded(11);
  let matches = 0;
  for (let round = 0; round < 20_000; round++) {
    const text = randomText(random, [...'aAbÉé😀*\n'], 6);
    const pattern = randomText(random, [...'aAbé😀***??'], 6);
    const caseSensitive = random.chance(0.5);
    const source = `^${pattern.replaceAll('?', '.').replaceAll('*', '.*')}$`;
    const expected = new RegExp(source, caseSensitive ? 'su' : 'sui').test(text);
    requires(matchesFilters(text, [pattern], caseSensitive) === expected, JSON.stringify({ text, pattern }));
    matches += expected;
  }
  check(matches > 2000);
});

testCase('any one pattern is enough, and none matches nothing', () => {
  check(matchesFilters('b', ['a', 'b'], true) === true);
  check(matchesFilters('', [], true) === false);
});

testCase('case is folded letter by letter', () => {
  check(matchesFilters('ΟΔΟΣ Α', ['οδος*'], false) === true);
  check(matchesFilters('İx', ['?X'], false) === true);
});

testCase('the steps of *a*a*a*a*b grow only as the text does', () => {
  for (const length of [1000, 10_000]) {
    let steps = 0;
    const counted = new Proxy([...'a'.repeat(length)], {
      get(letters, key) {
        if (key !== 'length') steps++;
        return letters[key];
      },
    });
    check(matchesWildcard(counted, '*a*a*a*a*b') === false);
    check(steps <= 2 * length, `${steps} steps for ${length} letters`);
  }
});

testCase('the filter made for a name matches it after parsing', () => {
  const random = seeded(12);
  for (let round = 0; round < 3000; round++) {
    const name = randomText(random, [...'a\\,,*? =\n\0😀', '\ud800'], 7);
    const options = defaultOptions();
    applyArguments(options, [`--test-case=${filterForName(name)}`]);
    requires(options.testCase.length === 1, JSON.stringify(name));
    requires(matchesFilters(name, options.testCase, true), JSON.stringify(name));
  }
});
