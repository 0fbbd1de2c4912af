import { check, testCase } from 'inline-doctest';
import { nearestName } from '../../../src/options/suggest.ts';

testCase('a longer word may be further from its name, and the nearest name wins', () => {
  check(nearestName('ab', ['ac']) === undefined);
  check(nearestName('tab', ['tap']) === 'tap');
  check(nearestName('jsno', ['json']) === undefined);
  check(nearestName('junti', ['junit']) === 'junit');
  check(nearestName('juxxx', ['junit']) === undefined);
  check(nearestName('Test_Cases', ['test-base', 'test-case']) === 'test-case');
});
