import { check, contains, testCase } from 'inline-doctest';
import { statedAt } from '../../../../src/features/examples/comments.ts';

const stated = (comment) => statedAt(comment, 0, (name) => name === 'known');

testCase('an arrow takes any expression of known names, also over several lines', () => {
  for (const arrow of ['// =>', '//=>', '// ->', '// →', '// Returns:', '// Output:'])
    check.eq(stated(`${arrow} known(1)`), contains({ form: 'arrow', value: 'known(1)' }));
  check(stated('// => [1,\n//  2]\n// and prose').value === '[1,\n 2]');
  check(stated('/* => 1 */').value === '1');
  check(stated('// => 3, since it rounds').value === '3');
});

testCase('an arrow whose value cannot be read is still an arrow', () => {
  for (const text of ['a random number', 'unknown', '007', '1, 2'])
    check.eq(stated(`// => ${text}`), contains({ form: 'arrow', value: undefined }));
});

testCase('without an arrow only a literal counts', () => {
  check.eq(stated('// -1'), contains({ form: 'literal', value: '-1' }));
  check.eq(stated('// total will be 3'), contains({ form: 'words', variable: 'total', value: '3' }));
  for (const prose of ['3 apples', '1 + 2', 'known', 'returns known', '/usr/bin', '1 (or more)'])
    check(stated(`// ${prose}`) === undefined, prose);
});

testCase('a throw may have a class and a text', () => {
  const thrown = (text) => Object.values(stated(`// ${text}`).throws);
  check.eq(thrown('throws'), [undefined, undefined]);
  check.eq(thrown('Throws a RangeError'), ['RangeError', undefined]);
  check.eq(thrown('throws errors.Mine: too far'), ['Mine', 'too far']);
  check.eq(thrown('TypeError: no'), ['TypeError', 'no']);
  check.eq(thrown("throws new Error('no')"), ['Error', 'no']);
  check.eq([stated('// throws').form, stated('// throws if it is empty').form], ['arrow', 'words']);
});
