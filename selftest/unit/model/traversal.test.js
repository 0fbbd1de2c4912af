import { check, testCase } from 'inline-doctest';
import { Traversal } from '../../../src/model/traversal.ts';

const STOP = Symbol('stop');

/** The marks of each pass through `body`. Those of a pass that only looked for more subcases begin with `?`. */
function passesOf(body) {
  const traversal = new Traversal();
  const passes = [];
  do {
    const marks = [];
    const subcase = (name, inner = () => {}) => {
      if (!traversal.enter(name)) return;
      marks.push(name);
      inner();
      traversal.leave(true);
    };
    const generate = (count) => marks.push(traversal.generate(count));
    let finished = true;
    try {
      body({ subcase, generate, pass: passes.length });
    } catch (thrown) {
      if (thrown !== STOP) throw thrown;
      finished = false;
    }
    traversal.endPass(finished);
    passes.push((traversal.searching ? '?' : '') + marks.join(' '));
  } while (traversal.advance());
  return traversal.fault ? [...passes, traversal.fault] : passes;
}

const stop = () => {
  throw STOP;
};

testCase('a body with no subcase has one pass', () => {
  check.eq(
    passesOf(() => {}),
    [''],
  );
});

testCase('each leaf has one pass, depth first', () => {
  const passes = passesOf(({ subcase }) => {
    subcase('a', () => {
      subcase('x');
      subcase('x');
    });
    subcase('b');
  });
  check.eq(passes, ['a x', 'a x', 'b']);
});

testCase('the last generator turns fastest', () => {
  const passes = passesOf(({ generate }) => [generate(2), generate(3)]);
  check.eq(passes, ['0 0', '0 1', '0 2', '1 0', '1 1', '1 2']);
});

testCase('a subcase after a generator is no sibling to run beside one before it', () => {
  const passes = passesOf(({ subcase, generate }) => [subcase('a'), generate(2), subcase('b')]);
  check.eq(passes, ['a 0', 'a 1', '0 b', '1 b']);
});

testCase('a pass that is cut short is followed by a search for siblings', () => {
  check.eq(
    passesOf(({ subcase }) => [subcase('a', stop), subcase('b')]),
    ['a', 'b'],
  );
  check.eq(
    passesOf(({ subcase }) => subcase('a', stop)),
    ['a', '?'],
  );
});

testCase('a tree that changes ends the traversal, and says how it changed', () => {
  const passes = passesOf(({ subcase, pass }) => [subcase('a'), subcase(`b${pass}`), subcase('c')]);
  check(passes.length === 3);
  check(/met subcase "b0", this one met subcase "b1"/.test(passes[2]));
});
