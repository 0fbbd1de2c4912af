import { check, testCase } from 'inline-doctest';
import { mergeViteConfigurations } from '../../../../../src/modes/vitest/config/helpers.ts';

testCase('lists are joined, objects merged, and null overrules nothing', () => {
  const base = { plugins: [1], test: { setupFiles: 'a', globals: true, name: 'base', pattern: /a/ } };
  const over = { plugins: [2], test: { setupFiles: ['b'], globals: false, name: null, pattern: /b/ } };
  check.eq(mergeViteConfigurations(base, over), {
    plugins: [1, 2],
    test: { setupFiles: ['a', 'b'], globals: false, name: 'base', pattern: /b/ },
  });
  check.eq(base.plugins, [1]);
});

testCase('the aliases that overrule come first', () => {
  const { alias } = mergeViteConfigurations({ alias: { a: 'base' } }, { alias: [{ find: 'a', replacement: 'over' }] });
  check.eq(
    alias.map(({ replacement }) => replacement),
    ['over', 'base'],
  );
});
