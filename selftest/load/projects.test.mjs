import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { productMjs, productTs, project, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import {
  assertDecomposed,
  assertRan,
  assertShows,
  everyRuntime,
  failing,
  IMPORT,
  namesRun,
  passing,
  REQUIRE,
} from './support.mjs';

const importing = (statements) => `${IMPORT}\n${statements}`;

const resolution = {
  'tsconfig.json': '{ // ours\n "extends": "./config/base.json", /* "x": 1, */ }',
  'config/base.json':
    '{ "compilerOptions": { "paths": { "@/*": ["../missing/*", "../src/*"], "@/deep/*": ["../other/*"], "one": ["../src/one.ts"], }, } }',
  'node_modules/old/index.js': "exports.size = require('./size.json');",
  'node_modules/old/package.json': '{}',
  'node_modules/old/size.json': '{ "n": 4 }',
  'i.test.ts': passing('dependency', 'size.n === 4', importing("import { size } from 'old';")),
  'src/one.ts': 'export const one: number = 1;',
  'src/two.mts': 'export const two: number = 2;',
  'src/user.model.ts': 'export const dotted = 3;',
  'src/folder/index.ts': "export * from '../one';",
  'src/types.ts': 'export interface Row { id: number }\nexport type Id = number;\nexport const first = 1;',
  'src/ambient.d.ts': 'export interface Ambient { id: number }',
  'src/data.json': '{ "version": 7 }',
  'other/one.ts': 'export const one = 11;',
  'a.test.ts': passing(
    'no extension',
    'one + dotted === 4',
    importing("import { one } from './src/one'; import { dotted } from './src/user.model';"),
  ),
  'b.test.ts': passing(
    'js for ts',
    'one + two === 3',
    importing("import { one } from './src/one.js'; import { two } from './src/two.mjs';"),
  ),
  'c.test.ts': passing('folder', 'one === 1', importing("import { one } from './src/folder';")),
  'd.test.ts': passing(
    'paths',
    'a + b + c === 13',
    importing(
      "import { one as a } from '@/one'; import { one as b } from 'one'; import { one as c } from '@/deep/one';",
    ),
  ),
  'e.test.ts': passing(
    'Row and Id are types',
    '(<Row & Ambient>{ id: first as Id }).id === 1',
    importing("import { Row, first, Id } from './src/types'\nimport { Ambient } from './src/ambient'\n/** A Row. */"),
  ),
  'f.test.ts': passing('json', 'data.version === 7', importing("import data from './src/data.json';")),
  'g.test.ts': passing(
    'await and meta',
    "one === 1 && import.meta.url.endsWith('/g.test.ts')",
    importing("const { one } = await import('./src/one');"),
  ),
  'h.test.ts': importing(
    "testCase('late', async () => { const name = 'two'; console.log('ran late'); check((await import(`./src/${name}.mts`)).two === 2); });",
  ),
};

const syntax = {
  'tsconfig.json':
    '{ "compilerOptions": { "experimentalDecorators": true, "jsx": "react", "jsxFactory": "h", "target": "es2020" } }',
  'enum.test.ts': failing(
    1,
    importing('enum Colour {\n  Red,\n}\nclass Point { constructor(public x: number) {} }\nnew Point(Colour.Red);'),
  ),
  'view.test.tsx': failing(2, importing("const h = (tag: string) => tag;\n\nif (<b>it's</b> !== 'b') throw 1;")),
  'decorator.test.ts': failing(
    3,
    importing(
      "let seen: unknown;\nconst mark = (_: object, key: string) => { seen = key; };\nclass A { @mark run() {} }\nif (seen !== 'run') throw 1;",
    ),
  ),
  'using.test.ts': failing(
    4,
    importing('let closed = false;\n{ using _ = { [Symbol.dispose]() { closed = true; } }; }\nif (!closed) throw 1;'),
  ),
  'fields.test.ts': failing(5, importing("class A { x!: number; }\nif ('x' in new A()) throw 1;")),
};

const commonJs = {
  'package.json': '{}',
  'plain.js': 'exports.one = 1;',
  'typed.ts': 'export const two: number = 2;',
  'a.test.js': failing(
    1,
    `${REQUIRE} if (require('./plain').one + require('./typed').two !== 3 || !require.cache) throw 1;`,
  ),
  'b.test.cjs': failing(2, REQUIRE),
  'c.test.js': failing(3),
  'd.test.ts': failing(4, `${IMPORT} import { two } from './typed'; await two;`),
  'e.test.cts': failing(5),
  'f.test.mjs': "import './inner.cjs';",
  'inner.cjs': failing(6, REQUIRE),
};

const utf16 = (text) => Buffer.from(text, 'utf16le');
const saved = {
  'bom.test.ts': `\ufeff${failing(1)}`,
  'crlf.test.ts': failing(2).replaceAll('\n', '\r\n'),
  'shebang.test.ts': `#!/usr/bin/env node\n${failing(3)}`,
  'my café/100% #1/inline.ts': failing(4, `${IMPORT} import './near';`),
  'my café/100% #1/near.ts': 'export {};',
  'little.ts': utf16(`\ufeff${failing(5)}`),
  'big.js': utf16(`\ufeff${failing(6)}`).swap16(),
  'unmarked.ts': utf16(failing(7)),
  'both.test.js': `\ufeff#!/usr/bin/env node\r\n${failing(8)}`,
};

for (const runtime of everyRuntime) {
  describe(runtime, () => {
    test('imports resolve as TypeScript has them, cold and from the cache', needs(runtime), () => {
      const { doctest } = project(resolution);
      const names = [
        'no extension',
        'js for ts',
        'folder',
        'paths',
        'Row and Id are types',
        'json',
        'await and meta',
        'late',
        'dependency',
      ];
      assertRan(doctest([], { runtime }), names);
      assertRan(doctest([], { runtime }), names);
    });

    test('enums, TSX, decorators, using and class fields compile, and keep their lines', needs(runtime), () => {
      const result = project(syntax).doctest([], { runtime });
      assertDecomposed(result, 'enum.test.ts:7', 1);
      assertDecomposed(result, 'view.test.tsx:5', 2);
      assertDecomposed(result, 'decorator.test.ts:6', 3);
      assertDecomposed(result, 'using.test.ts:5', 4);
      // Bun compiles by itself, and always defines fields.
      if (runtime !== 'bun') assertDecomposed(result, 'fields.test.ts:4', 5);
    });

    test('a package with no type holds CommonJS and ES modules', needs(runtime), () => {
      const result = project(commonJs).doctest([], { runtime });
      const places = ['a.test.js', 'b.test.cjs', 'c.test.js', 'd.test.ts', 'e.test.cts'];
      // Bun offers no hook for CommonJS that is imported.
      if (runtime === 'bun') assertShows(result, 'inner.cjs:2: ERROR: CHECK( n === 0 )');
      else places.push('inner.cjs');
      for (const [index, file] of places.entries()) assertDecomposed(result, `${file}:2`, index + 1);
      assert.match(result.stdout, /test cases: +6 \|/);
      assert.equal(result.stderr, '');
    });

    // Deno loads the files of such a package without asking any hook.
    test('TypeScript in a CommonJS package has require and __dirname', {
      skip: runtime === 'deno' && 'Deno gives an ES module no require',
    }, () => {
      const { doctest } = project({
        'package.json': '{ "type": "commonjs" }',
        'data.json': '{ "n": 1 }',
        'a.test.ts': passing('a', "require('./data.json').n === 1 && __filename.startsWith(__dirname)"),
      });
      assertRan(doctest([], { runtime }), ['a']);
    });

    test('files give the same lines however they were saved', needs(runtime), () => {
      const result = project(saved).doctest([], { runtime });
      const places = [
        'bom.test.ts:2',
        'crlf.test.ts:2',
        'shebang.test.ts:3',
        'my café/100% #1/inline.ts:2',
        'little.ts:2',
        'big.js:2',
        'unmarked.ts:2',
        'both.test.js:3',
      ];
      for (const [index, place] of places.entries()) assertDecomposed(result, place, index + 1);
    });

    test('a module runs once under any spelling, link or workspace name', needs(runtime), () => {
      const { dir, doctest } = project({
        'packages/lib/package.json': '{ "name": "lib", "type": "module", "exports": "./index.ts" }',
        'packages/lib/index.ts': `${passing('lib')}export let count: number = 0; export const bump = () => ++count;`,
        'a.test.ts': passing(
          'a',
          'bump() === 1 && b + c + d + e === 4',
          importing(`import { bump } from 'lib';
          import { count as b } from './packages/lib'; import { count as c } from './packages/lib/index.js';
          import { count as d } from './link/index.ts'; import { count as e } from './node_modules/lib/index';`),
        ),
      });
      symlinkSync('../packages/lib', join(dir, 'node_modules/lib'));
      symlinkSync('packages/lib', join(dir, 'link'));
      assertRan(doctest([], { runtime }), ['a', 'lib']);
    });

    test('a dependency with a native addon loads', needs(runtime), () => {
      const head = importing("import { rollup } from 'rollup';");
      const { dir, doctest } = project({ 'a.test.ts': passing('a', "typeof rollup === 'function'", head) });
      symlinkSync(join(tools, 'rollup'), join(dir, 'node_modules/rollup'));
      assertRan(doctest([], { runtime }), ['a']);
    });

    test('modules in a cycle load', needs(runtime), () => {
      const { doctest } = project({
        'a.ts': passing('a', 'b() === 1', importing("import { b } from './b'; export function a() { return 1; }")),
        'b.ts': passing(
          'b',
          'early === 1',
          importing("import { a } from './a'; const early = a(); export const b = () => a();"),
        ),
      });
      assertRan(doctest([], { runtime }), ['a', 'b']);
    });

    test('a file that does not compile gives its place, and the others still run', needs(runtime), () => {
      const result = project({
        'a.test.ts': `${IMPORT}\n\nconst x: = 1;`,
        'b.test.js': `${IMPORT}\n\n\nconst = 1;`,
        'c.test.js': "import './broken.js';",
        'broken.js': '\n\n\n\nlet let = ;',
        'd.test.cjs': '\nconst = 1;',
        'z.test.ts': passing('z'),
      }).doctest([], { runtime });
      assertShows(result, '\na.test.ts:3:', '\nb.test.js:4:', '\nbroken.js:5:', '\nd.test.cjs:2:');
      assert.deepEqual(namesRun(result), ['z']);
      assert.equal(result.code, 1);
    });

    test('an exception is placed in the source, not in the compiled code', needs(runtime), () => {
      const result = project({
        'a.test.ts': importing(
          "interface A {\n  a: 1;\n}\nenum E { A }\n\ntestCase('a', () => {\n  check(E.A === 0); throw new Error('here');\n});",
        ),
      }).doctest([], { runtime });
      assertShows(result, 'a.test.ts:8');
    });

    for (const [name, product] of [
      ['doctest.ts', productTs],
      ['doctest.mjs', productMjs],
    ]) {
      if (runtime === 'node' && name === 'doctest.ts') continue;
      test(`${name} alone in an empty folder decomposes`, () => {
        const extension = name.slice(8);
        const files = {
          [name]: readFileSync(product),
          [`src/a.${extension}`]: failing(1, `import { testCase, check } from '../${name}';`),
        };
        const { dir, run } = project(files, { bare: true });
        const result = run([name, 'src'], { runtime, env: { TMPDIR: dir } });
        assertDecomposed(result, `src/a.${extension}:2`, 1);
        assert.equal(result.stderr, '');
      });
    }
  });
}
