// Compares seeded random values with util.isDeepStrictEqual, and prints the counts and the disagreements.
import { pathToFileURL } from 'node:url';
import { inspect, isDeepStrictEqual } from 'node:util';
import { seeded } from '../support/random.mjs';

const { deepEqual, explainDifference } = await import(pathToFileURL(process.argv[2]));

class Point {}
class List extends Array {}
const symbols = [Symbol('a'), Symbol('a')];
const primitives = [0, -0, 1, Number.NaN, '', '1', 'a\nb', 'a\nc', true, null, undefined, 1n, ...symbols, Math.abs];
const keys = ['a', 'b', 'c', '0', 'constructor', ...symbols];

/** Two values of one seed are twins, but for the choice numbered `slip`, and for the order that `shuffle` gives. */
function build(seed, slip, shuffle) {
  const random = seeded(seed);
  let choices = 0;
  const pick = (items) => items[(random.int(items.length) + (choices++ === slip ? 1 : 0)) % items.length];
  const some = (make) => Array.from({ length: pick([0, 1, 2, 3]) }, make);
  const mixed = (items) => (shuffle ? items.reverse() : items);
  const value = (depth) => {
    if (depth === 0 || random.chance(0.2)) return pick(primitives);
    const part = () => value(depth - 1);
    const entries = (makeKey) => mixed([...new Map(some(() => [makeKey(), part()]))]);
    const filled = (object) => Object.assign(object, Object.fromEntries(entries(() => pick(keys))));
    const extra = (object) =>
      pick([0, 0, 0, 1]) ? Object.assign(object, { [pick(['x', ...symbols])]: part() }) : object;
    const holed = (array) => {
      delete array[pick([0, 1, 9, 9])];
      return array;
    };
    return pick([
      () => filled({}),
      () => filled(pick([{}, Object.create(null), new Point()])),
      () => extra(holed(some(part))),
      () => extra(pick([Array, List]).from(some(part))),
      () => extra(new Set(mixed(some(part)))),
      () => extra(new Map(entries(part))),
      () => extra(new Date(pick([0, 1]))),
      () => extra(Object.assign(new RegExp(pick(['a', 'b']), pick(['', 'g'])), { lastIndex: pick([0, 1]) })),
      () => extra(new (pick([Error, TypeError]))(pick(['a', 'b']))),
      () => extra(Object(pick([0, -0, 'a', 'b', true, 1n, ...symbols]))),
      () => extra(pick([Uint8Array, Int8Array, Float64Array]).from(some(() => pick([0, -0, 1])))),
      () => Uint8Array.from(some(() => pick([0, 1]))).buffer,
    ])();
  };
  return value(3);
}

const result = { equal: 0, unequal: 0, wrong: [] };
for (let seed = 1; seed <= 8000 && result.wrong.length < 5; seed++) {
  const pair = [build(seed, -1, false), build(seed, seed % 16, seed % 3 > 0)];
  const expected = isDeepStrictEqual(...pair);
  result[expected ? 'equal' : 'unequal']++;
  const agrees = deepEqual(...pair) === expected && deepEqual(pair[1], pair[0]) === expected;
  const notes = expected ? [] : explainDifference(...pair).notes;
  if (!agrees || /cannot show|no diff/.test(notes.join()))
    result.wrong.push(inspect({ seed, expected, notes, pair }, { depth: 9 }));
}
console.log(JSON.stringify(result));
