// Instances whose properties say too little or too much. The classes have the traits of jsdom's and Immutable's.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importParts } from '../unit/parts.mjs';

const { deepEqual, explainDifference, approx, registerComparer } = await importParts(
  'values/equal.ts',
  'values/diff.ts',
  'values/matchers.ts',
  'values/registry.ts',
);

/** `make` must give equal values for equal numbers, and only for those, also inside a set. */
function comparesByNumber(make) {
  const sets = [new Set([make(1), make(2)]), new Set([make(2), make(1)])];
  assert.deepEqual([deepEqual(make(1), make(1)), deepEqual(make(1), make(2)), deepEqual(...sets)], [true, false, true]);
}

const hide = (object, key, value) => Object.defineProperty(object, key, { value });

function moneyShownBy(key) {
  return class Money {
    #cents;
    constructor(cents) {
      this.#cents = cents;
    }
    get unit() {
      return 'EUR';
    }
    [key]() {
      return `${this.#cents} EUR`;
    }
  };
}

test('private state counts wherever the class tells it as text, unless a comparer says otherwise', () => {
  for (const key of ['toString', 'valueOf', Symbol.toPrimitive, Symbol.for('nodejs.util.inspect.custom')]) {
    const Money = moneyShownBy(key);
    comparesByNumber((n) => new Money(n));
    assert.match(explainDifference(new Money(1), new Money(2)).diff.lines.join('\n'), /^-.*1 EUR.*\n\+.*2 EUR/m);
    registerComparer(Money, (a, b) => a.unit === b.unit);
    assert.ok(deepEqual(new Money(1), new Money(2)));
  }
});

test('hidden state that is shown as an object, through an alias of this, or by a method of the instance', () => {
  for (const key of ['toJSON', Symbol.for('nodejs.util.inspect.custom')]) {
    class Row {
      id = 1;
      [key]() {
        return { n: this.n };
      }
    }
    comparesByNumber((n) => hide(new Row(), 'n', n));
  }
  const states = new WeakMap();
  class Aliased {
    id = 1;
    toString() {
      // biome-ignore lint/complexity/noUselessThisAlias: compilers write this
      const self = this;
      return `${states.get(self)}`;
    }
  }
  comparesByNumber((n) => {
    const made = new Aliased();
    states.set(made, n);
    return made;
  });
  class Closed {
    id = 1;
  }
  comparesByNumber((n) => hide(new Closed(), 'toString', () => `${n}`));
});

test('state that a helper keeps, or that is not enumerable', () => {
  const states = new WeakMap();
  const keep = (owner, n) => states.set(owner, n);
  const stateOf = (owner) => states.get(owner);
  class Kept {
    unit = 'EUR';
    constructor(n) {
      keep(this, n);
    }
    toString() {
      return `${stateOf(this)}`;
    }
  }
  class Unlisted {
    unit = 'EUR';
    toString() {
      return `${this.n}`;
    }
  }
  class OnlyGetters {
    get amount() {
      return this.n;
    }
  }
  comparesByNumber((n) => new Kept(n));
  comparesByNumber((n) => hide(new Unlisted(), 'n', n));
  comparesByNumber((n) => hide(new OnlyGetters(), 'n', n));
});

test('text that comes from visible state, a counter or a matcher makes no difference', () => {
  const list = ({ tags }) => [...tags].join();
  class Tags {
    constructor(...tags) {
      this.tags = new Set(tags);
    }
    toString() {
      return list(this);
    }
  }
  assert.ok(deepEqual(new Tags('a', 'b'), new Tags('b', 'a')));
  let count = 0;
  class Counter {
    get next() {
      return count++;
    }
  }
  assert.ok(deepEqual(new Counter(), new Counter()));
  class Length {
    #metres;
    constructor(metres) {
      this.#metres = metres;
    }
    get metres() {
      return this.#metres;
    }
    toString() {
      return String(this.#metres);
    }
  }
  assert.ok(deepEqual(new Length(0.1 + 0.2), new Length(approx(0.3))));
});

test('simulated nodes compare by markup and by the state of their controls', () => {
  const impl = Symbol('impl');
  class Node {
    isEqualNode() {}
  }
  for (const key of ['nodeType', 'nodeName', 'outerHTML', 'nodeValue', 'childNodes', 'value', 'querySelectorAll']) {
    Object.defineProperty(Node.prototype, key, {
      get() {
        return this[impl][key];
      },
    });
  }
  const node = (state) => hide(new Node(), impl, state);
  const text = (nodeValue, nodeName = '#text') => node({ nodeName, nodeValue });
  const input = (value) => node({ nodeName: 'INPUT', outerHTML: '<input>', value });
  comparesByNumber((n) => node({ nodeName: 'LI', outerHTML: `<li>${n}</li>` }));
  comparesByNumber((n) => text(`${n}`));
  comparesByNumber((n) => node({ nodeType: 2, nodeName: 'id', nodeValue: null, childNodes: [], value: `${n}` }));
  comparesByNumber((n) => Object.assign(text('a'), { note: n }));
  comparesByNumber((n) => node({ nodeName: '#fragment', childNodes: [text('a', n === 1 ? '#text' : '#comment')] }));
  comparesByNumber((n) =>
    node({ nodeName: 'P', outerHTML: '<p><input></p>', querySelectorAll: () => [input(`${n}`)] }),
  );
});

test("jsdom's other objects compare by their items, or else by identity", () => {
  const wrapperOf = (name) => {
    const { prototype } = class {};
    hide(prototype, Symbol.toStringTag, name);
    return (fields) => hide(Object.assign(Object.create(prototype), fields), Symbol('impl'), {});
  };
  const [file, list] = [wrapperOf('File'), wrapperOf('NodeList')];
  assert.equal(deepEqual(file(), file()), false);
  comparesByNumber((n) => list({ 0: n, length: 1 }));
});

test('immutable collections compare by their items, in order only where they have one', () => {
  let edits = 0;
  const collectionOf = (...marks) => {
    class Collection {
      edits = edits++;
      constructor(items) {
        this.items = items;
      }
      *[Symbol.iterator]() {
        yield* this.items;
      }
    }
    for (const mark of ['ITERABLE', ...marks]) Collection.prototype[`@@__IMMUTABLE_${mark}__@@`] = true;
    return (...items) => new Collection(items);
  };
  const [list, set, map] = [collectionOf('ORDERED'), collectionOf(), collectionOf('KEYED')];
  for (const make of [list, set, map]) comparesByNumber((n) => make(['a', n]));
  assert.deepEqual([deepEqual(list(1, 2), list(2, 1)), deepEqual(set(1, 2), set(2, 1))], [false, true]);
});

test("a difference that the class's equals does not see gets a hint", () => {
  class Day {
    constructor(day, cache) {
      Object.assign(this, { day, cache });
    }
    equals(other) {
      return this.day === other.day;
    }
  }
  assert.match(
    explainDifference([new Day(1)], [new Day(1, 'week')]).notes[0],
    /registerComparer\(Day, .*a\.equals\(b\)/,
  );
  assert.deepEqual(explainDifference(new Day(1), new Day(2)).notes, []);
});

test('only code says that a class hides state: no comment, string, pattern or other class does', () => {
  const texts = ['cache.get(this)', 'all.set(this, 1)', 'this.#x', 'a(this,b)', '__privateAdd(this, _x)'];
  const members = texts.flatMap((text) => [
    `/* ${text} */`,
    `// ${text}\n`,
    `help() { return '${text}'; }`,
    `help() { return \`\${this.n} ${text}\`; }`,
    `help() { return this.n / 2 + /${text}/.source; }`,
  ]);
  members.push(
    'clone(seen) { return seen.get(this) ?? seen.set(this, 1); }',
    'watch(image) { image.onload = function () { waiting.get(this); }; }',
    'static of() { return kinds.get(this); }',
    'make() { return class { #x = 1; x() { return this.#x; } }; }',
    '#brand; static is(value) { return #brand in value; }',
    '#twice() { return 2 * this.n; } twice() { return this.#twice(); }',
  );
  for (const member of members) {
    const Plain = new Function(`return class { constructor(n) { this.n = n; } ${member} }`)();
    comparesByNumber((n) => new Plain(n));
  }
});

test('private state is found however its class is laid out', () => {
  const bodies = [
    '#n; /* static #n, #n() */ constructor(n) { this.#n = n; }',
    '#n; constructor(n) { this\n  . #n = n; }',
    'constructor(n) { states.set(\n  this /* the key */ , n); }',
    'constructor(n, store = states) { store.set(this, n); }',
    'constructor(n) { this.keep(n); } keep(n) { const alias = states; alias.set(this, n); }',
    'constructor(n) { const alias = states; alias.set(this, n); }',
  ];
  for (const body of bodies) {
    const Sealed = new Function('states', `return class { ${body} }`)(new WeakMap());
    assert.equal(deepEqual(new Sealed(1), new Sealed(2)), false, body);
  }
});

test('so do those of later releases, whose state is in a private field that another class has put there', () => {
  function Carrier(target) {
    return target;
  }
  class Stamp extends Carrier {
    #state;
    constructor(target, state) {
      super(target);
      this.#state = state;
    }
    static of(target) {
      return target.#state;
    }
  }
  class Event {}
  hide(Event.prototype, Symbol.toStringTag, 'Event');
  Object.defineProperty(Event.prototype, 'type', {
    enumerable: true,
    get() {
      return Stamp.of(this);
    },
  });
  const event = (type) => new Stamp(Object.assign(new Event(), { isTrusted: false }), type);
  assert.equal(deepEqual(event('click'), event('keyup')), false);
});
