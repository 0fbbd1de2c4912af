test('fails if it is ever run', () => { throw new Error('no'); });
