// Equality and the matchers, taken from src/, and values to try them on.
import assert from 'node:assert/strict';
import { importParts } from '../unit/parts.mjs';

export const { deepEqual, compareOrder, isMatcher, approx, contains, ignore, notNull, satisfies, registerComparer } =
  await importParts('values/equal.ts', 'values/matchers.ts', 'values/registry.ts');

export const same = (a, b) => assert.deepEqual([deepEqual(a, b), deepEqual(b, a)], [true, true]);
export const different = (a, b) => assert.deepEqual([deepEqual(a, b), deepEqual(b, a)], [false, false]);
export const range = (length, make) => Array.from({ length }, (_, index) => make(index));
export const nested = (levels, wrap, core) => range(levels, () => 0).reduce((inner) => wrap(inner), core);
export const boom = () => {
  throw new Error('boom');
};
