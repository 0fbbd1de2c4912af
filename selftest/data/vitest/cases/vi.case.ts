import timers from 'node:timers';
import * as path from 'node:path';
import * as maths from '@/maths';
import { limit, sum } from '@/user';

afterEach(() => { vi.useRealTimers(); vi.restoreAllMocks(); });

const kept = vi.fn();
test('records calls', () => { kept(1); expect(kept).toHaveBeenCalledWith(1); });
test('fails in 5, which clears mocks', () => expect(kept).toHaveBeenCalledTimes(1));
test('spies on an export', () => {
  const spy = vi.spyOn(maths, 'add').mockReturnValue(9);
  expect([sum(), vi.isMockFunction(maths.add)]).toEqual([9, true]);
  expect(spy).toHaveBeenCalledWith(1, 2);
  vi.spyOn(maths, 'LIMIT', 'get').mockReturnValue(8);
  expect(limit()).toBe(8);
});
test('has its exports back', () => expect([sum(), limit()]).toEqual([3, 3]));
test('fails to spy on the namespace of a built-in module', () => void vi.spyOn(path, 'join'));

test('fakes timers', async () => {
  const { setImmediate } = timers;
  const called = vi.fn();
  vi.useFakeTimers({ now: 1000 });
  setTimeout(called, 50);
  setTimeout(called, 100);
  expect(vi.advanceTimersByTime(50).getTimerCount()).toBe(1);
  await vi.runAllTimersAsync();
  expect([called.mock.calls.length, Date.now(), vi.isFakeTimers()]).toEqual([2, 1100, true]);
  expect(timers.setImmediate).toBe(setImmediate);
  setTimeout(called, 100);
  await vi.waitFor(() => expect(called).toHaveBeenCalledTimes(3), 4000);
});
test('fakes the date alone', async () => {
  const real = new Date(2001, 1, 3);
  vi.setSystemTime(real);
  await new Promise((resolve) => setTimeout(resolve, 2));
  expect([new Date().getFullYear(), vi.isFakeTimers()]).toEqual([2001, false]);
  expect(new Date()).toEqual(real);
});
test('fails to advance real timers', () => void vi.advanceTimersByTime(1));
test('fails to fake nextTick', () => void vi.useFakeTimers({ toFake: ['nextTick'] }));
test('stubs', () => {
  vi.stubEnv('STUBBED', 'first').stubGlobal('innerWidth', 4);
  vi.stubEnv('STUBBED', 'yes').stubEnv('PROD', true).stubGlobal('innerWidth', 5);
  expect([process.env.STUBBED, import.meta.env.STUBBED, import.meta.env.PROD, innerWidth]).toEqual(['yes', 'yes', true, 5]);
  vi.unstubAllGlobals();
});
test('has lost the stubs', () => expect([process.env.STUBBED, import.meta.env.PROD, 'innerWidth' in globalThis]).toEqual([undefined, false, false]));
test('cannot exit', () => expect(() => process.exit(3)).toThrow('process.exit unexpectedly called with "3"'));
test('mocks an object', () => expect(vi.mockObject({ a: { f: () => 1 }, n: 2 }).a.f()).toBeUndefined());
