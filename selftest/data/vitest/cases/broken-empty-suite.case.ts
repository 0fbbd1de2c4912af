describe('nothing', () => {}); test('runs beside an empty suite', () => {});
