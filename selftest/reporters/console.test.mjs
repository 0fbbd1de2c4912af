// The report for people: colours, the command to run a failure again, and the progress line.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stripVTControlCharacters } from 'node:util';
import { exec, project, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { IMPORTS, shellWords } from './readers.mjs';

const withTests = (source) => project({ 'a.test.js': `${IMPORTS}\n${source}` });
const rerunLines = (stdout) => stdout.match(/(?<=^To run this again: ).*/gm) ?? [];
const failing = withTests(`testCase('t', () => { check.eq({ list: [1, 2] }, { list: [1, 3] }); });`);

/** All that the command sends to a terminal. */
function inTerminal(made, args, { runtime = 'node', env } = {}) {
  const line = shellWords([...runtimes[runtime], 'node_modules/inline-doctest/dist/bin/doctest.cjs', ...args]);
  const options = { cwd: made.dir, env: { TERM: 'xterm', ...env }, stdio: ['ignore', 'pipe', 'pipe'] };
  return exec(['script', '-qec', line, '/dev/null'], options).stdout.replaceAll('\r\n', '\n');
}

/** What stays on the screen, where a line may be erased and written again. */
const screenOf = (sent) => stripVTControlCharacters(sent.replace(/[^\n]*\r\x1b\[K/g, ''));

const coloured = (text) => /\x1b\[3\dm/.test(text);

test('flags decide on colours before the environment does, and that before the destination', () => {
  const piped = (args, env) => coloured(failing.doctest(args, { env }).stdout);
  assert.deepEqual(
    [
      piped([]),
      piped([], { FORCE_COLOR: '1' }),
      piped(['-fc'], { NO_COLOR: '1' }),
      piped(['-nc'], { FORCE_COLOR: '1' }),
    ],
    [false, true, true, false],
  );
});

test('a terminal gets colours, unless the environment is against them', needs('script'), () => {
  const environments = [{}, { NO_COLOR: '1' }, { FORCE_COLOR: '0' }, { TERM: 'dumb' }];
  assert.deepEqual(
    environments.map((env) => coloured(inTerminal(failing, [], { env }))),
    [true, false, false, false],
  );
});

test('colours mark the sides of a diff, and change no text', () => {
  const { stdout } = failing.doctest(['-fc']);
  assert.match(stdout, /\x1b\[31m- .*2.*\n.*\x1b\[32m\+ .*3/);
  assert.equal(stripVTControlCharacters(stdout), failing.doctest().stdout);
});

test('an exception shows its frames and causes, without ours', () => {
  const { stdout } = withTests(`function inner() { throw new RangeError('outer', { cause: new Error('root') }); }
    testCase('t', () => inner());`).doctest();
  assert.match(
    stdout,
    /THREW exception: RangeError: outer\n.*\n {4}at inner \(a.test.js:2:\d+\)\n.*\n {2}caused by: .*root\n/s,
  );
  assert.doesNotMatch(stdout.replace(/To run.*/, ''), /inline-doctest/);
});

test('the colours of a thrown message are dropped, and no other control is obeyed', () => {
  const made = withTests(`testCase('t', () => {
    throw new Error('\\x1b[36m<p>\\x1b[39m \\x1b[2J', { cause: new Error('\\x1b[1;31mred\\x1b[0m') });
  });`);
  assert.match(made.doctest().stdout, /exception: <p> \\x1b\[2J\n.*caused by: red\n/s);
  assert.match(made.doctest(['--reporters=junit']).stdout, /<error message="&lt;p> \\x1b\[2J"/);
});

test('long values are left to the diff, and stay where there is none', () => {
  const { stdout } = withTests(`const wide = (id) => ({ id, a: 'a'.repeat(50), b: 'b'.repeat(50) });
    testCase('t', () => { check.eq(wide(1), wide(2)); check.ne(wide(1), wide(1)); check.eq([1, 2], [1, 3]); });`).doctest();
  assert.deepEqual(stdout.match(/(ERROR|values): \w+|diff:/g), [
    ...['ERROR: CHECK_EQ', 'diff:'],
    ...['ERROR: CHECK_NE', 'values: CHECK_NE'],
    ...['ERROR: CHECK_EQ', 'values: CHECK_EQ', 'diff:'],
  ]);
});

test('a file that did not load is not headed as a test case', () => {
  const { stdout } = withTests(`throw new Error('x');`).doctest();
  assert.match(stdout, /=\nFILE: {2}a\.test\.js\n\na\.test\.js:2: FATAL ERROR: the file did not load/);
});

test('a filter that was meant as a part of a name is corrected', () => {
  const made = withTests(`testCase('the total', () => {});`);
  const advice = (...args) => made.doctest(args).stdout.match(/(?<=for a part, write ).*/)?.[0];
  assert.equal(advice('-tc=total'), "--test-case='*total*'");
  assert.deepEqual(
    [advice('-tc=the total'), advice('-tc=*sum*'), advice('-tc=total', '--pass-with-no-tests')],
    [undefined, undefined, undefined],
  );
});

test('a failure after a subcase has ended says which one', () => {
  const { stdout } = withTests(`testCase('t', () => {
    let n = 0;
    subcase('keeps', () => {});
    subcase('adds', () => { n++; });
    check(n === 0);
  });`).doctest();
  assert.match(stdout, /values: CHECK\( 1 === 0 \)\n {3}after: adds\n\nTo run this again: .* --subcase=adds\n/);
});

test('cases skipped for one reason share a line, and passes that fail alike share a command', () => {
  const { stdout } = withTests(`testCase('t', () => { check(generate(1, 2) === 0); });
    for (const name of 'abc') testCase(name, () => {});`).doctest(['--abort-after=2']);
  assert.deepEqual(stdout.match(/SKIPPED.*/g), ['SKIPPED: a and 2 more: the run was stopped']);
  assert.deepEqual([stdout.match(/ERROR/g).length, rerunLines(stdout).length], [2, 1]);
});

test('the counts of the summary line up', () => {
  const { stdout } = withTests(`testCase('t', () => { for (let i = 0; i < 100; i++) check(true); });`).doctest();
  assert.match(
    stdout,
    /cases: {3}1 \| {3}1 passed \| 0 failed \| 0 skipped\n.*assertions: 100 \| 100 passed \| 0 failed \|\n/,
  );
});

test('noOutput hides a failure from the console, and not from the count', () => {
  const { stdout } = withTests(`testCase('hushed', { noOutput: true }, () => { check(false); });`).doctest();
  assert.doesNotMatch(stdout, /hushed|ERROR/);
  assert.match(stdout, /1 failed/);
});

test('each printed command, run by sh, runs its own failure and nothing else', () => {
  const names = ['it\'s, $(echo no) `id` "q" \\ \\, !x', ' -lead\ttab\nline \ud800 😀', 'same'];
  const made = project({
    "-odd dir/it's.test.js": `${IMPORTS}
      let id = 0;
      for (const name of ${JSON.stringify(names)}) for (const suite of ['a,b', 'c']) {
        const mine = id++;
        testSuite(suite, () => testCase(name, () => {
          subcase('passes', () => console.log('ran a sibling'));
          subcase(name, () => {
            subcase('inner', () => { console.log('ran ' + mine); check(false); });
            subcase('other', () => console.log('ran a sibling'));
          });
        }));
      }
      scenario('s', { skip: true }, () => given('g', () => { console.log('ran ' + id); check(false); }));`,
    'other.test.js': `${IMPORTS} console.log('ran another file');`,
  });
  const commands = rerunLines(made.doctest(['--no-skip']).stdout);
  assert.equal(commands.length, 7);
  for (const [index, command] of commands.entries()) {
    const { stdout, code } = exec(['sh', '-c', command], { cwd: made.dir });
    assert.deepEqual([stdout.match(/^ran .*/gm), code], [[`ran ${index}`], 1], command);
  }
});

test('a file that did not load is run again whole, and a broken reporter has no command', () => {
  assert.match(rerunLines(withTests(`throw new Error('x');`).doctest().stdout).join(), /doctest\.[cm]js a.test.js$/);
  const { stdout } = withTests(`registerListener('l', 0, () => {}); testCase('t', () => {});`).doctest();
  assert.match(stdout, /1 failed/);
  assert.deepEqual(rerunLines(stdout), []);
});

const slow = withTests(`
  testCase('blocks', () => { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600); });
  testCase('prints', () => { console.log('a line'); });
  testCase('opens a line', () => { process.stdout.write('open'); });
  testCase('closes it', () => { console.log(' and closed'); });
  testCase('fails', () => { console.error('an error'); check(false); });`);

for (const runtime of ['node', 'bun', 'deno']) {
  test(
    `on ${runtime} a long run shows its progress on a terminal, and leaves no trace of it`,
    needs(runtime, 'script'),
    () => {
      const sent = inTerminal(slow, [], { runtime });
      assert.match(sent, /running 2\/5 \| prints/);
      const piped = slow.doctest([], { runtime }).stdout;
      assert.doesNotMatch(piped, /running/);
      assert.equal(screenOf(sent), piped.replace('closed\n', 'closed\nan error\n'));
    },
  );
}

test('a slow first case is named while it waits', needs('script'), () => {
  const made = withTests(`testCase('waits', () => new Promise((resolve) => setTimeout(resolve, 800)));`);
  assert.match(inTerminal(made, []), /running 1\/1 \| waits/);
});
