// The benchmark's test files, written for each runner so that all of them do the same work.

const withExpect = (from) => ({
  imports: [`import { test, expect } from '${from}';`],
  same: (actual, expected) => `expect(${actual}).toBe(${expected});`,
  equal: (actual, expected) => `expect(${actual}).toEqual(${expected});`,
});

const withCalls = (same, equal) => ({
  same: (actual, expected) => `${same}(${actual}, ${expected});`,
  equal: (actual, expected) => `${equal}(${actual}, ${expected});`,
});

const withNodeAssert = (firstLine) => ({
  imports: [firstLine, "import assert from 'node:assert';"],
  ...withCalls('assert.strictEqual', 'assert.deepStrictEqual'),
});

export const dialects = {
  doctest: {
    imports: ["import { testCase, check } from 'inline-doctest';"],
    declare: 'testCase',
    same: (actual, expected) => `check(${actual} === ${expected});`,
    equal: (actual, expected) => `check.eq(${actual}, ${expected});`,
  },
  uvu: {
    imports: ["import { test } from 'uvu';", "import * as assert from 'uvu/assert';"],
    ending: 'test.run();',
    ...withCalls('assert.is', 'assert.equal'),
  },
  node: withNodeAssert("import { test } from 'node:test';"),
  mocha: { ...withNodeAssert(''), declare: 'it' },
  vitest: withExpect('vitest'),
  jest: withExpect('@jest/globals'),
  bun: withExpect('bun:test'),
  floor: { imports: ['(function (test, same, equal) {'], ending: '})', ...withCalls('same', 'equal') },
};

const fiveAssertions = ({ same, equal }, id) => [
  `const row = makeRow(${id});`,
  same('row.id', id),
  same('row.name', `'row ${id}'`),
  same('row.tags.length', 2),
  same('row.size.w + row.size.h', id * 3),
  equal('row', `{ id: ${id}, name: 'row ${id}', tags: ['a', 'b'], size: { w: ${id}, h: ${id * 2} } }`),
];

const manyComparisons = ({ same }) => [
  'const data = Int32Array.from({ length: 1024 }, (_, i) => i);',
  `for (let i = 0; i < 2_000_000; i++) ${same('data[i % 1024]', 'i % 1024')}`,
];

const largeComparisons = ({ equal }) => [
  'const table = () => Array.from({ length: 1000 }, (_, i) => makeRow(i));',
  'const left = table(), right = table();',
  `for (let i = 0; i < 1000; i++) ${equal('left', 'right')}`,
];

const arithmetic = ({ same }) => [
  'let state = 1;',
  'for (let i = 0; i < 60_000_000; i++) state = (Math.imul(state, 69069) + 2) | 0;',
  same('(state & 1)', 1),
];

const halfASecond = ({ same }) => [same('await new Promise((done) => setTimeout(done, 500, 1))', 1)];

const suite = (files, cases, extension, body) => ({ files, cases, extension, body });

export const workloads = {
  startup: suite(1, 1, 'mjs', fiveAssertions),
  'suite-js': suite(200, 25, 'mjs', fiveAssertions),
  'suite-ts': suite(200, 25, 'ts', fiveAssertions),
  'suite-ts-x10': suite(2000, 25, 'ts', fiveAssertions),
  asserts: suite(1, 1, 'mjs', manyComparisons),
  deep: suite(1, 1, 'mjs', largeComparisons),
  'cpu-bound': suite(16, 4, 'mjs', arithmetic),
  waiting: { ...suite(8, 1, 'mjs', halfASecond), isAsync: true },
};

function rowMaker(isTyped) {
  const row = 'interface Row { id: number; name: string; tags: string[]; size: { w: number; h: number } }';
  return [
    ...(isTyped ? [row, 'function makeRow(id: number): Row {'] : ['', 'function makeRow(id) {']),
    "  return { id, name: `row ${id}`, tags: ['a', 'b'], size: { w: id, h: 2 * id } };",
    '}',
  ];
}

/** File name to text. */
export function workloadFiles(workloadName, dialectName) {
  const { files, cases, extension, body, isAsync } = workloads[workloadName];
  const dialect = dialects[dialectName];
  const result = { 'package.json': '{ "type": "module" }\n' };
  for (let file = 0; file < files; file++) {
    const lines = [...dialect.imports, ...rowMaker(extension === 'ts')];
    for (let id = 0; id < cases; id++) {
      const statements = body(dialect, id).map((statement) => `  ${statement}`);
      lines.push(
        `${dialect.declare ?? 'test'}('file ${file} case ${id}', ${isAsync ? 'async ' : ''}() => {`,
        ...statements,
        '});',
      );
    }
    result[`f${file}.test.${extension}`] = `${[...lines, dialect.ending ?? ''].join('\n')}\n`;
  }
  return result;
}

const timedLoop = (head, prefix = '') => `${head}
  function loop() {
    let state = 1;
    for (let i = 0; i < 50_000_000; i++) state = ${prefix}mix(new ${prefix}Pair(state, i)) ^ ${prefix}SALT;
    return state;
  }
  const start = performance.now();
  process.stdout.write(loop() ? String(performance.now() - start) : '');`;

const MIXING = `export const SALT = 12345;
  export class Pair { constructor(a, b) { this.a = a; this.b = b; } }
  export function mix({ a, b }) { return (Math.imul(a, 69069) + b) | 0; }`;

/** A loop that does little but call another module. */
export const callsBetweenModules = {
  'mixing.mjs': MIXING,
  'mixing-back.mjs': `import './cycle.mjs'; ${MIXING}`,
  'named.mjs': timedLoop("import { mix, Pair, SALT } from './mixing.mjs';"),
  'namespace.mjs': timedLoop("import * as all from './mixing.mjs';", 'all.'),
  'cycle.mjs': timedLoop("import { mix, Pair, SALT } from './mixing-back.mjs';"),
};

const BARREL_PARTS = Array.from({ length: 1500 }, (_, index) => index);
const usesBarrel = (head, last) =>
  `import { check, testCase } from 'inline-doctest'; ${head} testCase('last', () => { check(${last} === 1499); });`;

export const largeBarrel = {
  ...Object.fromEntries(BARREL_PARTS.map((index) => [`parts/${index}.mjs`, `export const n${index} = ${index};`])),
  'barrel.mjs': BARREL_PARTS.map((index) => `export * from './parts/${index}.mjs';`).join('\n'),
  'whole.mjs': usesBarrel("import * as all from './barrel.mjs';", 'all.n1499'),
  'named.mjs': usesBarrel("import { n1499 } from './barrel.mjs';", 'n1499'),
};
