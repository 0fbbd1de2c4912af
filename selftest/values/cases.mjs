// Values that every runtime must tell apart and print alike. It imports nothing, so a browser can load it.

class Sealed {
  #secret;
  label = 'same';
  constructor(secret) {
    this.#secret = secret;
  }
  reveal() {
    return this.#secret;
  }
}

class Amount {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
  get negated() {
    return new Amount(-this.#cents);
  }
}

class Tagged extends Amount {
  #tag;
  constructor(tag) {
    super(1);
    this.#tag = tag;
  }
  reveal() {
    return this.#tag;
  }
}

class Queue {
  #items;
  constructor(...items) {
    this.#items = items;
  }
  *[Symbol.iterator]() {
    yield* this.#items;
  }
}

class Token {
  #text;
  constructor(text) {
    this.#text = text;
  }
  toJSON() {
    return this.#text;
  }
}

class Stateless {
  static #made = 0;
  colour = '#fff';
  constructor(n) {
    this.n = this.#twice(n);
    Stateless.#made = Stateless.#made + 1;
  }
  #twice(n) {
    return 2 * n;
  }
}

class Renamed extends Map {
  get [Symbol.toStringTag]() {
    return 'Other';
  }
}

function form(n) {
  const data = new FormData();
  data.set('a', `${n}`);
  return data;
}

const crypto = globalThis.process?.getBuiltinModule('node:crypto');

/** Each makes equal values of equal numbers, and only of those. */
const byContent = {
  url: (n) => new URL(`https://example.com/${n}`),
  search: (n) => new URLSearchParams({ a: n }),
  headers: (n) => new Headers({ a: n }),
  form,
  locale: (n) => new Intl.Locale(n === 1 ? 'en' : 'fr'),
  cause: (n) => new Error('same', { cause: { n } }),
  aggregate: (n) => new AggregateError([new Error(`${n}`)], 'same'),
  domException: (n) => new DOMException('same', n === 1 ? 'AbortError' : 'DataError'),
  buffer: (n) => Uint8Array.of(n).buffer,
  view: (n) => new DataView(Uint8Array.of(0, n).buffer, 1),
  date: (n) => new Date(n),
  match: (n) => Object.assign(['a'], { index: n }),
  symbolKey: (n) => ({ [Symbol.for('key')]: n }),
  getter: (n) => new Amount(n),
  iterable: (n) => new Queue(0, n),
  json: (n) => new Token(n),
  stateless: (n) => new Stateless(n),
  renamed: (n) => new Renamed([[0, n]]),
  proxy: (n) => new Proxy({ n }, {}),
  ...(globalThis.Buffer && { nodeBuffer: (n) => Buffer.of(n) }),
  ...(globalThis.Buffer && { bufferClass: (n) => (n === 1 ? Buffer : Uint8Array).from([0]) }),
  ...(crypto && { key: (n) => crypto.createSecretKey(Uint8Array.of(n)) }),
  ...(globalThis.Temporal && {
    plainDate: (n) => new Temporal.PlainDate(2020, 1, n),
    zoned: (n) => new Temporal.ZonedDateTime(0n, n === 1 ? 'UTC' : 'Africa/Abidjan'),
  }),
};

const byIdentity = {
  sealed: () => new Sealed(1),
  inheritedGetter: () => new Tagged(1),
  promise: () => Promise.resolve(),
  weakMap: () => new WeakMap(),
  weakRef: () => new WeakRef(Math),
  blob: () => new Blob(['a']),
  request: () => new Request('https://example.com/'),
  response: () => new Response('a'),
  signal: () => new AbortController().signal,
  controller: () => new AbortController(),
  stream: () => new ReadableStream(),
  format: () => new Intl.NumberFormat('en'),
  segments: () => new Intl.Segmenter().segment('a'),
  arrayIterator: () => [1].values(),
  mapIterator: () => new Map().keys(),
  searchIterator: () => new URLSearchParams('a=1').keys(),
  headersIterator: () => new Headers({ a: 1 }).keys(),
  generator: () => new Queue(1)[Symbol.iterator](),
  counterfeit: () => Object.create(Map.prototype),
  ...(crypto && { hash: () => crypto.createHash('sha256') }),
};

const printed = [
  [byContent.url(1), 'URL("https://example.com/1")'],
  [byContent.headers(1), 'Headers { entries: [["a", "1"]] }'],
  [byContent.cause(1), 'Error("same") { cause: { n: 1 } }'],
  [byContent.date(0), 'Date(1970-01-01T00:00:00.000Z)'],
  [byIdentity.request(), 'Request { method: "GET", url: "https://example.com/", <hidden> }'],
  [byIdentity.promise(), 'Promise { <hidden> }'],
  ...(globalThis.Buffer ? [[Buffer.of(1), 'Buffer(1) [1]']] : []),
];

export function mistakes({ deepEqual, stringify }) {
  const found = [];
  for (const [name, make] of Object.entries(byContent)) {
    if (!deepEqual(make(1), make(1))) found.push(`${name}: twins differ`);
    if (deepEqual(make(1), make(2))) found.push(`${name}: different ones are equal`);
    if (!deepEqual(new Set([make(1), make(2)]), new Set([make(2), make(1)]))) found.push(`${name}: sets differ`);
  }
  for (const [name, make] of Object.entries(byIdentity)) {
    const one = make();
    if (!deepEqual([one], [one])) found.push(`${name}: differs from itself`);
    if (deepEqual(one, make())) found.push(`${name}: two are equal`);
  }
  for (const [value, text] of printed) if (stringify(value) !== text) found.push(`${stringify(value)} is not ${text}`);
  return found;
}
