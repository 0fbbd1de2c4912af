// fakeClock.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withPackages } from '../support/packages.mjs';
import { needs } from '../support/tools.mjs';
import { tracedProject } from '../support/traced.mjs';

const LIBRARY = '@sinonjs/fake-timers';

/** A case whose name begins with "fails" must fail, and every other must pass. */
const CASES = `
import { beforeAll, beforeEach, check, fakeClock, requires, spyOn, stub, subcase, testCase, testSuite } from 'inline-doctest';
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import timers, { setTimeout as imported } from 'node:timers/promises';

// Only Node lets the named exports of a built-in module change.
const sleep = (...args) => (process.versions.bun || process.versions.deno ? timers.setTimeout : imported)(...args);
const globals = () => [setTimeout, clearInterval, Date, Date.now, performance, performance.now, process.hrtime, imported, Intl];
const real = globals();
const isReal = () => assert.deepEqual(globals().filter((it, at) => it !== real[at]), []);
const epoch = new Date(0);

testCase('time stands still until it is moved', async () => {
  isReal();
  const clock = fakeClock({ now: new Date(1000) });
  const [once, often, start] = [stub(), stub(), performance.now()];
  setTimeout(once, 50);
  setInterval(often, 20);
  subcase('by a duration', () => {
    clock.tick(49);
    assert.deepEqual([once.calls(), often.calls(), Date.now(), +new Date(), performance.now() - start], [0, 2, 1049, 1049, 49]);
  });
  subcase('to a date', () => {
    clock.setSystemTime(new Date('2030-01-01'));
    assert.deepEqual([new Date().getUTCFullYear(), Date().includes('20'), once.calls(), clock.countTimers()], [2030, true, 0, 2]);
  });
  await subcase('for a promise of node:timers', async () => {
    const slept = sleep(3_600_000, 'awake');
    await clock.tickAsync(10);
    clock.runToLast();
    assert.equal(await slept, 'awake');
  });
  subcase('and then the pass is cut short', () => check.throws(() => fakeClock()));
});
testCase('it starts at the present', () => {
  const before = Date.now();
  assert.ok(fakeClock().now - before < 60_000 && Date.now() >= before);
});
testCase('its dates are like any other', () => {
  fakeClock({ now: 0 });
  class Day extends Date {}
  check.eq([new Date(), new Date(0), structuredClone(epoch)], [epoch, epoch, new Date()]);
  assert.ok(epoch instanceof Date && new Day() instanceof Day && +new Day() === 0 && Date.UTC(1970) === 0);
});
testCase('what waits for no time goes on', async () => {
  fakeClock();
  for (const later of [process.nextTick, queueMicrotask, setImmediate]) await new Promise((resolve) => later(resolve));
  assert.ok((await readFile('package.json')).length > 0);
});
testCase('Intl follows it, and AbortSignal.timeout does not', async () => {
  const { setTimeout } = globalThis;
  fakeClock({ now: 1e9 });
  assert.equal(new Intl.DateTimeFormat('en', { year: 'numeric' }).format(), '1970');
  const signal = AbortSignal.timeout(1);
  await new Promise((resolve) => setTimeout(resolve, 30));
  assert.ok(signal.aborted);
});
testCase('a real timer can still be cleared', () => {
  const timer = setTimeout(() => assert.fail('it was cleared'), 20);
  fakeClock();
  clearTimeout(timer);
});
testCase('spies go with it, in either order', () => {
  isReal();
  const spy = () => { spyOn(Date, 'now').setReturn(7); spyOn(globalThis, 'setTimeout'); };
  subcase('before', () => { spy(); fakeClock({ now: 1 }); assert.equal(Date.now(), 1); });
  subcase('after', () => { fakeClock({ now: 1 }); spy(); assert.equal(Date.now(), 7); });
  subcase('neither', () => {});
});
testCase('wrong arguments', () => {
  for (const options of [0, epoch, null, { now: 'today' }, { now: new Date(NaN) }, { toFake: [] }]) {
    assert.throws(() => fakeClock(options), /^TypeError: (fakeClock\\(\\) takes|now must be)/);
  }
  isReal();
});
for (const hook of [beforeAll, beforeEach]) {
  testSuite(hook.name, () => {
    hook(() => { fakeClock({ now: 5 }); });
    for (const name of 'ab') testCase(name, () => assert.equal(Date.now(), 5));
  });
}
testCase('fails: it is cut short', () => { fakeClock(); requires(false); });
testCase('fails: a timer throws', () => { const clock = fakeClock(); setTimeout(() => assert.fail(), 1); clock.tick(1); });
testCase('fails: nobody moves the clock', { timeout: 500 }, async () => { fakeClock(); await sleep(1); });
testCase('all is real again', async () => { isReal(); await sleep(30); });
assert.throws(() => fakeClock(), /belongs inside a test case or a hook/);
`;

for (const runtime of ['node', 'node26', 'bun', 'deno']) {
  test(`on ${runtime}, only the cases that should fail do`, needs(LIBRARY, runtime), () => {
    const run = withPackages(tracedProject({ 'a.test.js': CASES }), LIBRARY);
    const { names, failed, output } = run([], { runtime });
    assert.equal(names.length, 16, output);
    const meantToFail = names.filter((name) => name.startsWith('fails'));
    assert.deepEqual(failed, meantToFail, output);
    assert.match(output, /1 timer is waiting for the fake clock/);
  });
}

test('without the library, the error says how to install it', () => {
  const source = "import { fakeClock, testCase } from 'inline-doctest';\ntestCase('a', () => { fakeClock(); });";
  const { code, output } = tracedProject({ 'a.test.js': source })();
  assert.match(output, /a\.test\.js:2: ERROR.*npm install --save-dev @sinonjs\/fake-timers/);
  assert.equal(code, 1);
});
