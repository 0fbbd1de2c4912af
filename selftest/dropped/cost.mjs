// What the copied files cost a project with one module: `node selftest/dropped/cost.mjs [rounds]`, after a build.
// Prints the median wall time of each tool. The projects take turns, so that a busy moment falls on all of them.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { project, runtimes } from '../support/project.mjs';
import { ownTools, pair, passes, SOURCE, tested, tsc } from './support.mjs';

const rounds = Number(process.argv[2] ?? 3);
const PROJECTS = {
  Nothing: { 'src/app.ts': 'export const first = (prices: number[]): number | undefined => prices[0];\n' },
  '`doctest.ts`': { 'src/app.ts': tested('./doctest.ts'), 'src/doctest.ts': SOURCE },
  'The pair': { 'src/app.ts': tested('../doctest.mjs'), ...pair('m') },
};
const TOOLS = {
  '`tsc` 5.9': tsc(5.9),
  '`tsc --noEmit` 5.9': [...tsc(5.9), '--noEmit'],
  '`tsc` 7': tsc(7),
  '`eslint src`': [...runtimes.node24, 'node_modules/eslint/bin/eslint.js', 'src'],
  '`node src/app.ts`': [...runtimes.node24, 'src/app.ts'],
};
const compilerOptions = {
  module: 'nodenext',
  target: 'es2022',
  strict: true,
  types: [],
  rewriteRelativeImportExtensions: true,
  rootDir: 'src',
  outDir: 'dist',
};
const SETTINGS = {
  'package.json': '{ "type": "module" }',
  'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
  'eslint.config.js': `import js from '@eslint/js';
    import ts from 'typescript-eslint';
    export default [js.configs.recommended, ...ts.configs.recommended];`,
};

const projects = Object.values(PROJECTS).map((files) => project({ ...SETTINGS, ...files }, { bare: true }));
for (const { dir } of projects) symlinkSync(ownTools, join(dir, 'node_modules'));

console.log(`| | ${Object.keys(PROJECTS).join(' | ')} |\n| --- | --- | --- | --- |`);
for (const [name, command] of Object.entries(TOOLS)) {
  const times = projects.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, made] of projects.entries()) {
      const start = performance.now();
      passes(made, command);
      times[index].push(performance.now() - start);
    }
  }
  const medians = times.map((each) => `${(each.sort((a, b) => a - b)[rounds >> 1] / 1000).toFixed(2)} s`);
  console.log(`| ${name} | ${medians.join(' | ')} |`);
}
