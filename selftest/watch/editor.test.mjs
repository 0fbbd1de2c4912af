// The manual's settings for VS Code, used as the editor would use them.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'node:test';
import { printed, withImports } from '../support/outcome.mjs';
import { project, root } from '../support/project.mjs';

const page = readFileSync(join(root, 'docs/editing.md'), 'utf8');
const [{ tasks }, { configurations }] = [...page.matchAll(/^```json\n(.*?)^```/gms)].map(([, json]) =>
  JSON.parse(json),
);

const { dir, run } = project({
  'src/my cart.ts': withImports(`
    testCase('other', () => { console.log('> other'); check(false); });
    testCase('total', () => {
      console.log('> total');
      check(1 === 2);
      warn(1 === 3);
      message('no problem');
      subcase('stops', () => requires(false));
      subcase('throws', () => { throw new Error('a.ts:9: ERROR: only text'); });
    });`),
  'src/broken.ts': withImports('\nconst = ;'),
});

function atCursor(words, file, line) {
  const variables = { workspaceFolder: dir, file: join(dir, file), lineNumber: line };
  return words.map((word) => word.replace(/\$\{(\w+)\}/g, (_, name) => variables[name]));
}

function problemsAt(file, line) {
  const [{ command, args, problemMatcher }] = tasks;
  const { pattern, fileLocation } = problemMatcher;
  assert.equal(command, 'node');
  const { output } = run(atCursor(args, file, line), { env: { FORCE_COLOR: '1' } });
  const matches = output.split('\n').flatMap((text) => [new RegExp(pattern.regexp).exec(text)].filter(Boolean));
  for (const match of matches)
    assert.equal(resolve(atCursor(fileLocation, file, line)[1], match[pattern.file]), join(dir, file));
  return [
    ...new Set(matches.map((match) => `${match[pattern.line]} ${match[pattern.severity]} ${match[pattern.message]}`)),
  ];
}

test('the task runs the test at the cursor, and its matcher finds each failure and nothing else', () => {
  assert.deepEqual(problemsAt('src/my cart.ts', 4), [
    '5 ERROR CHECK( 1 === 2 ) is NOT correct!',
    '6 WARNING WARN( 1 === 3 ) is NOT correct!',
    '8 ERROR REQUIRE( false ) is NOT correct!',
    '9 ERROR test case THREW exception: a.ts:9: ERROR: only text',
  ]);
  assert.match(problemsAt('src/broken.ts', 2).join(), /^2 ERROR the file did not load/);
});

test('the launch configuration runs that test in the process that is debugged', () => {
  const [{ program, args }] = configurations;
  const result = run(['--inspect=127.0.0.1:0', ...atCursor([program, ...args], 'src/my cart.ts', 2)]);
  assert.deepEqual(printed(result), ['other']);
  assert.equal(result.code, 1);
});
