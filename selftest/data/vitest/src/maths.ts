export const LIMIT = 3;
export const list = [1, 2];
export function add(a: number, b: number): number { return a + b; }
export class Counter {
  count = 0;
  next() { return ++this.count; }
}
export default { name: 'maths', twice: (n: number) => n * 2 };
