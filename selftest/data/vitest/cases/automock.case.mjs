import maths, { add, Counter, LIMIT, list } from '../src/maths';
import { flag } from '../src/flag';
import { send } from '../src/mail';

vi.mock('../src/maths');
vi.mock('../src/mail', { spy: true });
vi.unmock('../src/flag');

test('mocks every function, and keeps plain values', () => {
  expect([add(1, 2), maths.twice(2), maths.name, LIMIT, list]).toEqual([undefined, undefined, 'maths', 3, []]);
  vi.mocked(Counter.prototype.next).mockReturnValue(5);
  expect(new Counter().next()).toBe(5);
  expect(Counter).toHaveBeenCalledOnce();
});
test('spies, and keeps the code', () => { expect(send()).toBe('real'); expect(send).toHaveBeenCalledOnce(); });
test('takes a mock back', () => expect(flag).toBe('real'));
