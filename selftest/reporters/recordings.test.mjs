// The reports recorded from C++ doctest, against those of the same tests in TypeScript.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, root } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { IMPORTS, xpath } from './readers.mjs';

const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

// Each test is on the line that it has in the recorded program.
const cart = project({
  'cart.ts': `${IMPORTS}


testSuite('cart', () => {
testCase('totals', { description: 'sums the lines' }, () => {
  let total: number = 10;
  subcase('one more', () => { total += 5; info('currency ', 'EUR'); capture({ total }); check(total == 16); });
  subcase('emptied', () => { total = 0; warn(total > 0); message('emptied'); check(total == 0); });
});
testCase('throws', () => { check.throws(() => 0); check.throwsWith(() => { throw new Error('a'); }, 'b'); throw 'boom'; });
testCase('later', { skip: true }, () => {});
});
scenario('paying', () => given('a cart', () => when('it is paid', () => then('it is closed', () => requires.eq(1.5, approx(2.0))))));
testCase('passes', () => { check(true); });
`,
});

/** A recording, with what differs between the languages put in our terms. */
function recording(name) {
  return readFileSync(join(root, 'selftest/data/output', name), 'utf8')
    .replaceAll('cart.cpp', 'cart.ts')
    .replaceAll('./cart', 'doctest')
    .replaceAll('2.5.0', version)
    .replaceAll('(void)0', '() => 0')
    .replaceAll('throw std::runtime_error("a"), "b"', "() => { throw new Error('a'); }, 'b'")
    .replaceAll('throw std::runtime_error("a")', "() => { throw new Error('a'); }, 'b'")
    .replace(/REQUIRE(?=\( |" filename)/g, 'REQUIRE_EQ')
    .replaceAll('1.5 == doctest::Approx(2.0)', '1.5, approx(2.0)')
    .replaceAll('1.5 == Approx( 2 )', '1.5, Approx( 2 )');
}

test('console, apart from the commands to run a failure again, the list of failures and the count of subcases', () => {
  const { stdout, code } = cart.doctest();
  const added = /^To run this again: .*\n\n|^=+\n(?:.* FAILED: .*\n)+|^.* subcases: .*\n/gm;
  assert.equal(stdout.replace(added, ''), recording('console.txt'));
  assert.equal(code, 1);
});

test('xml', () => {
  assert.equal(cart.doctest(['-r=xml']).stdout, recording('doctest.xml'));
});

test('the lists of test cases', () => {
  assert.equal(cart.doctest(['-ltc']).stdout, recording('list-test-cases.txt'));
  assert.equal(cart.doctest(['-ltc', '-r=xml']).stdout, recording('list-test-cases.xml'));
});

test(
  'junit has the recorded cases and failure, with suites in their names, the skipped case added and no failure for a warning',
  needs('xmllint'),
  () => {
    const ours = cart.doctest(['-r=junit']).stdout;
    const theirs = recording('junit.xml');
    const names = (xml) => xml.match(/(?<=<testcase classname="[^"]*" name=")[^"]*/g);
    const recorded = names(theirs).toSpliced(3, 0, 'later');
    assert.deepEqual(
      names(ours),
      recorded.map((name, index) => (index < 4 ? `cart/${name}` : name)),
    );
    const firstFailure = (xml) => /<failure.*?<\/failure>/s.exec(xml)[0];
    assert.equal(firstFailure(ours), firstFailure(theirs));
    assert.equal(xpath(ours, 'count(//testcase[@name="cart/totals/emptied"][not(failure)])'), '1');
    assert.equal(xpath(ours, 'concat(//@tests, " ", //@failures, " ", //@errors, " ", //@skipped)'), '6 2 1 1');
  },
);
