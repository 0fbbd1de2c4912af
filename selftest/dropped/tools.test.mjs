// Linters and formatters on the files that users copy, and a runtime that forbids `eval`.
import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exec, project, root, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { assertRuns, ownTools, pair, passes, SOURCE, tested, tsc } from './support.mjs';

const node = (...args) => [...runtimes.node24, ...args];

function withTools(files) {
  const compilerOptions = { module: 'nodenext', strict: true, types: [], noEmit: true };
  const tsconfig = JSON.stringify({ compilerOptions, include: ['src'] });
  const made = project({ 'package.json': '{ "type": "module" }', 'tsconfig.json': tsconfig, ...files }, { bare: true });
  symlinkSync(ownTools, join(made.dir, 'node_modules'));
  return made;
}

/** The linter has nothing to say of our files, though it does of a faulty one beside them. */
function assertQuiet(command, files) {
  const made = withTools({ ...files, 'src/faulty.js': 'debugger;\n' });
  const { output } = exec([...command, 'src'], { cwd: made.dir, env: { NO_COLOR: '1' } });
  assert.match(output, /faulty\.js/);
  assert.doesNotMatch(output, /doctest\.(?:d\.)?[cm]?[jt]s/);
}

const ALL_FILES = { 'src/doctest.ts': SOURCE, ...pair('m', 'src'), ...pair('c', 'src') };
const eslint = node('node_modules/eslint/bin/eslint.js');

test('ESLint is quiet under its recommended rules', needs('node24'), () => {
  assertQuiet(eslint, {
    'src/doctest.ts': SOURCE,
    'eslint.config.js': `import js from '@eslint/js';
      import ts from 'typescript-eslint';
      export default [js.configs.recommended, ...ts.configs.recommended];`,
  });
});

test('and where no rule applies to the pair, it finds no directive unused', needs('node24'), () => {
  assertQuiet(eslint, {
    ...pair('m', 'src'),
    'eslint.config.js': `import ts from 'typescript-eslint';
      export default [{ files: ['**/*.js'], rules: { 'no-debugger': 'error' } }, { ...ts.configs.base, files: ['**/*.mts'] }];`,
  });
});

test('oxlint is quiet, also with types, as the starters of Nest and Vite run it', needs('node24'), () => {
  assertQuiet(node('node_modules/oxlint/bin/oxlint', '--type-aware'), ALL_FILES);
});

test('Biome is quiet', needs('node24'), () => {
  assertQuiet(node(join(root, 'node_modules/@biomejs/biome/bin/biome'), 'check'), ALL_FILES);
});

test('once Prettier has rewritten it, it still runs, compiles and is left out', needs('node24'), () => {
  const made = withTools({ 'src/doctest.ts': SOURCE, 'src/cart.ts': tested('./doctest.js') });
  passes(made, node('node_modules/prettier/bin/prettier.cjs', '--write', '--no-semi', 'src/doctest.ts'));
  assert.notEqual(readFileSync(join(made.dir, 'src/doctest.ts'), 'utf8'), SOURCE);
  assertRuns(made, node('src/doctest.ts', '--no-cache', '--isolate', 'src'), 1);
  assert.equal(passes(made, [...tsc(7), '--noEmit', 'false', '--rootDir', 'src', '--outDir', 'dist']), '');
  assert.match(passes(made, node('dist/doctest.js', '--strip', 'dist', '--in-place')), /left out dist\/doctest\.js/);
});

test('both forms run where eval is forbidden', needs('node24'), () => {
  const made = project(
    {
      'package.json': '{ "type": "module" }',
      'doctest.ts': SOURCE,
      ...pair('m'),
      'rows.json': '[1]',
      'a.ts': `${tested('./doctest.ts')}
        import { benchmark } from './doctest.ts';
        import rows from './rows.json' with { type: 'json' };
        import more from 'data:application/json,[2]' with { type: 'json' };
        testCase('typed imports', () => { check.eq([rows, more], [[1], [2]]); });
        benchmark('first', { time: 10 }, () => first(rows));`,
    },
    { bare: true },
  );
  const strictly = (...args) => node('--disallow-code-generation-from-strings', ...args);
  for (const file of ['doctest.ts', 'doctest.mjs']) assertRuns(made, strictly(file, 'a.ts'), 2);
  assert.match(passes(made, strictly('doctest.mjs', 'a.ts', '--bench')), /1 passed/);
});
