module.exports = Object.fromEntries([['kind', 'special']]);
