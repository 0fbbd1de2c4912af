import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withImports } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';

function program(source) {
  const tests = `const ran = []; testCase('good', () => ran.push('good')); testCase('bad', () => { ran.push('bad'); check(false); });`;
  const result = project({
    'main.mjs': withImports(`${tests} const show = (...all) => console.log(JSON.stringify(all)); ${source}`),
  }).run(['main.mjs']);
  assert.equal(result.code, 0, result.output);
  return {
    ...result,
    shown: result.stdout
      .split('\n')
      .filter((line) => /^\[(?!doctest)/.test(line))
      .map((line) => JSON.parse(line)),
  };
}

test('options come from code and from arguments, and a process may run many', () => {
  const { shown } = program(`
    const context = new Context(['--quiet', 'input.txt', '--mine']);
    context.addFilter('test-case', 'good');
    show(await context.run(), ran.splice(0), context.shouldExit(), context.remainingArgs());
    context.clearFilters();
    context.setOption('order-by', 'name');
    context.applyCommandLine(['--exit']);
    show(await context.run(), ran.splice(0), context.shouldExit());
    show(await Promise.all([context.run(), new Context(['-q', '-tc=good']).run()]), ran);`);
  assert.deepEqual(shown, [
    [0, ['good'], false, ['input.txt', '--mine']],
    [1, ['bad', 'good'], true],
    [
      [1, 0],
      ['bad', 'good', 'good'],
    ],
  ]);
});

test('a prefix of its own, with or without dashes, leaves the unprefixed options to the program', () => {
  const { shown, stderr } = program(`for (const optionsPrefix of ['self-', '--self-']) {
    const context = new Context(['--self-no-run', '--help', '--dt-exit'], { optionsPrefix, noUnprefixedOptions: true });
    show(await context.run(), ran, context.shouldExit(), context.remainingArgs());
  }`);
  assert.deepEqual([shown, stderr], [Array(2).fill([0, [], false, ['--help', '--dt-exit']]), '']);
});

test('wrong usage gives 2 and tells the program to exit', () => {
  const { shown, stderr } = program(`
    for (const argument of ['--first=x', '--reporters=nope', '--jobs=2']) {
      const context = new Context([argument]);
      show(await context.run(), context.shouldExit(), ran);
    }`);
  assert.deepEqual(shown, Array(3).fill([2, true, []]));
  assert.match(stderr, /--first.*\n.*nope.*\n.*--jobs works only with the doctest command/);
});

test("a run leaves the process as it found it, and does not mind the program's own handles", () => {
  const { shown, stdout } = program(`
    const timer = setInterval(() => {}, 1000);
    const snapshot = () => [process.exit, ...['exit', 'beforeExit', 'uncaughtException', 'SIGINT'].map((name) => process.listenerCount(name))];
    const before = snapshot();
    testCase('late', () => { setTimeout(() => check(false), 20); });
    testCase('exits', () => process.exit(3));
    show(await new Context(['-tc=good']).run(), await new Context(['-tc=late']).run(), await new Context(['-tc=exits']).run());
    show(snapshot().every((item, index) => item === before[index]), isRunningInTest());
    clearInterval(timer);`);
  assert.deepEqual(shown, [
    [0, 1, 1],
    [true, false],
  ]);
  assert.doesNotMatch(stdout, /still active/);
});

test('a test file with a Context of its own runs nothing if that is told not to', () => {
  const source = withImports("testCase('t', () => check(false)); await new Context(['--no-run']).run();");
  const { code, output } = project({ 'a.test.mjs': source }).run(['a.test.mjs']);
  assert.deepEqual([code, output], [0, '']);
});

test('every call that declares or logs knows its line, though nothing has transformed the file', () => {
  const subcases = ['subcase', 'given', 'andGiven', 'when', 'andWhen', 'then', 'andThen'];
  const calls = [
    ...['testCase', 'scenario'].map((name) => `${name}('t', () => {});`),
    "testCaseFixture(Object, 't', () => {});",
    "testCaseTemplate('t', [1], () => {});",
    ...subcases.map((name) => `testCase('within', () => {\n${name}('s', () => {}); });`),
    ...['message', 'failCheck', 'fail'].map((name) => `testCase('within', () => {\n${name}('m'); });`),
  ];
  const { shown } = program(`
    ${calls.join('\n')}
    const lines = [];
    const note = ({ name, line }) => void (name === 'within' || lines.push(line));
    registerListener('lines', 0, () => ({ testCaseStart: note, subcaseStart: note, logMessage: note }));
    await new Context(['--quiet', '--test-case-exclude=good,bad']).run();
    show(...lines);`);
  // Each call stands on the last line of its text, and the first text begins on line 2.
  const lineOf = (at) =>
    1 +
    calls
      .slice(0, at + 1)
      .join('\n')
      .split('\n').length;
  assert.deepEqual(shown, [calls.map((_, at) => lineOf(at))]);
});
