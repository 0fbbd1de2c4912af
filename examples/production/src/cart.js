import {
  approx,
  beforeAll,
  capture,
  check,
  defer,
  generate,
  given,
  registerStringifier,
  requires,
  scenario,
  subcase,
  testCase,
  testSuite,
  then,
  when,
} from 'inline-doctest';
import { sampleItems } from './samples.js';

export class Cart {
  items = [];

  add(name, price) {
    requires(price >= 0, 'TEST: a price is never negative');
    this.items.push({ name, price });
    return this;
  }

  total(discount = 0) {
    if (discount > 1) throw new RangeError('the discount is over 100%');
    return this.items.reduce((sum, { price }) => sum + price, 0) * (1 - discount);
  }
}

function filledCart() {
  return sampleItems.reduce((cart, [name, price]) => cart.add(name, price), new Cart());
}

registerStringifier(Cart, (cart) => `TEST: a cart of ${cart.items.length}`);

testSuite('TEST: cart', () => {
  beforeAll(() => requires.gt(sampleItems.length, 0));

  testCase('TEST: total', () => {
    const cart = filledCart();
    defer(() => check.eq(cart.items.length, 2));
    subcase('TEST: in full', () => {
      check(cart.total() === 10);
    });
    subcase('TEST: with a discount', () => {
      const discount = generate(0.1, 0.25);
      capture({ discount });
      check.eq(cart.total(discount), approx(10 - 10 * discount));
    });
  });
});

scenario('TEST: too great a discount', () => {
  given('TEST: a cart', () => {
    when('TEST: the discount is 200%', () => {
      then('TEST: it is refused', () => {
        check.throwsAs(() => new Cart().total(2), RangeError);
      });
    });
  });
});
