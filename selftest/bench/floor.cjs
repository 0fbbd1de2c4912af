// The least that any runner must do: read each file, compile it or load its bytecode, and call the tests.
// It removes no types, decomposes nothing, guards against nothing, and reports only a count.
const { existsSync, readdirSync, readFileSync, writeFileSync, writeSync } = require('node:fs');
const { Script } = require('node:vm');

function same(actual, expected) {
  if (actual !== expected) throw new Error(`${actual} is not ${expected}`);
}

function equal(actual, expected) {
  if (typeof actual !== 'object') return same(actual, expected);
  same(Object.keys(actual).length, Object.keys(expected).length);
  for (const key in actual) equal(actual[key], expected[key]);
}

const keepsBytecode = process.argv.includes('--bytecode');
const tests = [];
const unsaved = new Map();
for (const filename of readdirSync('.').filter((name) => name.includes('.test.'))) {
  const cache = `node_modules/.cache/${filename}`;
  const cachedData = keepsBytecode && existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData });
  if (keepsBytecode && !cachedData) unsaved.set(cache, script);
  script.runInThisContext()((_name, body) => tests.push(body), same, equal);
}
for (const body of tests) body();
for (const [cache, script] of unsaved) writeFileSync(cache, script.createCachedData());
writeSync(1, `${tests.length} passed\n`);
