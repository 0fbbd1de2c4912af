import { scenarios } from './scenarios.mjs';

scenarios([
  [
    'a spy that cannot be taken off a frozen object fails its test',
    `const shop = { price: () => 'own' };
     spyOn(shop, 'price');
     Object.freeze(shop);`,
    /price cannot be put back/,
  ],
  [
    'a spy is restored in its turn among the deferred calls',
    `const shop = { price: () => 'own' };
     const seen = [];
     defer(() => assert.deepEqual([...seen, shop.price()], ['spy', 'own']));
     spyOn(shop, 'price').setReturn('spy');
     defer(() => seen.push(shop.price()));`,
  ],
  [
    'spies on one method are restored in any order',
    `for (const order of ['012', '021', '102', '120', '201', '210']) {
       for (const shop of [{ price: () => 'own' }, Object.create({ price: () => 'own' })]) {
         const before = Object.getOwnPropertyDescriptors(shop);
         const spies = [spyOn(shop, 'price').setReturn('first'), spyOn(shop, 'price').setReturn('second'), spyOn(shop, 'price')];
         const left = new Set('012');
         for (const index of order) {
           spies[index].restore();
           spies[index].restore();
           left.delete(index);
           spies[2].clearCalls();
           assert.equal(shop.price(), left.has('1') ? 'second' : left.has('0') ? 'first' : 'own', order);
           assert.equal(spies[2].calls(), Number(left.has('2')), order);
         }
         assert.deepEqual(Object.getOwnPropertyDescriptors(shop), before);
       }
     }`,
  ],
  [
    'a spy that its object drops is refused',
    `const deaf = new Proxy(Object.create({ send() {} }), { defineProperty: () => true });
     assert.throws(() => spyOn(deaf, 'send'), /cannot replace send/);
     const binding = new Proxy({ send() {} }, { get: (target, key) => target[key]?.bind(target) });
     const spy = spyOn(binding, 'send');
     binding.send();
     assert.equal(spy.calls(), 1);`,
  ],
  [
    'a comment in a static method does not hide its calls from a spy on the class',
    `const holder = { Shop: class { static open() { /* no this.#x */ return new this(); } } };
     const spy = spyOn(holder, 'Shop');
     holder.Shop.open();
     assert.equal(spy.calls(), 1);`,
  ],
  [
    'a stub records calls, and calls its implementation with this',
    `const object = { base: 1, add: stub(function (a, b) { return this.base + a + b; }) };
     const { add } = object;
     assert.deepEqual([add.noCalls(), add.length, stub()()], [true, 2, undefined]);
     assert.deepEqual([object.add(2, 3), object.add(0, 1)], [6, 2]);
     assert.deepEqual([add.calls(), add.noCalls(), add.callArguments(1)], [2, false, [0, 1]]);
     assert.equal(add.toString(), 'stub: 2 calls\\n  0: stub(2, 3)\\n  1: stub(0, 1)');`,
  ],
  [
    'return values cycle, and setReturn starts afresh',
    `const s = stub(() => 0).setReturn(4, 3);
     assert.deepEqual([s(), s(), s()], [4, 3, 4]);
     s.noRepeat().setReturn(7, 8);
     assert.deepEqual([s(), s(), s()], [7, 8, 7]);
     s.clearCalls();
     assert.deepEqual([s.calls(), s()], [0, 8]);
     s.clear();
     assert.deepEqual([s.calls(), s()], [0, 0]);`,
  ],
  [
    'answers for one call come first, in order',
    `const s = stub(() => 'own').throwOnce(undefined).rejectOnce('no').resolveOnce(1).returnOnce(2);
     await new Promise((resolve) => setTimeout(resolve));
     assert.throws(s, (thrown) => thrown === undefined);
     await assert.rejects(s(), (thrown) => thrown === 'no');
     const promised = s();
     assert.deepEqual([promised instanceof Promise, await promised, s(), s(), s.calls()], [true, 1, 2, 'own', 5]);
     s.setReturn(3).noRepeat().returnOnce(4);
     assert.deepEqual([s(), s()], [4, 3]);
     s.throwOnce(1).clear();
     assert.equal(s(), 'own');
     const { default: cp } = await import('node:child_process');
     spyOn(cp, 'execFile').throwOnce(new Error('not run'));
     await assert.rejects((await import('node:util')).promisify(cp.execFile)('no-such-command'), /not run/);`,
  ],
  [
    'what is thrown is compared as by check.eq',
    `const failing = (thrown) => stub().throwOnce(thrown);
     const error = (status) => Object.assign(new Error('busy'), { status });
     check.throwsEq(failing(error(503)), error(503));
     check.throwsEq(failing(undefined), undefined);
     await check.throwsEq(Promise.reject({ at: [0.1 + 0.2] }), { at: [approx(0.3)] });
     check.throwsEq(failing(error(503)), contains({ status: 500 }));
     check.throwsEq(failing(error(503)), 'busy');
     check.throwsEq(failing(new TypeError('a')), new RangeError('a'));
     check.throwsEq(() => {}, undefined);
     await check.throwsEq(Promise.resolve(1), 1);`,
    /^6: /,
    /^7: /,
    /^8: /,
    /^9: /,
    /^10: /,
  ],
  [
    'one call too many fails though it is caught',
    `const s = stub().setReturn(1).noRepeat(); assert.equal(s(), 1);
     try { s('again'); } catch {}`,
    /^2: stub\("again"\) is one call too many: it had 1 return value/,
  ],
  [
    'side effects run in order on every call, and a call that throws is recorded',
    `const log = [];
     const s = stub(() => { throw new Error('no'); }).addSideEffect((x) => log.push(x)).addSideEffect(() => log.push('b'));
     assert.throws(() => s(1), /no/);
     assert.throws(() => s(2), /no/);
     assert.deepEqual([log, s.calls()], [[1, 'b', 2, 'b'], 2]);`,
  ],
  [
    'expectCalls matches the latest calls, or all of them',
    `const s = stub(); s(3); s(4, { x: [0.1 + 0.2] });
     const last = [notNull(), { x: [approx(0.3)] }];
     check(s.expectCalls().with(...last));
     check(s.expectCalls().with(ignore()).with(...last).exactly());
     check.false(s.expectCalls().with(3));
     const wrong = [
       s.expectCalls().with(4),
       s.expectCalls().with(...last).exactly(),
       s.expectCalls().with(...last).with(3),
       s.expectCalls().with(3).with(3).with(...last),
       stub().expectCalls().with(),
     ];
     assert.deepEqual(wrong.map((it) => it.toBool()), [false, false, false, false, false]);`,
  ],
  [
    'a failed expectation shows expected beside actual',
    `const s = stub(); s(0); s(1, 'a');
     check(s.expectCalls().with(1, 'b'));
     check(s.expectCalls().with(0).with(1, 'a').with(2));`,
    /^2: .*\ncall {2}actual +expected\n {2}0 +stub\(0\)\n! 1 +stub\(1, "a"\) {2}stub\(1, "b"\)\nin call 1:\n {2}argument 1 matches: 1\n {2}argument 2 differs: got "a", expected "b"$/,
    /! 2 +\(no call\) +stub\(2\)$/,
  ],
  [
    'a long history is shown around its first mismatch',
    `const s = stub(); const expected = s.expectCalls();
     for (let i = 0; i < 1000; i++) { s(i); expected.with(i === 500 ? -1 : i); }
     check(expected);`,
    /^(?:.*\n){5}! 500 [\s\S]*\(980 more calls are left out\)/,
  ],
  ['an expectation that nothing judges fails', 'const s = stub();\ns.expectCalls().with(1);', /^2: .*never judged/],
  ['an expectation needs a with', 'check.false(stub().expectCalls());', /needs at least one \.with/],
  ['a matcher alone is no assertion', "check(contains('a'));", /Contains\( "a" \) cannot be used alone/],
  [
    'wrong use of a stub names its cause',
    `const s = stub(); s();
     for (const index of [1, -1, 0.5, 'length']) assert.throws(() => s.callArguments(index), /no call .*has had 1 call,/);
     assert.throws(() => s.setReturn(), /at least one value/);
     assert.throws(() => s.noRepeat(), /after setReturn/);
     assert.throws(() => s.addSideEffect(1), /must be a function/);
     assert.throws(() => stub('name'), /must be a function/);`,
  ],
  [
    'a spy calls through, and is undone after every pass',
    `const object = (globalThis.spied ??= new (class { base = 1; add(n) { return this.base + n; } })());
     assert.deepEqual(Object.getOwnPropertyNames(object), ['base']);
     const spy = spyOn(object, 'add');
     assert.deepEqual(Object.keys(object), ['base']);
     subcase('twice over', () => { spyOn(object, 'add').setReturn(9); assert.equal(object.add(1), 9); });
     subcase('throws', () => { throw new Error('on purpose'); });
     subcase('through', () => { assert.equal(object.add(2), 3); check(spy.expectCalls().with(2).exactly()); });`,
    /on purpose/,
  ],
  [
    'a spy puts back the very property, early if asked',
    `const method = () => 1;
     const object = { own: method, get lazy() { return method; } };
     const before = Object.getOwnPropertyDescriptors(object);
     { using spy = spyOn(object, 'lazy'); object.lazy(); assert.equal(spy.calls(), 1); }
     spyOn(object, 'own').restore();
     assert.deepEqual(Object.getOwnPropertyDescriptors(object), before);`,
  ],
  [
    'a spy on a class, and on a built-in',
    `class Point { static origin = 0; constructor(x) { this.x = x; } }
     const holder = { Point }; const spy = spyOn(holder, 'Point');
     assert.deepEqual(new holder.Point(1), new Point(1));
     assert.deepEqual([holder.Point.origin, new Point(1) instanceof holder.Point, spy.calls()], [0, true, 1]);
     const push = spyOn(Array.prototype, 'push'); push.clearCalls();
     [].push('x');
     push.restore();
     assert.deepEqual(push.callArguments(0), ['x']);`,
  ],
  [
    'a promisified spy records its calls, and runs the command only if it calls through',
    `const { default: cp } = await import('node:child_process');
     const { promisify } = await import('node:util');
     const spy = spyOn(cp, 'execFile');
     const run = promisify(cp.execFile);
     assert.deepEqual(await run(process.execPath, ['-p', '1']), { stdout: '1\\n', stderr: '' });
     spy.setReturn(undefined).addSideEffect((file, done) => done(file === 'bad' ? new Error('no') : null, 'out', 'err'));
     assert.deepEqual(await run('no-such-command'), { stdout: 'out', stderr: 'err' });
     await assert.rejects(run('bad'), { message: 'no', stdout: 'out', stderr: 'err' });
     assert.equal(spy.calls(), 3);`,
  ],
  [
    "a spy on a built-in module's default export is seen through its named exports",
    `const os = await import('node:os');
     const real = os.hostname;
     const spy = spyOn(os.default, 'hostname').setReturn('spied');
     assert.equal(os.hostname(), 'spied');
     spy.restore();
     assert.equal(os.hostname, real);`,
  ],
  [
    "a spy's controls hide no static member",
    `class Base { static restore() { return 'restored'; } }
     class Cache extends Base {
       static calls = 7;
       constructor() { super(); this.isDirect = new.target === Cache; }
       static clear() { this.calls = 0; }
       static toString() { return 'a cache'; }
     }
     const holder = { Cache }; const spy = spyOn(holder, 'Cache');
     assert.deepEqual([new holder.Cache().isDirect, new Cache() instanceof holder.Cache], [true, true]);
     assert.deepEqual([holder.Cache.calls, holder.Cache.restore(), String(holder.Cache)], [7, 'restored', 'a cache']);
     holder.Cache.clear();
     assert.deepEqual([Cache.calls, spy.calls()], [0, 1]);
     spy.restore();
     assert.equal(holder.Cache, Cache);`,
  ],
  [
    'static state stays with the class, private or not',
    `class Ids { static #last = 0; static made = 0; static next() { return ++this.#last; } static make() { this.made++; return new this(); } }
     const keys = Reflect.ownKeys(Ids);
     const holder = { Ids }; const spy = spyOn(holder, 'Ids');
     holder.Ids.make();
     assert.deepEqual([holder.Ids.next(), Ids.next(), Ids.made, spy.calls(), holder.Ids === spy], [1, 2, 1, 1, true]);
     assert.deepEqual(Reflect.ownKeys(Ids), keys);`,
  ],
  [
    'spyOn refuses what it cannot replace',
    `assert.throws(() => spyOn({ a: 1 }, 'a'), /needs a method, but a is 1/);
     assert.throws(() => spyOn({}, 'a'), /a is missing/);
     assert.throws(() => spyOn(null, 'a'), /needs an object, not null/);
     assert.throws(() => spyOn(Object.freeze({ a() {} }), 'a'), /read-only/);`,
  ],
]);
