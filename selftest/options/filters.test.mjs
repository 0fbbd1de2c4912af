import assert from 'node:assert/strict';
import { test } from 'node:test';
import { internals } from '../support/internals.mjs';
import { seeded } from '../support/random.mjs';

const { applyArguments, defaultOptions, filterForName, matchesFilters, matchesWildcard } = await internals(
  'applyArguments',
  'defaultOptions',
  'filterForName',
  'matchesFilters',
  'matchesWildcard',
);

const randomText = (random, letters, most) =>
  Array.from({ length: random.int(most) }, () => random.pick(letters)).join('');

test('wildcards agree with the equivalent regular expression', () => {
  const random = seeded(11);
  let matches = 0;
  for (let round = 0; round < 20_000; round++) {
    const text = randomText(random, [...'aAbÉé😀*\n'], 6);
    const pattern = randomText(random, [...'aAbé😀***??'], 6);
    const caseSensitive = random.chance(0.5);
    const source = `^${pattern.replaceAll('?', '.').replaceAll('*', '.*')}$`;
    const expected = new RegExp(source, caseSensitive ? 'su' : 'sui').test(text);
    assert.equal(matchesFilters(text, [pattern], caseSensitive), expected, JSON.stringify({ text, pattern }));
    matches += expected;
  }
  assert.ok(matches > 2000);
});

test('any one pattern is enough, and none matches nothing', () => {
  assert.equal(matchesFilters('b', ['a', 'b'], true), true);
  assert.equal(matchesFilters('', [], true), false);
});

test('case is folded letter by letter', () => {
  assert.equal(matchesFilters('ΟΔΟΣ Α', ['οδος*'], false), true);
  assert.equal(matchesFilters('İx', ['?X'], false), true);
});

test('the steps of *a*a*a*a*b grow only as the text does', () => {
  for (const length of [1000, 10_000]) {
    let steps = 0;
    const counted = new Proxy([...'a'.repeat(length)], {
      get(letters, key) {
        if (key !== 'length') steps++;
        return letters[key];
      },
    });
    assert.equal(matchesWildcard(counted, '*a*a*a*a*b'), false);
    assert.ok(steps <= 2 * length, `${steps} steps for ${length} letters`);
  }
});

test('the filter made for a name matches it after parsing', () => {
  const random = seeded(12);
  for (let round = 0; round < 3000; round++) {
    const name = randomText(random, [...'a\\,,*? =\n\0😀', '\ud800'], 7);
    const options = defaultOptions();
    applyArguments(options, [`--test-case=${filterForName(name)}`]);
    assert.equal(options.testCase.length, 1, JSON.stringify(name));
    assert.ok(matchesFilters(name, options.testCase, true), JSON.stringify(name));
  }
});
