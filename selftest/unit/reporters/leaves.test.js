import { check, testCase } from 'inline-doctest';
import { tallyLeaves } from '../../../src/reporters/leaves.ts';

const place = { file: 'a.ts', line: 9 };
const LEAVES = [{ path: ['a'] }, { path: ['b'], failure: place }, { path: ['c'] }];

function tallied(leaves, status, skips = []) {
  const tally = { subcases: { total: 0, passed: 0, failed: 0 }, failed: [] };
  tallyLeaves(tally, { file: 'a.ts', line: 1 }, leaves, { status, skips });
  return [Object.values(tally.subcases), tally.failed.map(({ path, place }) => `${path}:${place.line}`)];
}

testCase('each subcase counts once, unless it was skipped', () => {
  check.eq(tallied(LEAVES, 'failed'), [[3, 2, 1], ['b:9']]);
  check.eq(tallied(LEAVES, 'failed', [{ pass: 2 }]), [[2, 1, 1], ['b:9']]);
});

testCase('a failure that the case allows is none', () => {
  check.eq(tallied(LEAVES, 'passed'), [[3, 3, 0], []]);
});

testCase('a case that fails with no failing pass is listed at its own place', () => {
  check.eq(tallied([{ path: [] }], 'failed'), [[0, 0, 0], [':1']]);
});
