// Equality of values that are very deep, or have no end.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { deepEqual, different, nested, range, same } from './support.mjs';

test('20,000 levels of each container', () => {
  const wraps = [
    (x) => ({ x }),
    (x) => [x],
    (x) => new Set([x, { other: 1 }]),
    (x) => new Map([[{}, x]]),
    (x) => Object.assign(Object.create(Error.prototype), { cause: x }),
  ];
  for (const wrap of wraps) {
    same(nested(20_000, wrap, 1), nested(20_000, wrap, 1));
    different(nested(20_000, wrap, 1), nested(20_000, wrap, 2));
  }
});

test('cycles, also through sets whose members look alike', () => {
  const graph = (last) => {
    const nodes = range(4, (index) => ({ peers: new Set(), tail: nested(9, (x) => [x], index === 3 ? last : 0) }));
    for (const node of nodes) for (const peer of nodes) node.peers.add(peer);
    return nodes[0];
  };
  same(graph(1), graph(1));
  different(graph(1), graph(2));
  const [one, two] = [{}, { next: {} }];
  one.next = one;
  two.next.next = two;
  same(one, two);
  different(one, { next: { next: {} } });
});

test('getters that make objects without end get an error', () => {
  class Cell {
    #x = 0;
    get around() {
      return [new Cell(), this.#x];
    }
  }
  assert.throws(() => deepEqual(new Cell(), new Cell()), /too many objects.*registerComparer/);
});
