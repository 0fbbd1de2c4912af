/** @vitest-environment jsdom */
import 'hooked';
import { render, screen } from '@testing-library/react';
import { send as Mail } from '../src/mail';

vi.mock('../src/mail', () => ({ send: () => <p>two</p> }));
Object.defineProperty(window, 'matchMedia', { value: () => 'second' });

test('has a clean window', () => {
  window.dispatchEvent(new Event('left'));
  expect([matchMedia(), navigator.onLine, document.body.innerHTML, localStorage.length, innerWidth]).toEqual(['second', true, '', 0, 1024]);
  expect([document.body.scrollIntoView, globalThis.heard]).toEqual([undefined, undefined]);
});
test("gives jsdom's forms to a Request", () => {
  const body = new FormData();
  body.append('a', 'text');
  expect(new Request('http://localhost/', { method: 'POST', body }).headers.get('content-type')).toMatch(/^multipart/);
  expect(URL.createObjectURL(new Blob(['text']))).toMatch(/^blob:/);
});
test('renders', () => { render(<Mail />); screen.getByText('two'); });
test('has the hooks and matchers of its packages', () => { expect([document.body.innerHTML, tidied]).toEqual(['', true]); expect('tidy').toBeTidy(); expect(1).to.be.plugged; });
