import * as product from 'inline-doctest';
import { check, testCase } from 'inline-doctest';
import { apiEntry } from '../../../src/transform/names.ts';
import '../extensions.ts';

testCase('every public name has a role', () => {
  const exported = { ...product };
  const forms = ['check', 'warn', 'requires'].flatMap((level) =>
    Object.keys(exported[level]).map((form) => `${level}.${form}`),
  );
  check.eq(
    [...Object.keys(product), ...forms].filter((name) => !apiEntry(name)),
    [],
  );
});
