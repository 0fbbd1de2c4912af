// The module runner gives the values, and the order of evaluation, that Node's own loader gives.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { seeded } from '../support/random.mjs';
import { needs } from '../support/tools.mjs';
import { driver, randomGraph } from './graphs.mjs';

const random = seeded(Number(process.env.SEED ?? 1));
const graphs = Array.from({ length: Number(process.env.GRAPHS ?? 200) }, () => randomGraph(random));
const { doctest, run } = project({
  ...Object.fromEntries(graphs.flatMap((texts, graph) => texts.map((text, index) => [`${graph}/${index}.mjs`, text]))),
  'driver.mjs': driver(graphs.map(({ length }) => length)),
});

function logsOf({ code, stdout, stderr }) {
  assert.equal(code, 0, stdout.slice(-2000) + stderr);
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

let expected;
for (const [runtime, when] of [
  ['node', 'cold'],
  ['node', 'from the cache'],
  ['node26', 'cold'],
  ['bun', 'cold'],
  ['deno', 'cold'],
]) {
  test(`random graphs on ${runtime}, ${when}`, needs('node24', runtime), () => {
    expected ??= logsOf(run(['driver.mjs'], { runtime: 'node24' }));
    const actual = logsOf(doctest(['driver.mjs', '--minimal', '--pass-with-no-tests'], { runtime }));
    const wrong = graphs.flatMap((_, graph) => (`${actual[graph]}` === `${expected[graph]}` ? [] : graph));
    const [smallest] = wrong.sort((a, b) => graphs[a].join().length - graphs[b].join().length);
    if (smallest === undefined) return;
    console.log(`${wrong.length} graphs differ. The smallest:\n${graphs[smallest].join('\n// ---\n')}`);
    assert.deepEqual(actual[smallest], expected[smallest]);
  });
}

test('the graphs meet every kind of outcome', needs('node24'), () => {
  for (const seen of ['ReferenceError', 'TypeError', '"SyntaxError"', '"RangeErrorin 1"', '"resumed"', 'namespace']) {
    assert.ok(
      expected.some((log) => log.some((line) => line.includes(seen))),
      seen,
    );
  }
});
