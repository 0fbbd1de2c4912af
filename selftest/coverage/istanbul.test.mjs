// Over random programs, each line, function and branch has the count that Istanbul's instrumented code gives it.
import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { runInNewContext } from 'node:vm';
import { project, tools } from '../support/project.mjs';
import { seeded } from '../support/random.mjs';
import { needs } from '../support/tools.mjs';

/** A function of `n`. It has none of V8's blind spots, which the manual lists. */
function randomProgram(seed) {
  const { int, pick } = seeded(seed);
  const gap = () => pick([' ', '\n']);
  const condition = () => pick([`n % ${2 + int(3)} === 0`, `n > ${int(8)}`, `n === ${int(9)}`]);
  const expression = (depth) =>
    pick(
      [
        () => `${int(9)}`,
        () => `(${condition()}${gap()}? ${expression(depth - 1)}${gap()}: ${expression(depth - 1)})`,
        () => `String(${condition()} ${pick(['&&', '||', '??'])}${gap()}Number(${expression(depth - 1)}))`,
        () => `String(${condition()} ? () => ${expression(depth - 1)} : function () {}).length`,
        () => `[1, 2].slice(n).map((x) => ${block(depth - 1)})`,
        () => `({ method() ${block(depth - 1)} })${pick(['', '.method()'])}`,
      ].slice(0, depth > 0 ? 6 : 1),
    )();
  const block = (depth) => `{${gap()}${Array.from({ length: int(3) }, () => statement(depth)).join(gap())} }`;
  const body = (depth) => (int(2) ? block(depth) : `return ${expression(depth)};`);
  const statement = (depth) =>
    pick(
      [
        () => `String(${expression(depth)});`,
        () => `if (${condition()})${gap()}${body(depth - 1)}`,
        () =>
          `if (${condition()}) ${body(depth - 1)}${gap()}else${gap()}${int(2) ? body(depth - 1) : statement(depth - 1)}`,
        () =>
          `switch (n % 4) { case 0:${gap()}case 1: ${statement(depth - 1)} break;${gap()}case 9: break; default:${gap()}${statement(depth - 1)} }`,
        () => `for (const i of [1, 2, 3, 4, 5, 6].slice(n)) ${block(depth - 1)}`,
      ].slice(0, depth > 0 ? 5 : 1),
    )();
  return `function run(n) {\n${[3, 3, 2].map(statement).join('\n')}\n}`;
}

/** By kind, the counts in the order of the source. Istanbul has no branch for a loop, and we have none for a first operand. */
function countsOf({ f, fnMap, b, branchMap }) {
  const byPlace = (place) => (one, other) =>
    place(one).line - place(other).line || place(one).column - place(other).column;
  const branches = (...types) =>
    Object.keys(b)
      .filter((id) => types.includes(branchMap[id].type))
      .sort(
        byPlace((id) => branchMap[id].locations.at(types.includes('if') || types.includes('switch') ? 0 : -1).start),
      )
      .map((id) => b[id]);
  return {
    functions: Object.keys(f)
      .sort(byPlace((id) => fnMap[id].decl.start))
      .map((id) => f[id]),
    ifs: branches('if'),
    conditionals: branches('cond-expr', 'conditional'),
    operands: branches('binary-expr', 'operand').map((counts) => counts.at(-1)),
    cases: branches('switch', 'case'),
  };
}

/** Each of our lines that begins with a statement has that statement's count. */
const countsByStart = ({ s, statementMap }) =>
  new Map(Object.entries(statementMap).map(([id, { start }]) => [`${start.line}:${start.column}`, s[id]]));

for (const [runtime, ...args] of [['node'], ['node', '--isolate'], ['node24', '--jobs=2'], ['node26', '--fresh']]) {
  test(`${runtime} ${args}: counts as Istanbul does, also through a compiler`, needs('c8', 'jest', runtime), () => {
    const { createInstrumenter } = createRequire(join(tools, 'jest/package.json'))('istanbul-lib-instrument');
    const programs = Array.from({ length: Number(process.env.PROGRAMS ?? 20) }, (_, seed) => randomProgram(seed));
    const inputs = [[0, 3], [5], [6, 7]];
    // An enum takes a file through esbuild, whose map leads back to the source.
    const files = programs.flatMap((code, seed) => [
      [`p${seed}.js`, `export ${code}`],
      [`p${seed}.compiled.ts`, `export ${code}\nexport enum Kind { A }`],
    ]);
    const testFile = (values) => `import { testCase } from 'inline-doctest'; testCase('runs', async () => {
      for (const file of ${JSON.stringify(files.map(([name]) => name))}) for (const n of [${values}]) (await import('./' + file)).run(n); });`;
    const { dir, doctest } = project(
      Object.fromEntries([...files, ...inputs.map((values, at) => [`${at}.test.js`, testFile(values)])]),
    );
    symlinkSync(join(tools, 'c8'), join(dir, 'node_modules/c8'));
    const { code, output } = doctest(['--coverage', '--coverage-reporters=json,html', ...args], { runtime });
    assert.equal(code, 0, output);
    const found = JSON.parse(readFileSync(join(dir, 'coverage/coverage-final.json'), 'utf8'));
    programs.forEach((program, seed) => {
      const instrumented = createInstrumenter().instrumentSync(program, 'program.js');
      const measured = runInNewContext(
        `${instrumented}; [${inputs}].forEach((n) => run(n)); JSON.stringify(__coverage__['program.js'])`,
      );
      for (const name of [`p${seed}.js`, `p${seed}.compiled.ts`]) {
        const [ours, theirs] = [found[join(dir, name)], JSON.parse(measured)];
        assert.deepEqual(countsOf(ours), countsOf(theirs), `${name}\n${program}`);
        const statements = countsByStart(theirs);
        for (const [start, count] of countsByStart(ours)) {
          assert.equal(count, statements.get(start) ?? count, `${name}:${start}\n${program}`);
        }
      }
    });
  });
}
