describe('a suite', () => { beforeAll(() => { throw new Error('no'); }); test('skipped for its hook', () => {}); });
test('runs after it', () => {});
