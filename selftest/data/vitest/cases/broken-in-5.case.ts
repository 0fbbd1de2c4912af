import { send } from '../src/mail';

test('is mocked from the start', () => expect(send()).toBe('nested'));
test('has the call in its body', () => { vi.mock('../src/mail', () => ({ send: () => 'nested' })); });
