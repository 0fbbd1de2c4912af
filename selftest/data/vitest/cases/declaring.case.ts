import { describe, expect, it, suite, test } from 'vitest';

describe('a body that is async', async () => {
  const awaited = await Promise.resolve(2);
  it('reads a later const', () => expect(awaited).toBe(later));
  const copy = later;
  suite('nested', () => { it('has read it too', () => expect(copy).toBe(2)); });
});
const later = 2;

test('fails by throwing', () => { throw new Error('no'); });
test('fails by rejecting with nothing', () => Promise.reject());
test('may return false', () => false);
test.skip('skipped by its chain', () => { throw new Error('no'); });
test('skipped by its options', { skip: true }, () => { throw new Error('no'); });
test.todo('skipped as a todo');
test('skipped for want of a body');
test.skipIf(1)('skipped by skipIf', () => { throw new Error('no'); });
test.runIf(0)('skipped by runIf', () => { throw new Error('no'); });
test.skipIf(0)('fails despite skipIf', () => { throw new Error('no'); });
test('skipped from within', ({ skip }) => { skip('not today'); throw new Error('no'); });
test('fails despite skip(false)', ({ skip }) => { skip(false); throw new Error('no'); });
describe.skip('left out', () => { test('skipped with its suite', () => { throw new Error('no'); }); });
test.fails('is meant to throw', () => expect(1).toBe(2));
test.fails('fails for passing', () => {});
test('fails by calling done', (done) => done());
test('fails by declaring a test', () => { test('inner', () => {}); });
test('fails in time', () => new Promise((resolve) => setTimeout(resolve, 300)), 20);
test('fails by never settling', { timeout: 50 }, () => new Promise(() => {}));
test('fails by blocking', () => { for (const end = Date.now() + 40; Date.now() < end; ); }, 10);
describe('a limit', { timeout: 20 }, () => {
  test('fails by inheriting it', () => new Promise((resolve) => setTimeout(resolve, 300)));
});
test.concurrent('runs beside others', async ({ expect }) => expect(await 1).toBe(1));
test('has a task', ({ task }) => expect([task.name, task.type, task.suite]).toEqual(['has a task', 'test', undefined]));
test(function named() {}, () => {});

let tries = 0;
test('passes on its third try', { retry: 2 }, () => expect(++tries).toBe(3));
test('fails on every try', { retry: 1 }, () => expect(++tries).toBe(0));
test('fails for an error that is not retried', { retry: { count: 3, condition: /other/ } }, () => expect(++tries).toBe(7));
let repeats = 0;
test('fails on its last repeat', { repeats: 2 }, () => expect(++repeats).toBeLessThan(3));

test.each([[1, 2, 3], [2, 2, 4]])('%i + %i = %i, row %#', (a, b, sum) => expect(a + b).toBe(sum));
test.each([[1], 2])('a mixed table gives %j whole', (row) => expect([[1], 2]).toContainEqual(row));
test.each([{ a: { b: 'x' }, n: 1 }])('$a.b, $n, $a and $none', ({ n }) => expect(n).toBe(1));
test.each([['text', { k: [1] }, -0, 5n]])('%s %o %f %d %% %$ $0 %s', () => {});
test.each`
  a    | b
  ${1} | ${'one'}
  ${2} | ${'two'}
`('table $a $b', ({ a, b }) => expect(b).toBe(['one', 'two'][a - 1]));
test.each([1, 2])('fails in row %s', (n) => expect(n).toBe(0));
test.skip.each([1])('skipped row %s', () => { throw new Error('no'); });
test.for([[1, 2]])('for gives %i and the context', ([a, b], { task }) => expect([a, b, task.type]).toEqual([1, 2, 'test']));
describe.each([['x', 1]])('suite %s', (name, n) => { test('gets its row', () => expect([name, n]).toEqual(['x', 1])); });
describe.for([['y', 2]])('suite %s', (row) => { test('gets its row', () => expect(row).toEqual(['y', 2])); });
