// A widget, with tests that need a real DOM.
import { check, defer, subcase, testCase } from 'inline-doctest';

/** A button that counts its clicks, up to `limit`. */
export function createCounter(limit) {
  const button = document.createElement('button');
  let count = 0;
  button.textContent = `0 of ${limit}`;
  button.addEventListener('click', () => {
    button.textContent = `${++count} of ${limit}`;
    button.disabled = count === limit;
  });
  return button;
}

testCase('a counter', { skip: typeof document === 'undefined' }, () => {
  const button = document.body.appendChild(createCounter(2));
  defer(() => button.remove());
  button.click();

  subcase('shows its clicks', () => {
    check.eq(button.textContent, '1 of 2');
  });

  subcase('stops at its limit', () => {
    button.click();
    button.click();
    check.eq(button.textContent, '2 of 2');
    check(button.matches(':disabled'));
  });
});
