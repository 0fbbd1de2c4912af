export const one = 1;

if (import.meta.vitest) {
  const { expect, test } = import.meta.vitest;
  test('in the source', () => expect(one).toBe(1));
}
