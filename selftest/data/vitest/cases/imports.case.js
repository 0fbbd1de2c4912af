import { kind } from 'dual';
import { inject } from 'vitest';
import { early } from '../src/cycle-a';
import { absent } from '../src/maths.js';
import styles from '../src/look.module.css';
import text from '../src/note.txt?raw';
import { which } from '../src/twin';
import { state } from '/src/state';

test("follow Vite's rules", () => {
  expect([kind, absent, text, which, state.count]).toEqual(['special', undefined, 'plain text', 'js', 0]);
  expect(require('node:path').basename(__dirname)).toBe('cases');
  expect(early).toEqual([undefined]);
  expect(styles.wide).toBe('_wide_311515');
  expect(typeof module).toBe('object');
});
test("fails for a tsconfig's paths", () => { const name = '~/state'; return import(name); });
test('keeps the order of exports', async () => expect(Object.keys(await import('../src/user'))).toEqual(['sum', 'limit', 'name', 'host']));
test('has no arguments', () => expect(process.argv.slice(2)).toEqual([]));
test('has its variables', () => {
  const { MODE, DEV, SSR, DEFINED, VITE_FROM_FILE, SECRET } = import.meta.env;
  expect([__MODE__, MODE, DEV, SSR, DEFINED, VITE_FROM_FILE, SECRET]).toEqual(['test', 'test', true, true, 'yes', 'read', undefined]);
  expect(process.env).toMatchObject({ VITEST: 'true', NODE_ENV: 'test', CONFIGURED: 'here', FROM_GLOBAL: 'set' });
  expect(inject('port')).toBe(1234);
});
