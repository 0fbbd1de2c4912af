// What the project's own TypeScript is asked, and when its answer is out of date. programs.test.mjs compares with tsc.
import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { withPackages } from '../support/packages.mjs';
import { exec, project, root, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { assertDecomposed, assertRan, assertShows, failing, IMPORT, namesRun, passing } from './support.mjs';

const COMPILERS = { 5: join(tools, 'typescript'), 7: join(root, 'node_modules/typescript') };
const runtime = 'node24';
const METADATA = { experimentalDecorators: true, emitDecoratorMetadata: true };
const MARK = `export const seen: Record<string, any> = {};
(Reflect as any).metadata = (key: string, value: unknown) => () => { seen[key] = value; };
export const Mark = (...args: unknown[]): any => {};`;

/** A CommonJS project without esbuild. */
function typedProject(compiler, options, files) {
  const compilerOptions = { module: 'commonjs', target: 'es2021', lib: ['es5'], types: [], ...options };
  const all = { 'package.json': '{}', 'tsconfig.json': JSON.stringify({ compilerOptions }), ...files };
  const made = project(all, { esbuild: false });
  if (compiler) symlinkSync(compiler, join(made.dir, 'node_modules/typescript'));
  return { ...made, doctest: (...args) => made.doctest(args, { runtime }) };
}

const printsType = (name) => `${IMPORT} import { Mark, seen } from './mark'; import { Role } from './types';
class User { @Mark role!: Role; }
testCase('${name}', () => { console.log('ran ' + seen['design:type'].name); check(true); });`;

for (const [major, compiler] of Object.entries(COMPILERS)) {
  const tools = needs(runtime, 'typescript');

  test(`metadata follows a type that changes, appears or is passed on, with TypeScript ${major}`, tools, () => {
    const { doctest, write } = typedProject(compiler, METADATA, {
      'mark.ts': MARK,
      'a.ts': printsType('a'),
      'types.ts': "export * from './role';",
      'role.ts': "import type { Base } from './base'; export type Role = Base;",
    });
    assertRan(doctest(), ['Object']);
    write({ 'base.ts': "export enum Base { Admin = 'admin' }" });
    assertRan(doctest(), ['String']);
    write({ 'base.ts': 'export enum Base { Admin }' });
    assertRan(doctest(), ['Number']);
  });

  test(`a workspace package has the types of its source, with TypeScript ${major}`, tools, () => {
    const { dir, doctest, write } = typedProject(
      compiler,
      { ...METADATA, module: 'nodenext' },
      {
        'mark.ts': MARK,
        'a.ts': printsType('a'),
        'types.ts': "export { Role } from 'roles';",
        'roles/package.json': '{ "main": "dist/index.js" }',
        'roles/tsconfig.json': '{ "compilerOptions": { "outDir": "dist" } }',
        'roles/dist/index.d.ts': 'export interface Role {}',
        'roles/src/index.ts': "export enum Role { Admin = 'admin' }",
      },
    );
    write({
      'tsconfig.json': JSON.stringify({ ...JSON.parse(readFileSync(join(dir, 'tsconfig.json'))), include: ['*.ts'] }),
    });
    symlinkSync('../roles', join(dir, 'node_modules/roles'));
    assertRan(doctest(), ['String']);
    write({ 'roles/src/index.ts': 'export enum Role { Admin }' });
    assertRan(doctest(), ['Number']);
  });

  test(`TypeScript ${major} compiles enums and JSX in place of esbuild, and refuses bad syntax`, tools, () => {
    const { doctest } = typedProject(
      compiler,
      { jsx: 'react', jsxFactory: 'h' },
      {
        'a.ts': failing(1, `${IMPORT}\nenum E {\n  A,\n}\nclass P { constructor(public x = E.A) {} }`),
        'b.tsx': failing(2, `${IMPORT}\nconst h = (tag: string) => tag;\nif (<b>\n</b> !== 'b') throw 1;`),
        'c.test.tsx': '\nexport const view = <b></i>;',
      },
    );
    const result = doctest();
    assertDecomposed(result, 'a.ts:6', 1);
    assertDecomposed(result, 'b.tsx:5', 2);
    assert.match(result.output, /c\.test\.tsx:2: FATAL ERROR.*closing tag/);
  });

  test(`a declared const enum can stand in an assertion, with TypeScript ${major}`, tools, () => {
    const { doctest } = typedProject(
      compiler,
      {},
      {
        'codes.d.ts': 'export declare const enum HTTP { OK = 200 }',
        'a.ts': passing('a', 'HTTP.OK === 201', `${IMPORT} import { HTTP } from './codes';`),
      },
    );
    assertShows(doctest(), 'CHECK( HTTP.OK === 201 )', 'CHECK( 200 === 201 )');
  });
}

test(
  'TypeScript is loaded only for a file that needs it, and not again from the cache',
  needs(runtime, 'typescript'),
  () => {
    const tells =
      "testCase('t', () => { console.log('ran', Object.keys(require.cache).some((file) => /lib.typescript.js$/.test(file))); check(true); });";
    const { doctest, write } = typedProject(
      COMPILERS[5],
      { ...METADATA, target: 'es2022' },
      {
        'mark.ts': MARK,
        'node_modules/kit/index.js': 'exports.Status = { Ok: 1 };',
        'node_modules/kit/index.d.ts': 'export enum Status { Ok = 1 }',
        'types.ts': 'export interface Role {} export const Limits = { most: 1 };',
        'index.ts': "export { Role } from './types'; export { Limits } from './types';",
        'plain.ts': `${IMPORT} import { Limits } from './index'; Limits.most; ${tells}`,
        'marked.ts': `${IMPORT} import { Mark } from './mark'; @Mark class A {} ${tells}`,
        'doubted.ts': `${IMPORT} import { Status } from 'kit'; Status.Ok; ${tells}`,
      },
    );
    assertRan(doctest('plain.ts'), ['false']);
    for (const file of ['marked.ts', 'doubted.ts'])
      for (const isLoaded of ['true', 'false']) assertRan(doctest(file), [isLoaded]);
    // It has said once that Status is no const enum.
    write({ 'doubted.ts': `${IMPORT} import { Status } from 'kit'; Status.Ok + 1; ${tells}` });
    assertRan(doctest('doubted.ts'), ['false']);
  },
);

test('a decorated module sees a spy, and has coverage at its lines', needs(runtime, 'typescript', 'c8'), () => {
  const made = typedProject(COMPILERS[5], METADATA, {
    'mark.ts': MARK,
    'rate.ts': 'export function rate() { return 1; }',
    'index.ts': "export * from './rate';",
    'a.ts': `import { check, spyOn, testCase } from 'inline-doctest'; import { Mark } from './mark';
import * as all from './index';
import { rate } from './index';
@Mark
class Shop {
  @Mark
  price() {
    return rate();
  }
  never() {
    return 0;
  }
}
testCase('a', () => { spyOn(all, 'rate').setReturn(2); check(new Shop().price() === 2); });`,
  });
  const result = withPackages(made, 'c8').doctest('--coverage');
  assert.equal(result.code, 0, result.output);
  const record = /SF:a\.ts\n.*?end_of_record/s.exec(readFileSync(join(made.dir, 'coverage/lcov.info'), 'utf8'))[0];
  assert.match(record, /^DA:8,1$/m);
  assert.match(record, /^DA:11,0$/m);
});

test('--changed runs a file whose metadata names a changed type', needs(runtime, 'typescript'), () => {
  const { dir, doctest, write } = typedProject(COMPILERS[7], METADATA, {
    '.gitignore': 'node_modules',
    'mark.ts': MARK,
    'types.ts': 'export type Role = string; export const one = 1;',
    'a.ts': printsType('a'),
    'b.ts': passing('b', 'one === 1', `${IMPORT} import { one } from './types';`),
    'c.ts': passing('c'),
  });
  const commit = 'git init -q && git add -A && git -c user.name=n -c user.email=n@example.invalid commit -qm one';
  assert.equal(exec(['sh', '-c', commit], { cwd: dir }).code, 0);
  assertRan(doctest(), ['String', 'b', 'c']);
  write({ 'types.ts': 'export type Role = number; export const one = 1;' });
  assert.deepEqual(namesRun(doctest('--changed')), ['Number', 'b']);
});

for (const type of ['commonjs', 'module']) {
  test(
    `with SWC alone, an imported interface is Object in a package of type ${type}`,
    needs(runtime, '@swc/core'),
    () => {
      const files = { 'mark.ts': MARK, 'a.ts': printsType('a'), 'types.ts': 'export interface Role {}' };
      const made = typedProject(undefined, METADATA, { ...files, 'package.json': JSON.stringify({ type }) });
      assertRan(withPackages(made, '@swc/core').doctest(), ['Object']);
    },
  );
}

test('where tsc emits nothing, a default import is what a bundler gives', needs(runtime, 'typescript'), () => {
  const files = {
    'node_modules/kit/index.js': 'module.exports = 1;',
    'a.ts': `${IMPORT} import kit from 'kit'; testCase('a', () => { console.log('ran ' + kit); check(true); });`,
  };
  assertRan(typedProject(COMPILERS[5], {}, files).doctest(), ['undefined']);
  assertRan(typedProject(COMPILERS[5], { noEmit: true }, files).doctest(), ['1']);
  const built = (scripts) => typedProject(COMPILERS[5], {}, { ...files, 'package.json': JSON.stringify({ scripts }) });
  assertRan(built({ build: 'tsc --emitDeclarationOnly && tsup' }).doctest(), ['1']);
  assertRan(built({ start: 'tsx a.ts', check: 'tsc --noEmit' }).doctest(), ['1']);
  assertRan(built({ dev: 'tsx a.ts', build: 'tsx clean.ts && tsc' }).doctest(), ['undefined']);
  const build = { 'tsconfig.build.json': '{ "extends": "./tsconfig.json", "compilerOptions": { "noEmit": false } }' };
  assertRan(typedProject(COMPILERS[5], { noEmit: true }, { ...files, ...build }).doctest(), ['undefined']);
});

test('under allowJs, JavaScript becomes CommonJS too', needs(runtime, 'typescript'), () => {
  const files = { 'a.js': passing('a', "typeof __dirname === 'string'") };
  assertRan(typedProject(COMPILERS[7], { allowJs: true }, files).doctest(), ['a']);
  assert.equal(typedProject(COMPILERS[7], {}, files).doctest().code, 1);
});
