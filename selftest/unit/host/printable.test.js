import { check, testCase } from 'inline-doctest';
import { hangingText, printableJson, printableLine, printableText } from '../../../src/host/printable.ts';

testCase('what could act on a terminal or break a parser is spelled out, and nothing else', () => {
  check(printableText('\x1b[2J\r\0\x9b\u202e\ud800') === String.raw`\x1b[2J\r\x00\x9b\u202e\ud800`);
  check(printableText('a\tb\né😀\\') === 'a\tb\né😀\\');
  check(printableLine('a\nb') === String.raw`a\nb`);
});

testCase('later lines hang, whichever way they end', () => {
  check(hangingText('a\r\nb\nc', 2) === 'a\n  b\n  c');
});

testCase('JSON stays on one line, and means the same', () => {
  const value = { text: 'a\u2028b\x85c\n' };
  check(/^[ -~]*$/.test(printableJson(value)));
  check.eq(JSON.parse(printableJson(value)), value);
});
