afterAll(() => { throw new Error('no'); }); test('runs', () => {});
