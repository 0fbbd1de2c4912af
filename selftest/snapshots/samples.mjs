// The values whose text is kept in values-v1.txt and markup-v1.txt. Users have stored such text, so add to these, and
// never change what they give.

export function sampleValues({ registerComparer, registerStringifier }) {
  class Point {
    y = 2;
    x = 1;
    toString() {
      return 'a point';
    }
  }
  class Account {
    #cents = 150;
    get cents() {
      return this.#cents;
    }
  }
  class Token {
    #text = 'abc';
    toString() {
      return this.#text;
    }
  }
  class Bag {
    #items = [2, 1];
    toJSON() {
      return { count: this.#items.length };
    }
    [Symbol.iterator]() {
      return this.#items.values();
    }
  }
  const amounts = new WeakMap();
  class Amount {
    constructor() {
      amounts.set(this, 5);
    }
    valueOf() {
      return amounts.get(this);
    }
    toJSON() {
      return amounts.get(this);
    }
  }
  const keep = (holder, secret) => Object.defineProperty(holder, 'secret', { value: secret });
  class Keeper {
    constructor() {
      keep(this, 7);
    }
    get half() {
      return this.secret / 2;
    }
  }
  class Cached {
    id = 1;
    cache = Math.random();
  }
  registerComparer(Cached, (a, b) => a.id === b.id);
  registerStringifier(Cached, ({ id }) => `#${id}`);
  registerStringifier(Point, () => 'less than its fields');
  class HttpError extends Error {
    status = 404;
  }
  const ring = { inner: {} };
  Object.assign(ring.inner, { parent: ring, self: ring.inner });
  const twice = [1];
  const sparse = Object.assign([], { 2: 'c', length: 4e9, note: 'x' });
  return {
    primitives: [undefined, null, true, 0, -0, 1.5, 1e21, Number.NaN, -1 / 0, 10n ** 30n],
    symbols: [Symbol(), Symbol(''), Symbol('a'), Symbol.for('a'), Symbol.iterator],
    strings: [
      '',
      ' a ',
      'say "a"',
      'it\'s "a"',
      'C:\\a',
      '`\x24{a}`',
      '\0\t\r\x1b\x7f',
      '\xa0\u200b\u2028\ufeff\ufffd\ud800',
      'é漢😀',
    ],
    blocks: ['a\n  b', '\n', 'ends \n \n', 'a\r\n\tb\\', '"""\n""",'],
    keys: { b: 0, a: 0, B: 0, 10: 0, 9: 0, '': 0, 'a b': 0, é: 0, [Symbol('s')]: 0 },
    empty: [{}, [], new Map(), new Set(), Object.create(null)],
    arrays: [[twice, twice], sparse, class List extends Array {}.of(1)],
    collections: [
      new Set([10, 'a', 9, {}]),
      new Map([
        ['b', [1]],
        [{ a: 1 }, 'a\nb'],
        ['a', 1],
      ]),
    ],
    bytes: [
      Uint8Array.from({ length: 17 }, (_, at) => at),
      Float64Array.of(-0, 0.5),
      BigInt64Array.of(1n),
      Buffer.from('a'),
      new ArrayBuffer(1),
      new DataView(new ArrayBuffer(2), 1),
    ],
    atoms: [
      new Date(0),
      new Date(Number.NaN),
      /a\/\d"/gi,
      Object.assign(/a/y, { lastIndex: 1 }),
      Object(1),
      Object('a\nb'),
      Object(Symbol('a')),
    ],
    platform: [
      new URL('https://example.com/a?b#c'),
      new URLSearchParams('b=1&a=2'),
      new Headers({ B: '1', a: '2' }),
      new DOMException('a', 'AbortError'),
    ],
    errors: [
      new Error(),
      new TypeError('a\nb', { cause: 1 }),
      new HttpError('a'),
      Object.assign(new Error('a'), { name: 'Other' }),
      new AggregateError([new Error('a')], 'b'),
    ],
    functions: [function named() {}, [() => {}][0], Point],
    instances: [
      new Point(),
      new Account(),
      new Token(),
      Object.assign(new Token(), { kind: 1 }),
      new Bag(),
      new Amount(),
      new Keeper(),
      new Cached(),
    ],
    ring,
  };
}

export function sampleNodes(document) {
  const page = document.createElement('div');
  page.innerHTML = `<p id="b" class='a "b"' hidden>one <b>two</b><!-- three --></p>
<pre>a\n b</pre><template><i></i></template><svg viewBox="0 0 1 1"><linearGradient></linearGradient></svg><span></span>`;
  page.querySelector('b').append(' and', '', ' more');
  page.querySelector('span').attachShadow({ mode: 'open' }).innerHTML = '<slot></slot>';
  const form = document.createElement('form');
  form.innerHTML = `<input value="same"><input value="old"><input type="checkbox"><input type="radio" checked>`;
  form.innerHTML += '<textarea>old</textarea><select><option>a</option><option>b</option></select>';
  const [, text, box, , area, select] = form.children;
  Object.assign(text, { value: 'typed' });
  Object.assign(area, { value: 'a\nb' });
  box.checked = true;
  select.value = 'b';
  const fragment = document.createDocumentFragment();
  fragment.append('text');
  const { classList, childNodes, children } = page.firstChild;
  return { page, form, fragment, text: fragment.firstChild, classList, childNodes, children };
}
