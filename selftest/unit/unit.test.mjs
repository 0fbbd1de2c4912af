// Runs the direct tests of the pure parts with doctest itself, and judges that run from outside.
// To run some of them: node dist/bin/doctest.cjs selftest/unit/syntax
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exec, project, root } from '../support/project.mjs';

const here = import.meta.dirname;
const files = readdirSync(here, { recursive: true }).filter((name) => name.endsWith('.test.js'));

function run(...paths) {
  const { code, stdout, stderr } = exec(
    [
      process.execPath,
      join(root, 'dist/bin/doctest.cjs'),
      ...paths,
      '--strict',
      '--reporters=json,console:/dev/stderr',
    ],
    { cwd: here },
  );
  const events = stdout.trimEnd().split('\n').map(JSON.parse);
  const of = (name) => events.filter(({ event }) => event === name);
  return { code, stderr, starts: of('testCaseStart'), ends: of('testCaseEnd') };
}

test('every test case in unit/ runs, asserts something, and passes', () => {
  const { code, stderr, starts, ends } = run(...files);
  assert.equal(code, 0, stderr);
  const written = files.flatMap((file) =>
    readFileSync(join(here, file), 'utf8')
      .split('\n')
      .flatMap((line, index) => (line.startsWith('testCase(') ? `${file}:${index + 1}` : [])),
  );
  assert.deepEqual(starts.map(({ file, line }) => `${file}:${line}`).sort(), written.sort());
  const unsound = ends.flatMap(({ status, assertions }, at) =>
    status === 'passed' && assertions.passed > 0 && assertions.failed === 0 ? [] : starts[at].name,
  );
  assert.deepEqual(unsound, []);
});

test('each form of assertion that they use can fail', () => {
  const wrong = [
    'check(1 === 2)',
    'check(/a/.test("b"))',
    'check.false(true)',
    'check.eq([{ a: 1 }], [{ a: 2 }])',
    'check.throws(() => {})',
    'check.throwsWith(() => { throw new Error("a"); }, /b/)',
    'check.throwsEq(() => { throw new Error("a"); }, contains({ name: "b" }))',
  ].flatMap((call) => [call, call.replace('check', 'requires')]);
  const cases = wrong.map((call) => `testCase('wrong', () => { ${call}; });`);
  const { dir } = project({
    'a.js': `import { check, contains, requires, testCase } from 'inline-doctest';\n${cases.join('\n')}`,
  });
  const { code, ends } = run(join(dir, 'a.js'));
  assert.deepEqual([code, ends.map(({ assertions }) => assertions.failed)], [1, wrong.map(() => 1)]);
});

test('each file has the name of a part of src/', () => {
  assert.deepEqual(
    files.filter((file) => !existsSync(join(root, 'src', file.replace(/\.test\.js$/, '.ts')))),
    [],
  );
});
