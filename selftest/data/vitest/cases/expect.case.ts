import { assert, expect, expectTypeOf, test, vi } from 'vitest';

const rejected = () => Promise.reject(new RangeError('out'));
expect.extend({ toBeEven: (n: number) => ({ pass: n % 2 === 0, message: () => `${n} is odd` }) });

test('has the matchers', async () => {
  expect({ a: [1, 'x'] }).toEqual({ a: [expect.any(Number), expect.stringContaining('x')] });
  expect(2).to.be.oneOf([1, 2]);
  expect(2).toBeOneOf([1, 2]);
  expect([2]).toEqual([expect.toBeEven()]);
  assert.deepEqual([1], [1]);
  await expect(rejected()).rejects.toThrow(RangeError);
  expectTypeOf(1).not.toEqualTypeOf<string>();
});
test('fails a matcher of its own', () => expect(1).toBeEven());
test('fails softly', () => { expect.soft(1).toBe(2); expect(1).toBe(1); });
test('fails softly on a promise', async () => { await expect.soft(Promise.resolve(1)).resolves.toBe(2); });
test('fails softly on a snapshot', () => { expect.soft(1).toMatchInlineSnapshot('2'); });
test('counts', () => { expect.assertions(1); expect(1).toBe(1); });
test('fails its count', () => { expect.assertions(2); expect(1).toBe(1); });
test('fails the count of its context', ({ expect }) => { expect.assertions(1); });
test('fails for having none', () => { expect.hasAssertions(); });
test('fails where it is unreachable', () => expect.unreachable());
test('fails for what it did not await', () => { expect(new Promise((r) => setTimeout(r, 5, 1))).resolves.toBe(2); });
test('fails in 5 for not awaiting what holds', () => { expect(Promise.resolve(1)).resolves.toBe(1); });
test('polls', async () => { let n = 0; await expect.poll(() => ++n, { interval: 1, timeout: 4000 }).toBe(3); });
test('fails to poll', () => expect.poll(() => 1, { interval: 5, timeout: 20 }).not.toBe(1));
test('fails for a poll that is not awaited', () => { expect.poll(() => 1).toBe(1); });
test('waits', async () => {
  let n = 0;
  expect(await vi.waitFor(() => { if (++n < 3) throw new Error('not yet'); return n; }, { interval: 1, timeout: 4000 })).toBe(3);
  expect(await vi.waitUntil(async () => ++n > 4 && n, { interval: 1, timeout: 4000 })).toBe(5);
});
test('fails to wait for', () => vi.waitFor(() => expect(1).toBe(2), 20));
test('fails to wait until', () => vi.waitUntil(() => false, 20));

test('matches snapshots', async () => {
  expect({ b: [1], a: 'x' }).toMatchSnapshot();
  expect({ id: Math.random() }).toMatchSnapshot({ id: expect.any(Number) }, 'with a hint');
  expect([1]).toMatchInlineSnapshot(`
    [
      1,
    ]
  `);
  await expect(rejected()).rejects.toThrowErrorMatchingInlineSnapshot(`[RangeError: out]`);
  await expect('plain text').toMatchFileSnapshot('../src/note.txt');
});
test('fails a stored snapshot', () => expect(2).toMatchSnapshot());
test('fails a missing snapshot', () => expect(2).toMatchSnapshot());
test('fails an inline snapshot', () => expect('a').toMatchInlineSnapshot(`"b"`));
test('fails a file snapshot', () => expect('other').toMatchFileSnapshot('../src/note.txt'));
test('fails a snapshot of what does not throw', () => expect(() => {}).toThrowErrorMatchingInlineSnapshot(`undefined`));
test('fails a negated snapshot', () => expect(1).not.toMatchInlineSnapshot('2'));
