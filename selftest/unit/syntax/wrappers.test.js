import { check, testCase } from 'inline-doctest';
import { parseSource } from '../../../src/syntax/parse.ts';
import { wrapperDepth } from '../../../src/syntax/wrappers.ts';

function depthIn(source) {
  const p = parseSource(source, 'a.js', false);
  return wrapperDepth(
    p,
    p.calls.find(({ left }) => left.text === 'declare'),
  );
}

testCase('a function that passes its name or its body on is a wrapper', () => {
  check(depthIn('const it = (name, body) => declare(name, body);') === 1);
  check(depthIn('function it(...all) { declare(...all); }') === 1);
  check(depthIn('function it(name) { declare("slow " + name, () => {}); }') === 1);
  check(depthIn('function it(name, body) { attempt(() => declare(name, body)); }') === 2);
});

testCase('the top level, a callback and a helper with cases of its own are none', () => {
  check(depthIn('declare(name, body);') === 0);
  check(depthIn('names.forEach((name) => declare(name, () => {}));') === 0);
  check(depthIn('function contract(store) { declare("reads", () => store); }') === 0);
  check(depthIn('function contract(name) { declare(name + 1, () => {}); declare(name + 2, () => {}); }') === 0);
});
