import { a } from '../src/ring-a';
import { viaRing } from '../src/ring-b';

vi.mock('../src/ring-b', async (importOriginal) => ({ ...(await importOriginal()), b: () => 'mocked' }));

test('the original may import the module that is waiting for its mock', () => {
  expect([a(), viaRing()]).toEqual(['a mocked', 'base']);
});
