import { hostname } from 'node:os';
import { parse } from 'querystring';
import { expect, test, vi } from 'vitest';
import * as barrel from '../src/barrel';
import { flag } from '../src/flag';
import { send } from '../src/mail';
import * as maths from '../src/maths';
import { state } from '../src/state';
import { host, name, sum } from '../src/user';

const { fake }: { fake: () => number } = vi.hoisted(() => ({ fake: vi.fn(() => 40) })), unused = 1
const late = await vi.hoisted(async () => 'late');
const lazy = 'read lazily';

vi.mock(import('../src/maths'), async (importOriginal) => ({ Counter: (await importOriginal()).Counter, add: fake }));
vi.mock('node:os', () => ({ hostname: () => `${late}, ${lazy}` }))
vi.mock('../src/mail');
vi.mock('querystring');

test('reaches the file and what it imports', () => {
  expect([maths.add(1, 1), sum(), new maths.Counter().next()]).toEqual([40, 40, 1]);
  expect({ host: host(), hostname }.host).toBe('late, read lazily');
});
test('reaches through export *', () => expect([barrel.add(), Object.keys(barrel).sort()]).toEqual([40, ['Counter', 'add']]));
test('fails for an export that the factory lacks', () => void maths.LIMIT);
test('fails for a default that the factory lacks', () => void name());
test('takes files from __mocks__', () => expect([send(), parse('')]).toEqual(['from the folder', 'from the root folder']));
test('has the mocks of the set-up', () => expect(flag).toBe('mocked in the set-up'));
test('imports the actual module', async () => expect((await vi.importActual('../src/mail')).send()).toBe('real'));
test('mocks from here on', async () => {
  vi.doMock('../src/state', () => ({ state: 'mocked' }));
  expect((await import('../src/state')).state).toBe('mocked');
  vi.doUnmock('../src/state');
  expect((await import('../src/state')).state).toBe(state);
});
test('resets modules', async () => {
  vi.resetModules();
  expect((await import('../src/state')).state).not.toBe(state);
});
test('fails for a factory that throws', async () => {
  vi.doMock('../src/twin', () => { throw new Error('no'); });
  await import('../src/twin');
});
