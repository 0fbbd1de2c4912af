import assert from 'node:assert/strict';
import { test } from 'node:test';
import { printed, runTests, withImports } from '../support/outcome.mjs';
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

test('a pass that only looks for siblings counts nothing, though its clean-up runs', () => {
  const result = runTests(`testCase('t', () => {
    check(true);
    defer(() => console.log('>', 'cleaned'));
    subcase('only', () => requires(false));
    check(false);
  });`);
  assert.deepEqual(result.stats.assertions, { total: 2, passed: 1, failed: 1 });
  assert.deepEqual(printed(result), ['cleaned', 'cleaned']);
});

test('siblings behind a skip still run, and set-up that fails on the way to them is not lost', () => {
  const result = runTests(`
    testCase('runs', () => { subcase('a', () => skip('no')); subcase('b', () => console.log('>', 'b')); });
    testCase('hidden', () => { subcase('a', () => skip()); requires(false); subcase('b', () => {}); });`);
  assert.deepEqual(printed(result), ['b']);
  assert.deepEqual(result.statuses, ['runs: passed', 'hidden: failed']);
});

test('subcases may depend on a generated value', () => {
  const result = runTests(`testCase('t', () => {
    subcase('before', () => {});
    const n = generate(0, 1, 2);
    for (let i = 0; i < n; i++) subcase(n + '.' + i, () => console.log('>', n, i));
  });`);
  assert.equal(result.code, 0);
  assert.deepEqual(printed(result), ['1 0', '2 0', '2 1']);
});

test('a tree that changes between passes fails, says how, and is not excused', () => {
  const { cases } = runTests(`
    const counted = (name, body) => { let pass = 0; testCase(name, { mayFail: true }, () => body(pass++)); };
    const leaf = (name) => subcase(name, () => {});
    counted('renamed', (pass) => { leaf('a'); leaf('b' + pass); });
    counted('shrinks', (pass) => { leaf('a'); leaf('b'); if (pass === 0) leaf('c'); });
    counted('grows', (pass) => { for (let i = 0; i < pass + 2; i++) leaf('n'); });
    counted('vanishes', (pass) => { if (pass === 0) { leaf('a'); leaf('b'); } });
    counted('values', (pass) => { generate(...Array(pass + 2).keys()); });
    counted('kind', (pass) => { if (pass === 0) generate(1, 2); else leaf('a'); });`);
  assert.deepEqual(
    cases.map(({ status, logged }) => [status, ...logged.map(({ message }) => /met (.*)\. Their/.exec(message)[1])]),
    [
      'subcase "b0", this one met subcase "b1"',
      'subcase "c", this one met nothing',
      'no further subcase, this one met subcase "n"',
      'subcase "a", this one met nothing',
      'generate() with 2 values, this one met generate() with 3 values',
      'generate() with 2 values, this one met subcase "a"',
    ].map((how) => ['failed', how]),
  );
});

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
