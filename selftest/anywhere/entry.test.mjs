// An entry script that is named as a test runs its tests, once.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { exec, project, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { assertRan, dropped, EVERY_RUNTIME, products, TYPESCRIPT_RUNTIMES, testOn } from './support.mjs';

const IMPORT = "import { Context, check, testCase } from './doctest.mjs';";
const CASES = `
console.log('evaluated');
testCase('right', () => { console.log('ran'); check(1 === 1); });
testCase('wrong', () => { check(1 === 2); });
`;
const LIBRARY = `${IMPORT} testCase('inline', () => { console.log('inline ran'); });`;

function assertRanOnce(result, counts = { passed: 1, failed: 1 }) {
  assertRan(result, counts);
  assert.deepEqual(result.stdout.match(/^(evaluated|ran)$/gm), ['evaluated', 'ran']);
}

testOn(EVERY_RUNTIME, 'an ES module', (runtime) => {
  const result = dropped({ 'a.test.mjs': IMPORT + CASES }).run(['a.test.mjs'], { runtime });
  assertRanOnce(result);
  assert.match(result.stdout, /^a\.test\.mjs:4: ERROR: CHECK\( 1 === 2 \) is NOT correct!$/m);
});

testOn(EVERY_RUNTIME, 'CommonJS', (runtime) => {
  const files = {
    'doctest.cjs': products.cjs,
    'a.spec.cjs': `const { check, testCase } = require('./doctest.cjs');${CASES}`,
  };
  assertRanOnce(project(files, { bare: true }).run(['a.spec.cjs'], { runtime }));
});

testOn(TYPESCRIPT_RUNTIMES, 'TypeScript', (runtime) => {
  const files = { 'doctest.ts': products.ts, 'a.test.ts': `${IMPORT.replace('.mjs', '.ts')}${CASES} type T = 1;` };
  assertRanOnce(project(files, { bare: true }).run(['a.test.ts'], { runtime }));
});

testOn(EVERY_RUNTIME, 'cases on both sides of a top-level await', (runtime) => {
  const script = `${IMPORT} testCase('early', () => {}); await new Promise((done) => setTimeout(done, 50)); ${CASES}`;
  assertRanOnce(dropped({ 'a.test.mjs': script }).run(['a.test.mjs'], { runtime }), { passed: 2, failed: 1 });
});

testOn(EVERY_RUNTIME, 'a script that throws fails, and runs no test', (runtime) => {
  for (const wait of ['', 'await new Promise((done) => setTimeout(done, 10));']) {
    const script = `${LIBRARY} ${wait} throw new Error('broken');`;
    const { code, stdout, stderr } = dropped({ 'a.test.mjs': script }).run(['a.test.mjs'], { runtime });
    assert.deepEqual({ code, stdout }, { code: 1, stdout: '' });
    assert.match(stderr, /broken/);
  }
});

test('it takes options, and refuses paths', () => {
  const { run } = dropped({ 'a.test.mjs': IMPORT + CASES });
  assertRanOnce(run(['a.test.mjs', '--test-case=right']), { passed: 1 });
  const { code, stderr } = run(['a.test.mjs', 'src']);
  assert.equal(code, 2);
  assert.match(stderr, /give src to the doctest command/);
});

test('started without its extension, by the command, or with a Context of its own', () => {
  const { run } = dropped({
    'package.json': '{ "type": "module" }',
    'a.test.js': IMPORT + CASES,
    'own.test.js': `${IMPORT}${CASES} process.exitCode = await new Context().run();`,
  });
  for (const args of [['a.test'], ['doctest.mjs', 'a.test.js'], ['own.test.js']]) assertRanOnce(run(args));
});

test('two copies of the module run the cases of both, once', () => {
  const files = {
    'copy/doctest.mjs': products.mjs,
    'copy/library.mjs': LIBRARY,
    'a.test.mjs': `import './copy/library.mjs'; ${IMPORT}${CASES}`,
  };
  assertRanOnce(dropped(files).run(['a.test.mjs']), { passed: 2, failed: 1 });
});

test('a failure that the script put in process.exitCode stands', () => {
  const { code, stdout } = dropped({ 'a.test.mjs': `${LIBRARY} process.exitCode = 3;` }).run(['a.test.mjs']);
  assert.match(stdout, /inline ran/);
  assert.equal(code, 3);
});

test('a script that exits before its tests can run fails, unless it was started for other work', () => {
  const { run } = dropped({ 'a.test.mjs': `${LIBRARY} process.exit(0);` });
  const { code, stderr } = run(['a.test.mjs']);
  assert.equal(code, 1);
  assert.match(stderr, /no test was run/);
  assert.equal(run(['a.test.mjs', 'child']).code, 0);
});

test('an argument of node --eval is not an entry script', () => {
  const { run } = dropped({ 'library.mjs': LIBRARY, 'a.test.mjs': IMPORT + CASES });
  const { code, output } = run(['--eval', "import('./library.mjs')", 'a.test.mjs']);
  assert.deepEqual({ code, output }, { code: 0, output: '' });
});

test('Deno without permissions never passes in silence', needs('deno'), () => {
  const { dir } = dropped({ 'a.test.mjs': IMPORT + CASES });
  assert.equal(exec([runtimes.deno[0], 'run', 'a.test.mjs'], { cwd: dir }).code, 1);
});

const SLOW_FAILURE = `('theirs', async () => {
  await new Promise((done) => setTimeout(done, 50));
  throw new Error('their verdict');
});`;
const OTHER_RUNNERS = {
  node: [[], "import { test } from 'node:test'; test"],
  node24: [['--test'], "import { test } from 'node:test'; test"],
  bun: [['test'], "import { test } from 'bun:test'; test"],
  deno: [['test', '-A'], 'Deno.test'],
};

function underOtherRunner(runtime, script) {
  const { dir } = dropped({ 'library.mjs': LIBRARY, 'a.test.mjs': script });
  return exec([runtimes[runtime][0], ...OTHER_RUNNERS[runtime][0], './a.test.mjs'], { cwd: dir });
}

testOn(Object.keys(OTHER_RUNNERS), "the runtime's own runner may import code with inline tests", (runtime) => {
  const script = `import './library.mjs'; ${OTHER_RUNNERS[runtime][1]}${SLOW_FAILURE}`;
  const { code, output } = underOtherRunner(runtime, script);
  assert.equal(code, 1);
  assert.match(output, /Error: their verdict|error: '?their verdict/);
  assert.doesNotMatch(output, /inline ran|\[doctest\]/);
});

testOn(['bun', 'deno'], "the runtime's own runner does not pass a file of our test cases", (runtime) => {
  const { code, output } = underOtherRunner(runtime, IMPORT + CASES);
  assert.equal(code, 1, output);
  assert.match(output, /test cannot run the test cases of .*a\.test\.mjs: use the doctest command/);
});

testOn(['node', 'node24'], 'a script that also uses node:test gets the verdicts of both', (runtime) => {
  const { run } = dropped({
    'mock.test.mjs': `import { mock } from 'node:test'; mock.fn(); ${IMPORT}${CASES}`,
    'both.test.mjs': `${LIBRARY} import { test } from 'node:test'; test${SLOW_FAILURE}`,
  });
  assertRanOnce(run(['mock.test.mjs'], { runtime }));
  const { code, output } = run(['both.test.mjs'], { runtime });
  assert.match(output, /their verdict[\s\S]*inline ran/);
  assert.equal(code, 1);
});
