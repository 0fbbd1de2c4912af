// Random values for the property tests, made of what is most likely to be confused or to break a literal.
import { seeded } from '../support/random.mjs';

const PIECES = [...'a1 "\'`\\$,:{}[]\n\n\r\t\0\xa0\u2028\ufeffé😀\ud800', '\x24{', '"""', ' => ', '\\n', '*/', '  '];
const LEAVES = [undefined, null, true, 0, -0, 1, 1n, Number.NaN, '1', 'null', 'undefined', '<1 empty>'];

class Box {}

/** `width` is how much variety there is: a small one makes equal values likely. */
export function randomValue(seed, width = 8) {
  const { int, pick } = seeded(seed);
  const some = (make) => Array.from({ length: int(width) }, make);
  const text = () => some(() => pick(PIECES)).join('');
  const value = (depth) => {
    const inner = () => value(depth - 1);
    const fields = () => Object.fromEntries(some(() => [text(), inner()]));
    const leaves = [text, text, () => pick(LEAVES), () => new Date(int(2)), () => Uint8Array.from(some(() => int(2)))];
    const holders = [
      fields,
      () => some(inner),
      () => Object.assign(new Array(int(3)), some(inner)),
      () => new Set(some(inner)),
      () => new Map(some(() => [inner(), inner()])),
      () => Object.assign(pick([new Box(), Object.create(null), new Error(text())]), fields()),
    ];
    return pick(depth > 0 ? [...leaves, ...holders] : leaves)();
  };
  return value(2);
}
