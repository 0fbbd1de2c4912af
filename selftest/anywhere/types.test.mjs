// What the compiler makes of doctest.ts, and of the code that uses it.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { productTs, project, tools } from '../support/project.mjs';
import { products, tsc } from './support.mjs';

const STRICTEST = {
  strict: true,
  allowUnreachableCode: false,
  allowUnusedLabels: false,
  erasableSyntaxOnly: true,
  exactOptionalPropertyTypes: true,
  isolatedDeclarations: true,
  isolatedModules: true,
  noFallthroughCasesInSwitch: true,
  noImplicitOverride: true,
  noImplicitReturns: true,
  noPropertyAccessFromIndexSignature: true,
  noUncheckedIndexedAccess: true,
  noUncheckedSideEffectImports: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
  verbatimModuleSyntax: true,
  declaration: true,
  noEmit: true,
  target: 'es2022',
  module: 'nodenext',
};

function assertCompiles(files, options) {
  const compilerOptions = { ...STRICTEST, types: [], typeRoots: [join(tools, '@types')], ...options };
  const { dir } = project({ ...files, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  const { code, output } = tsc(dir, '-p', '.');
  assert.deepEqual({ code, output }, { code: 0, output: '' });
}

test('doctest.ts imports nothing, and has no top-level await or import.meta', () => {
  // CommonJS can express neither of the last two, so esbuild would complain.
  const { metafile, warnings } = buildSync({
    entryPoints: [productTs],
    bundle: true,
    format: 'cjs',
    write: false,
    metafile: true,
  });
  assert.deepEqual(warnings, []);
  assert.deepEqual(
    Object.values(metafile.inputs).map(({ imports }) => imports),
    [[]],
  );
  assert.doesNotMatch(products.ts, /^import\b/m);
});

for (const [surroundings, options] of Object.entries({
  'nothing around it': { lib: ['es2022'] },
  'the DOM': { lib: ['esnext', 'dom', 'dom.iterable'], module: 'preserve', target: 'esnext' },
  "Node's types": { lib: ['es2023'], types: ['node'] },
  'both, and an older target': { lib: ['es2020', 'dom'], types: ['node'], target: 'es2020' },
  'a web worker, as CommonJS': { lib: ['es2022', 'webworker'], module: 'commonjs', verbatimModuleSyntax: false },
})) {
  test(`doctest.ts passes the strictest tsconfig with ${surroundings}`, () => {
    assertCompiles({ 'doctest.ts': products.ts, 'own.d.ts': 'declare const DISABLE: boolean;' }, options);
  });
}

test('doctest.ts passes a tsconfig that is not strict at all', () => {
  assertCompiles(
    { 'doctest.ts': products.ts },
    { strict: false, exactOptionalPropertyTypes: false, noUncheckedIndexedAccess: false },
  );
});

const USER_CODE = `
import * as doctest from 'inline-doctest';
import { Context, check, fail, generate, info, requires, skip, subcase, testCase, testCaseFixture, testCaseTemplate, then, warn } from 'inline-doctest';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the value has exactly that type; any and never are other types. */
declare function is<Wanted>(): <Actual>(value: Actual, ...proof: Same<Actual, Wanted> extends true ? [] : [never]) => void;
declare function maybe(): string | undefined;
declare function shape(): { kind: 'circle'; radius: number } | { kind: 'square' };

testCase('narrowing', () => {
  const [a, b, c, d, e, figure] = [maybe(), maybe(), maybe(), maybe(), maybe(), shape()];
  requires(a !== undefined);
  is<string>()(a);
  doctest.requires(b, () => 'a message');
  is<string>()(b);
  requires(figure.kind === 'circle');
  is<number>()(figure.radius);
  check(c !== undefined);
  // @ts-expect-error: the test goes on after a failed check
  is<string>()(c);
  if (d === undefined) fail('none');
  is<string>()(d);
  if (e === undefined) skip();
  is<string>()(e);
});

class Database { rows: number[] = []; }
testCaseFixture(Database, 'fixture', (fixture) => is<Database>()(fixture));
testCaseFixture(Database, 'fixture', { timeout: 1 }, async ({ rows }) => is<number[]>()(rows));
// @ts-expect-error: nobody would pass the argument
testCaseFixture(class { constructor(_needed: string) {} }, 'fixture', () => {});

testCaseTemplate('array', [Int8Array, Uint8Array], (type) => is<Int8ArrayConstructor | Uint8ArrayConstructor>()(type));
testCaseTemplate('record', { one: 1, text: 'a' }, { skip: true }, (value) => is<number | string>()(value));

testCase('generate', () => {
  const mode = generate('r', 'w');
  is<'r' | 'w'>()(mode);
  is<number>()(generate(...[1, 2].map(Number)));
});

testCase('a promise only where there is something to await', async () => {
  is<void>()(subcase('sync', () => {}));
  is<Promise<void>>()(subcase('async', async () => {}));
  is<Promise<void>>()(then('async', async () => {}));
  is<boolean>()(check(1));
  is<boolean>()(warn.eq(1, 2));
  is<boolean>()(check.throws(() => 1));
  is<boolean>()(check.throws(() => { throw new Error(); }));
  is<Promise<boolean>>()(check.throws(async () => {}));
  is<Promise<boolean>>()(check.throwsWithAs(Promise.resolve(), /text/, RangeError, 'a message'));
  is<Promise<number>>()(new Context([]).run());
  is<boolean>()(check.snapshot({}) && check.snapshot(1, '1') && check.snapshotFile('', 'a.txt'));
  using _scope = info('text');
});

testCase('await import', async () => {
  // The compiler takes a module that exports then for a promise of something unknown.
  is<typeof check>()(((await import('inline-doctest')) as typeof doctest).check);
});

// @ts-expect-error: no such decorator
testCase('decorators', { timout: 1 }, () => {});
// @ts-expect-error: no body
testCase('body');
// @ts-expect-error: a value where a function belongs
check.throws(1);
// @ts-expect-error: no path
check.snapshotFile(1);
`;

test('requires narrows, and fixtures, templates, generate and async forms infer', () => {
  assertCompiles({ 'user.ts': USER_CODE }, { lib: ['es2022'] });
  const files = { 'doctest.ts': products.ts, 'user.ts': USER_CODE.replaceAll('inline-doctest', './doctest.js') };
  assertCompiles(files, { lib: ['es2022'] });
});
