// @vitest-environment jsdom
import 'hooked';
import { render, screen } from '@testing-library/react';
import { state } from '../src/state';

Object.defineProperty(window, 'matchMedia', { value: () => 'first' });
Object.defineProperty(navigator, 'onLine', { value: false });

test('renders', () => { render(<p>one</p>); expect(screen.getByText('one').tagName).toBe('P'); });
test('has been tidied up after', () => { expect([document.body.innerHTML, tidied]).toEqual(['', true]); expect('tidy').toBeTidy(); });
test('leaves a mess', () => {
  state.count++;
  process.env.LEFT = globalThis.left = 'over';
  process.chdir('src');
  Math.random = () => 2;
  HTMLElement.prototype.scrollIntoView = () => {};
  const { prototype } = HTMLElement;
  const key = 'computed';
  prototype.aliased = prototype[key] = 1;
  expect(Object.assign(navigator, { assigned: 1 })).toBe(navigator);
  Object.defineProperties(prototype, { defined: { value: 1 } });
  document.body.append(document.createElement('nav'));
  window.innerWidth = 5;
  localStorage.setItem('left', 'over');
  window.addEventListener('left', () => { globalThis.heard = true; });
  setInterval(() => { globalThis.ticked = true; }, 1);
  vi.spyOn(JSON, 'parse');
  expect.extend({ toBeLeft: () => ({ pass: true, message: () => '' }) });
  expect.addEqualityTesters([(a) => (a === 'anything' ? true : undefined)]);
  expect.addSnapshotSerializer({ test: (value) => value === 1, serialize: () => 'one' });
  vi.useFakeTimers();
});
