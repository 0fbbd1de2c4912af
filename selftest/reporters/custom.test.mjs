// Users' reporters and listeners.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { IMPORTS, readTap, xpath } from './readers.mjs';

const withTests = (source) => project({ 'a.test.js': `${IMPORTS}\n${source}` });

const ordered = withTests(`
  const saying = (word) => ({ write }) => ({ testRunStart: () => write(word + '\\n') });
  registerReporter('late', 1, saying('late'));
  registerReporter('early', -1, saying('early'));
  registerReporter('unchosen', 0, saying('unchosen'));
  registerListener('second', 9, saying('second'));
  registerListener('first', 5, () => ({ testRunStart: () => console.log('first') }));
  testCase('t', () => {});`);

test('listeners hear first, then the chosen reporters by priority', () => {
  assert.match(ordered.doctest(['-r=late,console,earl?']).stdout, /^first\nsecond\nearly\n\[doctest\].*\n.*\nlate\n=/);
});

test('under --quiet listeners run and files are written, but no report is printed', () => {
  assert.equal(ordered.doctest(['--quiet', '-r=console,late:late.txt']).output, 'first\n');
  assert.equal(readFileSync(join(ordered.dir, 'late.txt'), 'utf8'), 'late\n');
});

test('what listeners write stays out of a document', needs('tap-parser'), () => {
  const { stdout, stderr } = ordered.doctest(['-r=tap']);
  assert.deepEqual([readTap(stdout).ok, stderr], [true, 'first\nsecond\n']);
});

test('--list-reporters has them all, even where the chosen reporter answers no query', needs('xmllint'), () => {
  const { stdout } = ordered.doctest(['-lr', '-r=late']);
  assert.match(stdout, /^\[doctest\] listing all registered listeners\npriority: {5}5 name: first\n/);
  assert.equal(
    stdout.match(/(?<=name: ).*/g).join(' '),
    'first second early console github json junit tap xml unchosen late',
  );
  assert.equal(xpath(ordered.doctest(['-lr', '-r=xml']).stdout, 'concat(count(//Listener), count(//Reporter))'), '29');
});

test('a reporter may be a class, gets the options, and hears of assertions that hold', () => {
  const { stdout } = withTests(`
    class Counter {
      #held = 0;
      constructor(setup) { this.setup = setup; }
      logAssert({ failed }) { if (!failed) this.#held++; }
      testRunEnd() { this.setup.write(this.#held + ' held, by ' + this.setup.options.orderBy + '\\n'); }
    }
    registerReporter('counter', 0, (setup) => new Counter(setup));
    testCase('t', () => { check(true); check.eq(1, 1); });`).doctest(['-r=counter,console', '-ob=name', '-m']);
  assert.equal(stdout, '2 held, by name\n');
});

const BROKEN = {
  'its factory throws': `() => { throw new Error('broke'); }`,
  'its factory is async': `async () => { throw new Error('broke'); }`,
  'its factory returns nothing': `() => {}`,
  'every method throws': `() => new Proxy({}, { get: (_, name) => { throw name; } })`,
  'it throws undefined': `() => ({ testCaseStart() { throw undefined; } })`,
  'it throws a revoked proxy': `() => ({ testCaseEnd() { const { proxy, revoke } = Proxy.revocable({}, {}); revoke(); throw proxy; } })`,
  'it overflows the stack': `() => ({ logAssert() { this.logAssert(); } })`,
  'it rejects': `() => ({ async testCaseStart() { throw new Error('broke'); } })`,
};

for (const [how, factory] of Object.entries(BROKEN)) {
  test(`a listener fails the run once, and the reports are whole, when ${how}`, needs('tap-parser'), () => {
    const made = withTests(
      `registerListener('faulty', 0, ${factory}); for (const name of 'ab') testCase(name, () => { check(true); });`,
    );
    const { code, stdout } = made.doctest(['-r=tap']);
    const { points } = readTap(stdout);
    assert.deepEqual(
      points.filter(({ ok }) => ok).map(({ name }) => name),
      ['a', 'b'],
    );
    assert.equal(points.length, 3);
    assert.match(stdout, /faulty/);
    assert.equal(code, 1);
  });
}

for (const method of ['testRunEnd()', 'async testRunEnd()']) {
  test(`a failure in ${method} fails the run`, () => {
    const made = withTests(
      `registerListener('faulty', 0, () => ({ ${method} { throw new Error('broke'); } })); testCase('t', () => {});`,
    );
    const { code, output } = made.doctest();
    assert.match(output, /faulty[\s\S]*broke/);
    assert.equal(code, 1);
  });
}

test('a registration with the wrong arguments says what is needed', () => {
  const { code, stdout } = withTests(`registerReporter('mine', () => ({}));`).doctest();
  assert.match(stdout, /registerReporter takes a name, a priority/);
  assert.equal(code, 1);
});
