import { check, testCase } from 'inline-doctest';
import { chooseReporters } from '../../../src/reporters/choose.ts';
import { optionsWith } from './events.js';

const chosen = (reporters, more, loaded = true) =>
  chooseReporters(optionsWith({ reporters, ...more }), loaded)
    .map(({ name, target }) => `${name}>${target}`)
    .join(' ');

testCase('each reporter writes to its own path, else to --out, else to standard output', () => {
  check(chosen([]) === 'console>1');
  check(chosen(['junit:C:/a.xml', 'tap', 'json:-'], { out: 'o' }) === 'junit>C:/a.xml tap>o json>1');
  check(chosen(['console', 'tap:/dev/stderr', 'xml:a'], { quiet: true }) === 'console>undefined tap>undefined xml>a');
  check(chosen(['tap:a', 'tap:a', 'tap:b']) === 'tap>a tap>b');
});

testCase('a document has standard output to itself, and workflow commands share it', () => {
  check(chosen(['console', 'xml']) === 'console>2 xml>1');
  check(chosen(['console', 'github']) === 'console>1 github>1');
  check.throwsWith(() => chosen(['tap', 'github']), /tap and github would both write/);
});

testCase('a query leaves out the reporters that cannot answer it', () => {
  check(chosen(['junit:a', 'xml:b', 'console'], { count: true }) === 'xml>b console>1');
  check(chosen(['junit:a', 'xml:b', 'console'], { help: true }) === 'console>1');
});

testCase('an unknown name is wrong only once the files have loaded', () => {
  check(chosen(['junti'], {}, false) === 'junti>1');
  check.throwsWith(() => chosen(['junti']), /did you mean junit\?/);
  check.throwsWith(() => chosen(['junit:']), /a path must follow the colon/);
});
