import { Cart } from './cart.js';

console.log(new Cart().add('bread', 3).add('cheese', 5).total(0.5));
