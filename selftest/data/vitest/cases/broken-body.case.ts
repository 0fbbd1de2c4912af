test('fails if it is ever run', () => {}); describe('a body', () => { throw new Error('no'); });
