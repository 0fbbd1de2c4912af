import { check, contains, testCase } from 'inline-doctest';
import { checkOptionCombinations } from '../../../src/options/combinations.ts';
import { defaultOptions } from '../../../src/options/table.ts';
import '../extensions.ts';

/** `configured` are the defaults of package.json. */
function combined(typed, configured = {}) {
  const options = { ...defaultOptions(), ...configured, ...typed, configured };
  checkOptionCombinations(options);
  return options;
}

testCase('of two options that clash, a default gives way to the one that was typed', () => {
  check.throwsWith(() => combined({ bench: true, coverage: true }), /cannot be combined/);
  check.eq(combined({ bench: true }, { coverage: true }), contains({ bench: true, coverage: false }));
  check.eq(combined({ coverage: true }, { bench: true }), contains({ bench: false, coverage: true }));
  check.throwsWith(() => combined({}, { bench: true, coverage: true }), /cannot be combined/);
});

testCase('an option that needs another is wrong without it, unless it is a default', () => {
  check.throwsWith(() => combined({ coverageLines: 80 }), '--coverage-lines needs --coverage');
  check(combined({}, { coverageLines: 80 }).coverageLines === 80);
  check(combined({ coverageLines: 80 }, { coverage: true }).coverage);
});

testCase('a command that takes few options refuses the others, and drops their defaults', () => {
  check.throwsWith(
    () => combined({ strip: true, inPlace: true, success: true }),
    '--strip cannot be combined with --success',
  );
  check.false(combined({ strip: true, inPlace: true }, { success: true }).success);
});
