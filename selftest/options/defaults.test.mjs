// Defaults in package.json, and NODE_ENV.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { traced, tracedProject } from '../support/traced.mjs';

const configured = (doctest, files) =>
  tracedProject({
    'package.json': JSON.stringify({ type: 'module', doctest }),
    'test/one.mjs': "globalThis.chosen = 'one';",
    'test/two.mjs': "globalThis.chosen = 'two';",
    'src/a.test.mjs': traced(
      "const { chosen } = globalThis; testCase('a', () => note(chosen)); testCase('b', () => check(1 === 2));",
    ),
    ...files,
  });

test('the defaults apply, with paths from package.json, and the command line wins', () => {
  const run = configured({ setup: ['test/one.mjs'], 'test-case': 'a', noExitcode: true });
  const inSource = { cwd: join(run.dir, 'src') };
  assert.deepEqual([run().notes, run().names, run([], inSource).notes], [['one'], ['a'], ['one']]);
  assert.deepEqual(run(['--setup=../test/two.mjs'], inSource).notes, ['two']);
  const { code, names, stdout } = run(['--test-case=b', '--no-exitcode=off']);
  assert.deepEqual([code, names], [1, ['b']]);
  assert.match(stdout, /--test-case=b\n/, 'the command to run it again repeats no default');
});

test('the path of a report is from package.json too', () => {
  const run = configured({ reporters: ['console', 'junit:reports/junit.xml'] });
  assert.equal(run.doctest([], { cwd: join(run.dir, 'src'), env: { TRACE: '/dev/null' } }).code, 1);
  assert.ok(existsSync(join(run.dir, 'reports/junit.xml')));
});

test('a test file that is the entry script gets its set-up', () => {
  const run = configured(
    { setup: 'test/one.mjs' },
    { 'b.test.mjs': traced("const { chosen } = globalThis; testCase('b', () => check(chosen === 'one'));") },
  );
  assert.equal(run.run(['b.test.mjs']).code, 0);
});

test('a default gives way to an option that it clashes with, and needs no other', () => {
  const run = configured({ fresh: true, 'bench-threshold': 5, 'test-case': 'a' });
  assert.deepEqual([run().code, run(['--ranks=2']).code, run(['--fresh', '--bench-threshold=6']).code], [0, 0, 2]);
  assert.match(configured({ fresh: true, ranks: 2 })().stderr, /--fresh cannot be combined with --ranks/);
});

test('an option that repeats its default has still been given', () => {
  const run = configured({ fresh: true, 'coverage-lines': 90 });
  assert.match(run(['--coverage-lines=90']).stderr, /--coverage-lines needs --coverage/);
  assert.match(run(['--fresh', '--ranks=2']).stderr, /--fresh cannot be combined with --ranks/);
});

test('the defaults of a package further down get a warning, for they do not apply', () => {
  const run = configured({ 'test-case': 'a' }, { 'src/package.json': '{ "doctest": { "strict": true } }' });
  assert.match(run().stderr, /WARNING: "doctest" in src.package.json does not apply to this run/);
  assert.doesNotMatch(run([], { cwd: join(run.dir, 'src') }).stderr, /does not apply/);
});

test('a bad default names the file and the option', () => {
  const run = configured({});
  for (const [doctest, code, message] of [
    [{ jobs: 'many' }, 2, /"doctest" in .*package.json: --jobs takes a whole number/],
    [{ setup: [{ a: 1 }] }, 2, /--setup does not take \[\{"a":1\}\]/],
    [{ jobs: null }, 2, /--jobs does not take null/],
    [{ count: true }, 2, /--count cannot be a default/],
    [{ update: true }, 2, /--update cannot be a default/],
    ['--fresh', 2, /must be an object of options/],
    [{ fesh: true }, 1, /WARNING: .*ignoring the unknown option "fesh"; did you mean "fresh"\?/],
  ]) {
    run.write({ 'package.json': JSON.stringify({ doctest }) });
    const result = run();
    assert.equal(result.code, code);
    assert.match(result.stderr, message);
  }
});

test('NODE_ENV is test unless it is set', () => {
  const run = tracedProject({ 'a.test.mjs': traced("note(process.env.NODE_ENV); testCase('a', () => {});") });
  const seen = [run(), run(['--isolate']), run(['--fresh']), run([], { env: { NODE_ENV: 'staging' } })];
  assert.deepEqual(
    seen.flatMap(({ notes }) => notes),
    ['test', 'test', 'test', 'staging'],
  );
});
