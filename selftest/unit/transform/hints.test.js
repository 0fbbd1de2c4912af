import { requires, testCase } from 'inline-doctest';
import { possibleSpecifiers } from '../../../src/transform/hints.ts';
import { specifiersIn } from '../../../src/transform/specifiers.ts';
import { seeded } from '../../support/random.mjs';

/** A space stands where white space or a comment may, and `S` for the specifier. */
const IMPORTS = [
  'import { a } from S',
  'export * from S',
  'const a = await import ( S )',
  'const a = await import ( ( S ) )',
  'const a = require ( S )',
  'const a = require ?. ( S )',
  'const a = require <A> ( S )',
  'const a = require ! ( S )',
  'const a = ( require as any ) ( S )',
  'const a = ( 0 , require ) ( S )',
  'const a = module . require ( S )',
  'const a = __require ( S )',
  'const r = require ; const a = r ( S )',
  'const r = createRequire ( import.meta.url ) ; const a = r ( S )',
  'const n = S ; const a = require ( n )',
  'const n = S ; const a = await import ( n as string )',
  'const größe = S ; const a = await import ( größe , { } )',
];
const GAPS = [' ', ' ', ' ', '  ', '\t', ' /* from "x" */ ', '/** ( */'];
const BEFORE = ['', 'x = "from";', "// from 'x\n", 'x = `import(`;', "x = /require\\('/;", '/* from */'];

testCase('the hint holds every specifier that the parser finds', () => {
  const random = seeded(9);
  for (let round = 0; round < 3000; round++) {
    const statement = random.pick(IMPORTS).replaceAll(' ', () => random.pick(GAPS));
    const source = random.pick(BEFORE) + statement.replace('S', random.pick(["'kit'", '"kit"']));
    requires.eq(specifiersIn(source, 'a.ts'), ['kit'], source);
    requires(possibleSpecifiers(source, 'a.ts').includes('kit'), source);
  }
});
