test('skipped for the sake of another', () => {});
describe('a suite', () => {
  test.only('fails, for CI is set', () => {});
  test('skipped too', () => {});
});
