import { check, testCase } from 'inline-doctest';
import { inSnapshotOrder, snapshotQuoted, snapshotString } from '../../../../src/features/snapshots/characters.ts';

testCase('a quoted text is a literal of printable characters that gives the text', () => {
  for (const text of ['"', "'", '\'"', '\\n\n\r\t\0', '\xa0\u200b\u2028\ufeff', '\ud800']) {
    check(/^[ -~]+$/.test(snapshotQuoted(text)));
    check(new Function(`return ${snapshotQuoted(text)}`)() === text);
  }
  check(snapshotQuoted('"é😀"') === `'"é😀"'`);
});

testCase('several lines are a block that keeps a last space, unless all are blank', () => {
  check(snapshotString('a \n\n"""', '  ') === '"""\n    a\\u0020\n\n    """\n  """');
  check(snapshotString(' \n', '') === '" \\n"');
});

testCase('the order is that of code units, but for a number at the start', () => {
  check.eq(inSnapshotOrder(['é', 'a10', 'a2', 'Z', '10', '2', '02'], String), ['02', '2', '10', 'Z', 'a10', 'a2', 'é']);
});
