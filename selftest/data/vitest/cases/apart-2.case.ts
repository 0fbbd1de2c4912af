// @vitest-environment jsdom
import { state } from '../src/state';

test('finds none of it', async () => {
  await new Promise((resolve) => setTimeout(resolve, 10));
  expect([state.count, process.env.LEFT, globalThis.left, globalThis.ticked, setUps]).toEqual([0, undefined, undefined, undefined, 1]);
  expect([Math.random() < 1, vi.isMockFunction(JSON.parse), 'assigned' in navigator]).toEqual([true, false, false]);
  expect(['aliased', 'computed', 'defined'].filter((key) => key in HTMLElement.prototype)).toEqual([]);
  expect(process.cwd()).not.toMatch(/src$/);
  expect(1).toMatchInlineSnapshot('1');
});
test('has no hook of a package that it has not imported', () => expect(globalThis.tidied).toBeUndefined());
test('fails for the matcher of another file', () => expect(1).toBeLeft());
test('fails for the matcher of such a package', () => expect('tidy').toBeTidy());
test('fails for the tester of another file', () => expect('anything').toEqual('else'));
