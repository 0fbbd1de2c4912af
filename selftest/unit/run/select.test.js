import { check, contains, testCase } from 'inline-doctest';
import { selectCases, selectMoreCases } from '../../../src/run/select.ts';
import { caseInfo, optionsWith } from '../reporters/events.js';

/** Each word is a file, a suite and a name, of one letter each. After them `!` means only, and `-` skip. */
const planned = (words) =>
  words.split(' ').map(([file, suite, name, mark]) => ({
    test: { decorators: { only: mark === '!' } },
    info: caseInfo({ file, suite, name, skip: mark === '-' }),
    path: '',
    selected: false,
  }));
const wordsOf = (cases) =>
  cases.flatMap(({ info, selected }) => (selected ? info.file + info.suite + info.name : [])).join(' ');
const chosen = (words, options) => wordsOf(selectCases(planned(words), optionsWith(options)).cases);

testCase('a tie in one order is settled by the next: name, suite, file, and then as declared', () => {
  const words = 'b1y a2y a2x b1x a1y';
  check(chosen(words) === 'a2y a2x a1y b1y b1x');
  check(chosen(words, { orderBy: 'suite' }) === 'a1y b1y b1x a2y a2x');
  check(chosen(words, { orderBy: 'name' }) === 'b1x a2x a1y b1y a2y');
});

testCase('seeds give every order, each the same every time', () => {
  const orders = () =>
    Array.from({ length: 60 }, (_, randSeed) => chosen('a1x a1y a1z', { orderBy: 'rand', randSeed }));
  check(new Set(orders()).size === 6);
  check.eq(orders(), orders());
});

testCase('filters come before only, and the range counts what is left', () => {
  check(chosen('a1w! a1x a1y!') === 'a1w a1y');
  check(chosen('a1w! a1x a1y', { testCaseExclude: ['w'] }) === 'a1x a1y');
  check(chosen('a1v- a1w a1x a1y a1z', { first: 2, last: 3 }) === 'a1x a1y');
  check(chosen('a1v- a2w b1x', { noSkip: true, testSuite: ['1'], sourceFileExclude: ['./b'] }) === 'a1v');
});

testCase('shards take neighbours in the order of the files, whatever the order of the run', () => {
  const shard = (index) => chosen('a1z a1y b1x b1w c1v', { orderBy: 'name', shard: { index, count: 2 } });
  check.eq([shard(1), shard(2)], ['b1x a1y a1z', 'c1v b1w']);
});

testCase('cases that come later add to the counts, and an only counts from there on', () => {
  const options = optionsWith({ testCase: ['x', 'y', 'z', 'none'] });
  const selection = selectCases(planned('a1x'), options);
  const later = ['b1x b1y!', 'c1z'].map(planned);
  for (const cases of later) selectMoreCases(cases, selection, options);
  check.eq(later.map(wordsOf), ['b1y', '']);
  check.eq(selection, contains({ total: 4, matched: 2, unmatched: ['none'] }));
});
