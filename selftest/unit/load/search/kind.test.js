import { join } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { isCompiledFrom, kindOfSource } from '../../../../src/load/search/kind.ts';
import '../../extensions.ts';
import { folderWith } from '../../folder.js';

const OURS = "import { testCase } from 'inline-doctest';";
const kindOf = (name, source) => kindOfSource(name, join(folderWith({ [name]: source }), name), source, false);

testCase("a file holds tests by its name or its import, unless it takes another runner's way to declare one", () => {
  check.eq([kindOf('a.test.ts', ''), kindOf('a.ts', OURS), kindOf('a.ts', `// ${OURS}`)], ['tests', 'tests', 'plain']);
  check(kindOf('a.test.ts', "import { it as does } from 'vitest';") === 'foreign');
  check(kindOf('a.test.js', "// 'ava'\nconst test = require('ava');") === 'foreign');
  check(kindOf('a.test.ts', "import { expect } from 'vitest';") === 'tests');
  check(kindOf('a.test.ts', `import { test } from 'node:test'; ${OURS}`) === 'tests');
});

testCase('in a component only the script counts', () => {
  check(kindOf('a.vue', `<script>${OURS}</script>`) === 'tests');
  check(kindOf('a.svelte', `<pre>${OURS}</pre>`) === 'plain');
  check.eq([kindOf('a.astro', `---\n${OURS}\n---`), kindOf('a.astro', `---\n---\n${OURS}`)], ['tests', 'plain']);
});

testCase('output is from a source that has one of its names, or from any if its names are computed', () => {
  const isFrom = (name, ...sources) => isCompiledFrom(`${OURS} testCase(${name}, () => {});`, 'a.js', sources);
  check(isFrom('"it\'s"', 'other', "testCase('it\\'s')"));
  check.false(isFrom('"mine"', 'other'));
  check.eq([isFrom('name', 'other'), isFrom('name')], [true, false]);
});
