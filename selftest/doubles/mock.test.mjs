import { scenarios } from './scenarios.mjs';

const places = [
  [
    'an unexpected call fails though it is caught, and lists the candidates',
    `const send = mock('send');
     send.expectCall('/b');
     send.expectCall('/a', 1);
     try { send('/a', 2); } catch {}`,
    /^4: unexpected call send\("\/a", 2\).*\n {2}expected send\("\/a", 1\) at line 3\n {4}argument 1 matches: "\/a"\n {4}argument 2 differs: got 2, expected 1\n {2}expected send\("\/b"\) at line 2\n {4}expected 1 argument, got 2$/,
  ],
  [
    'what is unfulfilled is reported where it was expected',
    `const m = mock('m');
     m.expectCall(1).times(2, 3);
     m(1);`,
    /^2: unfulfilled expectation m\(1\): expected 2 to 3 calls, got 1$/,
  ],
];

for (const runtime of ['node24', 'bun', 'deno']) scenarios(places, runtime);

scenarios([
  [
    'an expectation with no upper bound says so',
    `mock('m').expectCall().atLeast(2);`,
    /expected at least 2 calls, got 0$/,
  ],
  [
    'an unexpected call lists ten expectations, and counts the others',
    `const m = mock('m');
     for (let n = 0; n < 12; n++) m.expectCall(n).atMost(1);
     m(12);`,
    /^.*(?:\n {2}expected .*\n.*){10}\n {2}… and 2 more$/,
  ],
  ...places,
  [
    'actions',
    `const m = mock(); const error = new Error('no');
     m.expectCall(0); m.expectCall(1).returns('a'); m.expectCall(2).resolves('b'); m.expectCall(3).rejects(error);
     m.expectCall(4).throws(error); m.expectCall(5, ignore()).invokes(function (a, b) { return this.c + a + b; });
     m.expectCall(6).rejects(error).atMost(1);
     assert.deepEqual([m(0), m(1), await m(2).then(String), m.call({ c: 1 }, 5, 6)], [undefined, 'a', 'b', 12]);
     await assert.rejects(m(3), error);
     assert.throws(() => m(4), error);`,
  ],
  [
    'each count accepts just its range',
    `const ranges = [[(e) => e, '1'], [(e) => e.times(2), '2'], [(e) => e.times(1, 2), '12'], [(e) => e.atLeast(2), '23'],
       [(e) => e.atMost(2), '012'], [(e) => e.never(), '0']];
     let good; const bad = () => { good = false; };
     setMockReporter({ inapplicableMatches: bad, unfulfilledExpectation: bad });
     for (const [count, wanted] of ranges) {
       const accepted = [0, 1, 2, 3].filter((calls) => {
         good = true;
         const m = mock();
         { using expectation = count(m.expectCall()); try { while (calls-- > 0) m(); } catch {} }
         return good;
       });
       assert.equal(accepted.join(''), wanted);
     }`,
  ],
  [
    'the newest applicable expectation wins',
    `const m = mock();
     m.expectCall(ignore()).atLeast(1).returns('old'); m.expectCall(1).returns('new');
     assert.deepEqual([m(2), m(1), m(1)], ['old', 'new', 'old']);`,
  ],
  [
    'never overrules what is older',
    'const m = mock(); m.expectCall(ignore()).atLeast(0); m.expectCall(5).never(); m(4); m(5);',
    /mock\(5\)[\s\S]*must never be called/,
  ],
  ['used up', 'const m = mock(); m.expectCall(); m(); m();', /used up, after 1 call/],
  ['no expectations', "mock('m')();", /m expects no calls/],
  ['check.throws does not excuse an unexpected call', 'check.throws(() => mock()());', /unexpected call/],
  [
    'a rejection that is swallowed does not either',
    'await Promise.resolve(1).then(mock()).catch(() => {});',
    /unexpected call/,
  ],
  [
    'a pass that ends early owes no calls',
    'mock().expectCall();\nsubcase("a", () => skip());\nsubcase("b", () => requires(false));',
    /^3: false/,
  ],
  [
    'expectations do not outlive their pass',
    `const m = (globalThis.lasting ??= mock());
     subcase('a', () => { m.expectCall().atLeast(0); m(); });
     subcase('b', () => { m(); });`,
    /^3: .*expects no calls/,
  ],
  [
    'a lazy sequence takes the earliest, a greedy one the latest',
    `for (const [greedy, wanted] of [[false, 'aab'], [true, 'bbb']]) {
       const m = mock(); const order = sequence({ greedy });
       m.expectCall().atMost(2).returns('a').inSequence(order);
       m.expectCall().atLeast(1).returns('b').inSequence(order);
       m.expectCall().atMost(1).returns('c').inSequence(sequence(), order)[Symbol.dispose]();
       assert.equal(m() + m() + m(), wanted);
     }`,
  ],
  [
    'sequences order calls across mocks',
    `const [a, b, c] = [mock('a'), mock('b'), mock('c')]; const [s, t] = [sequence(), sequence()];
     a.expectCall().atLeast(1).inSequence(s);
     b.expectCall().inSequence(t);
     c.expectCall().inSequence(s, t);
     subcase('one way', () => { a(); b(); a(); c(); });
     subcase('another', () => { b(); a(); c(); });
     subcase('too soon', () => { a(); c(); });
     subcase('too late', () => { a(); b(); c(); a(); });`,
    /^7: [\s\S]*out of sequence: b\(\) at line 3 must come first/,
    /^8: [\s\S]*out of sequence: the sequence has moved on to c\(\) at line 4/,
  ],
  [
    'a sequence reports only the first unfulfilled of those it owns',
    `const m = mock(); const order = sequence();
     const owned = [1, 2, 3].map((n) => order.add(m.expectCall(n)));
     m.expectCall(4).atMost(1).inSequence(order);
     assert.deepEqual(order.expectations().map((it) => owned.indexOf(it)), [0, 1, 2]);
     m(1);
     subcase('at the end of the pass', () => {});
     subcase('on disposal', () => { { using scope = order; } check(false); });`,
    /unfulfilled expectation mock\(2\)/,
    /unfulfilled expectation mock\(2\)/,
    /^7: false/,
  ],
  [
    'a matcher that throws fails the test, and the search goes on',
    `const m = mock(); m.expectCall(null).returns(1); m.expectCall(satisfies((x) => x.id, 'has id')).atMost(1);
     assert.equal(m(null), 1);`,
    /^2: comparing mock\(null\) with mock\(Satisfies\( has id \)\) at line 1 threw TypeError/,
  ],
  [
    'a reporter replaces all six reports',
    `const log = []; const m = mock('m');
     setMockReporter(new (class {
       log = log;
       noMatches(call, all) { this.log.push(['none', call.args, call.place.line, all.map((it) => it.matched)]); }
       inapplicableMatches(call, [it]) { log.push(['inapplicable', it.obstacle]); }
       fullMatch(call, it) { log.push(['full', call.name, it.calls, it.min, it.max]); }
       unfulfilledExpectation(it) { log.push(['unfulfilled', it.args]); }
       error(text) { log.push(['error', /too many/.test(text)]); }
       unhandledException(call, it, thrown) { log.push(['threw', thrown]); }
     })());
     m.expectCall(1, 2); m(1, 2);
     assert.throws(() => m(1, 3), /unexpected call m/);
     assert.throws(() => m(1, 2), /unexpected call m/);
     { using it = m.expectCall(9); }
     const s = stub().setReturn(1).noRepeat(); s(); assert.throws(s, /too many/);
     const n = mock(); n.expectCall(satisfies(() => { throw 7; })).atLeast(0); assert.throws(() => n(0));
     assert.deepEqual(log, [['full', 'm', 1, 1, 1], ['none', [1, 3], 12, [[true, false]]],
       ['inapplicable', 'it is used up, after 1 call'], ['unfulfilled', [9]], ['error', true], ['threw', 7], ['none', [0], 16, [[false]]]]);`,
  ],
  [
    'a reporter lasts for its pass, and leaves the other reports alone',
    `subcase('replaced', () => { setMockReporter({ unfulfilledExpectation() {} }); mock().expectCall(); });
     subcase('back', () => { mock().expectCall(); });
     subcase('others', () => { setMockReporter({ fullMatch() {} }); mock()(); });
     subcase('reset', () => { setMockReporter({ noMatches() {} }); setMockReporter(undefined); mock()(); });`,
    /^2: unfulfilled/,
    /^3: unexpected/,
    /^4: unexpected/,
  ],
  [
    'clean-up may make an expected call, and an exception owes none',
    `const close = mock();
     subcase('deferred first', () => { defer(() => close()); close.expectCall(); });
     subcase('throws', () => { close.expectCall(); throw new Error('alone'); });`,
    /^3: alone/,
  ],
  [
    'wrong use of a mock names its cause',
    `const m = mock(); const optional = () => m.expectCall().atLeast(0);
     const e = m.expectCall();
     for (const range of [[-1], [1.5], [2, 1], [NaN], ['1'], []]) assert.throws(() => e.times(...range), /whole numbers/);
     e.never();
     assert.throws(() => optional().atMost(1), /one count/);
     assert.throws(() => optional().returns(1).returns(2), /one action/);
     assert.throws(() => optional().invokes(1), /must be a function/);
     assert.throws(() => optional().inSequence({}), /what sequence\\(\\) returns/);
     assert.throws(() => sequence().add(m), /what expectCall\\(\\) returns/);
     assert.throws(() => sequence().add(sequence().add(optional())), /already owns/);
     assert.throws(() => mock(() => {}), /takes a name/);
     assert.throws(() => setMockReporter({ noMatch() {} }), /some of noMatches/);`,
  ],
]);
