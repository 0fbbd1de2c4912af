import { check, contains, testCase } from 'inline-doctest';
import { importsAsNodeDoes, isLeftToOtherCompiler, withTscDefaults } from '../../../../src/load/project/typescript.ts';

testCase('a build by another tool decides, then a tsc that emits, and then how the project is started', () => {
  for (const scripts of [
    { build: 'tsc && vite build' },
    { 'build:js': 'bun build a.ts' },
    { dev: 'tsx a.ts', check: 'tsc --noEmit' },
    { start: 'next', types: 'tsc --emitDeclarationOnly' },
  ])
    check(isLeftToOtherCompiler(scripts), JSON.stringify(scripts));
  for (const scripts of [
    undefined,
    { build: 'tsx tools/build.ts' },
    { build: 'node esbuild.config.js' },
    { build: 'tsc', dev: 'tsx a.ts' },
    { build: 'tsc && lint --noEmit', dev: 'vite' },
    { start: 'bun run a', test: 'vite' },
  ])
    check.false(isLeftToOtherCompiler(scripts), JSON.stringify(scripts));
});

testCase("tsc's defaults go by its version, and apply only where it emits", () => {
  const completed = (given, version) => withTscDefaults(given, version, true);
  check.eq(completed({}, '5.9.3'), contains({ target: 'es5', module: 'commonjs', esModuleInterop: false }));
  check.eq(completed({ target: 'ES2020' }, '5.9.3'), contains({ module: 'es2015' }));
  check.eq(completed({ module: 'NodeNext' }, '5.9.3'), contains({ target: 'esnext', esModuleInterop: true }));
  check.eq(completed({}, '6.0.0'), contains({ strict: true, module: 'esnext' }));
  check.eq(completed({ strict: false }, '10.0.0'), contains({ strict: false, module: 'esnext' }));
  check.eq(completed({}, undefined), {});
  check.eq(withTscDefaults({}, '5.9.3', false), { typescriptVersion: '5.9.3' });
});

testCase('Node links the imports of a module setting for Node, and of ES modules that tsc emits for no bundler', () => {
  const emitted = { module: 'ES2022', isEmittedByTsc: true };
  check(importsAsNodeDoes({ module: 'Node16' }, false));
  check(importsAsNodeDoes(emitted, true));
  check.false(importsAsNodeDoes(emitted, false));
  check.false(importsAsNodeDoes({ ...emitted, moduleResolution: 'Bundler' }, true));
  check.false(importsAsNodeDoes({ module: 'ES2022' }, true));
});
