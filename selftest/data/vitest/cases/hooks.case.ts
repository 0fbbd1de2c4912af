import { AsyncLocalStorage } from 'node:async_hooks';

const seen: string[] = [];
const note = (text: string) => () => void seen.push(text);

describe('order', () => {
  beforeAll(() => { seen.push('all'); return note('all undone'); });
  afterAll(note('after all 1'));
  afterAll(note('after all 2'));
  beforeEach(() => { seen.push('outer'); return note('outer undone'); });
  afterEach(note('after outer'));
  describe('inner', () => {
    test('runs', ({ onTestFinished }) => {
      onTestFinished(note('finished 1'));
      onTestFinished(note('finished 2'));
      onTestFailed(note('failed'));
      seen.push('body');
    });
    beforeEach(note('inner'));
    afterEach(note('after 1'));
    afterEach(note('after 2'));
  });
});
test('was that of Vitest', () => {
  expect(seen.splice(0).join()).toBe(
    'all,outer,inner,body,after 2,after 1,after outer,outer undone,finished 2,finished 1,after all 2,after all 1,all undone',
  );
  expect(order).toEqual(['set-up']);
});

describe('a beforeEach that throws', () => {
  beforeEach(() => { throw new Error('no'); });
  afterEach(note('after'));
  test('fails its test', note('body'));
});
describe('an afterEach that throws', () => {
  afterEach(() => { throw new Error('no'); });
  test('fails its test', () => onTestFailed(note('failed')));
});
describe('a hook that is slow', () => {
  beforeEach(() => new Promise((resolve) => setTimeout(resolve, 300)), 20);
  test('fails its test', () => {});
});
describe('a suite with no test to run', () => {
  beforeAll(note('never'));
  test.skip('skipped', () => {});
});
test('fails in onTestFinished', () => onTestFinished(() => { throw new Error('no'); }));
test('have run as far as they should', () => expect(seen.splice(0)).toEqual(['after', 'failed']));

describe('around', () => {
  const storage = new AsyncLocalStorage();
  aroundAll(async (run) => { seen.push('in'); await run(); seen.push('out'); });
  aroundEach((run) => storage.run('kept', run));
  test('keeps the async context', () => expect(storage.getStore()).toBe('kept'));
});
describe('an aroundEach that does not go on', () => {
  aroundEach(async () => {});
  test('fails its test', () => {});
});
test('went in and out', () => expect(seen.splice(0)).toEqual(['in', 'out']));

const withFixtures = test.extend({
  base: 2,
  double: async ({ base }, use) => { seen.push('up'); await use(base * 2); seen.push('down'); },
  unused: async ({}, use) => { seen.push('unused'); await use(0); },
  always: [async ({}, use) => { seen.push('auto'); await use(0); }, { auto: true }],
  once: [async ({}, use) => { await use({ uses: 0 }); }, { scope: 'file' }],
  broken: async ({}, use) => { await use(0); throw new Error('no'); },
  idle: async ({}) => {},
});
withFixtures('gets fixtures', ({ double: renamed, once }) => expect([renamed, once.uses++]).toEqual([4, 0]));
test('has set up only what was named', () => expect(seen.splice(0)).toEqual(['auto', 'up', 'down']));
withFixtures('shares those of the file', ({ once }) => expect(once.uses).toBe(1));
withFixtures.for([4])('gets them beside a row', (row, { double }) => expect(double).toBe(row));
withFixtures('fails in a tear-down', ({ broken }) => {});
withFixtures('fails for a fixture that gives nothing', ({ idle }) => {});
withFixtures('fails for taking the whole context', (context) => {});
describe('overridden', () => {
  withFixtures.override({ base: 5 });
  beforeEach(({ double }) => expect(double).toBe(10));
  withFixtures('within a suite', ({ double }) => expect(double).toBe(10));
});
test.extend('built', ({}, { onCleanup }) => { onCleanup(note('cleaned')); return 7; })('gets a built one', ({ built }) => {
  expect(built).toBe(7);
});
test('has cleaned it up', () => expect(seen.at(-1)).toBe('cleaned'));
