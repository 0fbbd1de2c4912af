// Traversal of many and of large trees.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withImports } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';
import { seeded } from '../support/random.mjs';

function randomSteps(random, depth, counter) {
  return Array.from({ length: 1 + random.int(5) }, () => {
    const roll = random.next();
    const id = counter.next++;
    if (roll < 0.45 && depth < 3)
      return { id, name: random.pick(['a', 'b']), body: randomSteps(random, depth + 1, counter) };
    if (roll < 0.55 && counter.generators++ < 3) return { id, values: 1 + random.int(3) };
    if (roll < 0.68) return { id, stop: random.pick(['requires', 'throw']) };
    return { id };
  });
}

/** The model: every way through, found by choosing beforehand which subcase of each body to enter. */
function waysThrough(steps) {
  const branches = steps.filter(({ body }) => body);
  return (branches.length > 0 ? branches : [undefined]).flatMap((chosen, position) => {
    let ways = [{ marks: [], stopped: false }];
    for (const step of steps) {
      let options = [{ marks: [`${step.id}`], stopped: Boolean(step.stop) }];
      if (step.values) options = Array.from({ length: step.values }, (_, i) => ({ marks: [`${step.id}=${i}`] }));
      if (step.body && step !== chosen) continue;
      if (step.body) options = waysThrough(step.body).map((way) => ({ ...way, marks: [`${step.id}`, ...way.marks] }));
      ways = ways.flatMap((way) =>
        way.stopped ? [way] : options.map(({ marks, stopped }) => ({ marks: [...way.marks, ...marks], stopped })),
      );
    }
    // A way that stops before its branch has been told already, by the first branch.
    return ways.filter(({ marks }) => position === 0 || marks.includes(`${chosen.id}`));
  });
}

for (const [async, wait] of [
  ['', ''],
  ['async', 'await'],
]) {
  test(`random ${async} trees with failures and repeated names report each way through once`, () => {
    const random = seeded(async ? 2 : 1);
    const trees = Array.from({ length: 400 }, () => randomSteps(random, 0, { next: 0, generators: 0 }));
    const { run } = project({
      'main.mjs': withImports(`
        const reported = [];
        registerListener('marks', 0, () => ({
          testCaseStart() { reported.push([[]]); },
          testCaseReenter() { reported.at(-1).push([]); },
          logMessage({ text }) { reported.at(-1).at(-1).push(text); },
        }));
        ${async} function play(steps) {
          for (const { id, name, body, values, stop } of steps) {
            if (body) ${wait} subcase(name, ${async} () => { message(String(id)); ${wait} play(body); });
            else message(values ? id + '=' + generate(...Array(values).keys()) : String(id));
            if (stop === 'throw') throw new Error('stop');
            if (stop) requires(false);
          }
        }
        for (const tree of ${JSON.stringify(trees)}) testCase('tree', () => play(tree));
        await new Context(['--quiet']).run();
        console.log(JSON.stringify(reported));`),
    });
    const reported = JSON.parse(run(['main.mjs']).stdout);
    trees.forEach((tree, index) => {
      const expected = waysThrough(tree).map(({ marks }) => marks.join(' '));
      const observed = reported[index].map((marks) => marks.join(' '));
      assert.deepEqual(observed.toSorted(), expected.toSorted(), JSON.stringify(tree));
    });
  });
}

test('past its limits traversal refuses, and names the limit', () => {
  const made = project({
    'a.test.mjs': withImports(`
      const nest = () => subcase('deeper', nest);
      testCase('deep', nest);
      testCase('wide', () => { for (;;) subcase('again', () => {}); });
      testCase('many', { timeout: 0 }, () => { for (let i = 0; i < 7; i++) generate(0, 1, 2, 3, 4, 5, 6, 7); });`),
  });
  const { code, stdout } = made.doctest();
  assert.equal(code, 1);
  assert.match(
    stdout,
    /nested more than 200 deep[\s\S]*more than 10000 subcases side by side[\s\S]*more than 1000000 passes/,
  );
  assert.match(stdout, /3 failed/);
});
