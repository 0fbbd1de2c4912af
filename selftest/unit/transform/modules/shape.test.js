import { check, contains, testCase } from 'inline-doctest';
import { parseSource } from '../../../../src/syntax/parse.ts';
import { withoutTypes } from '../../../../src/transform/erase.ts';
import { moduleFacts } from '../../../../src/transform/modules/shape.ts';

function shapeOf(source, isTyped = false, keepsImports = false) {
  const p = parseSource(source, isTyped ? 'a.ts' : 'a.js', false);
  return moduleFacts(p, withoutTypes(p), { isTyped, keepsImports }).shape;
}
const requested = (...args) => shapeOf(...args).requests.map(([specifier]) => specifier);

testCase('each import and export has its request and its line', () => {
  const source = `import a, { b as c } from './\\x61';
    import * as d from 'd' with { type: 'json' };
    export * from 'e'; export { f as g } from 'f';
    export { c as h }; export let i, j; j = await a;`;
  check.eq(
    shapeOf(source),
    contains({
      awaits: true,
      requests: [
        ['./a', '', 1],
        ['d', 'json', 2],
        ['e', '', 3],
        ['f', '', 3],
      ],
      imports: [
        ['default', 0, 1],
        ['b', 0, 1],
        ['*', 1, 2],
      ],
      exports: [
        ['i', false, 'i'],
        ['j', true, 'j'],
      ],
      reexports: [
        ['g', 'f', 3, 3],
        ['h', 'b', 0, 4],
      ],
      stars: [2],
    }),
  );
});

testCase('TypeScript loads a module only for a value that is used, unless it is told to keep imports', () => {
  const source =
    "import { A } from 'a'; import { b } from 'b'; import 'c'; import { d } from 'd'; let e: A = b; (d) => d;";
  check.eq(requested(source, true), ['b', 'c']);
  check.eq(requested(source, true, true), ['a', 'b', 'c', 'd']);
});

testCase('names that are errors in JavaScript may be types in TypeScript', () => {
  for (const [source, reason] of [
    ['export { a };', "the export 'a' is not defined"],
    ["export const a = 1; export { b as a } from 'b';", "'a' is exported twice"],
    ["import { a } from 'a'; const a = 1;", "'a' is declared twice"],
  ]) {
    check.throwsEq(() => shapeOf(source), contains({ reason }));
    check.eq(shapeOf(source, true).exports, []);
  }
});
