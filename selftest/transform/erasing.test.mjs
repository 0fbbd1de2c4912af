// Types are erased as esbuild erases them.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { root, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { sourceFilesIn } from './corpus.mjs';
import { compareErasing, runErasing } from './erasing.mjs';

/** Places where blanks in place of a type would change what the code means. */
const DELICATE = [
  'let a = f as T\n(g)()',
  'let a = f satisfies T\n[1].map(g)',
  'let a = 1\ntype T = 1\n(g)()',
  'let a = 1\ninterface T {}\n`x`',
  'if (a) type T = 1; else g()',
  'const f = (a: T):\n  U => a',
  'function f() { return <T>\n(a: T) => a }',
  'const f = async <\nT>(a: T) => a',
  'function f(this: T, a?: U, ...b: V[]): asserts a is W {}',
  'function f(a: T): void\nfunction f(a) {}',
  'abstract class A<T> extends B<T> implements C { abstract a: T; declare b: T; private readonly c?: T; d!: T; abstract e(): void; override f<U>(): this {} }',
  'class A { a = 1\n private [b] = 2\n public *c() {} }',
  'class A { static\n a; [key: string]: T; get?(): T; private async\n b() {} }',
  'a!.b!(c!)![d]!++; (a as T) = 1; for (const b of c as T[]);',
  'f<T>(a); new F<T>; f<T>`x`; f?.<T>(a); const g = f<T>; a < b > (c)',
  'a ? (b): c => d : e; a ? (b) : c',
  'declare const a: T; declare function f(): void; declare module "m" {} declare global {} namespace N { type T = 1 }',
  'import a, { type b, c, d } from "m"; import type e from "n"; import { f } from "o"; import "p"; let g: f = c',
  'export type { a } from "m"; export { type b, c } from "n"; export type * from "o"; export default interface I {}',
  'try {} catch (a: unknown) {} let b!: T, c: T = d',
];

test('delicate places keep their meaning', async () => {
  for (const source of DELICATE) assert.equal(await compareErasing(source, 'a.ts'), undefined, source);
});

test('so does our own source, and that of npm packages', needs('happy-dom'), async () => {
  const files = [join(root, 'src'), tools].flatMap(sourceFilesIn).filter((file) => /(?<!\.d)\.ts$/.test(file));
  const { checked, failures } = await runErasing(files.sort().filter((_, index) => index % 4 === 0));
  assert.deepEqual(failures, []);
  assert.ok(checked > 200, `${checked}`);
});
