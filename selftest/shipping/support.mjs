// A small shop with its tests, and the checks that every route to production must pass.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { project as anyProject, tools } from '../support/project.mjs';

export const IMPORT = "import { check, requires, testCase } from 'inline-doctest';";

/** Everything that only tests use has SECRET in its name or its text. */
export const CART = `${IMPORT}
import { SECRET_PRICE } from 'dev-only';

const SECRET_ITEMS = [{ price: SECRET_PRICE }];

testCase('SECRET total', () => {
  check(total(SECRET_ITEMS) === 7);
});

export function total(items: { price: number }[]) {
  const first: { price: number } | undefined = items[0];
  requires(first !== undefined);
  if (first.price < 0) throw new RangeError('a negative price');
  return items.length * first.price;
}

export function nameOf(names: Map<number, string>) {
  const name = names.get(1);
  requires(name !== undefined); return name;
}
`;

export const SHOP = {
  'src/cart.ts': CART,
  'src/main.ts': `import { total } from './cart.js';
console.log(total([{ price: 2 }, { price: 2 }]));
if (Reflect.get(globalThis, 'process').argv[2]) total([{ price: -1 }]);
`,
};

export function devOnlyPackage(folder) {
  return {
    [`${folder}/package.json`]: '{ "name": "dev-only", "version": "1.0.0" }',
    [`${folder}/index.js`]: "console.log('SECRET loaded'); exports.SECRET_PRICE = 7;",
    [`${folder}/index.d.ts`]: 'export const SECRET_PRICE: number;',
  };
}

/** A project that runs the package's own command, with these packages of selftest/ linked into it. */
export function project(files, packages = []) {
  const made = anyProject(files);
  for (const name of packages) {
    if (name.startsWith('@')) made.write({ [`node_modules/${name.split('/')[0]}/.keep`]: '' });
    symlinkSync(join(tools, name), join(made.dir, 'node_modules', name));
  }
  // The copies that `--in-place` keeps go where the project's scratch folder is removed with them.
  const doctest = (args, { env, ...options } = {}) =>
    made.doctest(args, { ...options, env: { TMPDIR: dirname(made.dir), ...env } });
  return { ...made, doctest, read: (name, encoding = 'utf8') => readFileSync(join(made.dir, name), encoding) };
}

export function succeeded(result) {
  assert.equal(result.code, 0, result.output);
  return result;
}

/** The text of each file under a folder, by its path there. */
export function filesUnder(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => join(entry.parentPath, entry.name)).sort();
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, 'latin1')]));
}

export function inlineMapOf(code) {
  const base64 = /sourceMappingURL=data:[^,]*base64,([\w+/=]+)/.exec(code)?.[1];
  return base64 && JSON.parse(Buffer.from(base64, 'base64').toString());
}

/** Inline source maps are looked into as well. */
export function assertNoTestsUnder(folder, pattern = /SECRET|testCase|doctest\.shared/) {
  const files = Object.entries(filesUnder(folder));
  assert.ok(files.length > 0, `${folder} is empty`);
  const holding = files.filter(([, text]) => pattern.test(text + JSON.stringify(inlineMapOf(text))));
  assert.deepEqual(
    holding.map(([name]) => name),
    [],
  );
}

/** Line and column, both from 0. */
export function placeOf(text, part) {
  assert.ok(text.includes(part), `${part} is not in:\n${text}`);
  const lines = text.slice(0, text.indexOf(part)).split('\n');
  return [lines.length - 1, lines.at(-1).length];
}

/** The map leads from the cart's message to where the author wrote it, and the text that it holds has it there too. */
export function assertMapsToCart(code, map) {
  const [line, column] = placeOf(code, 'a negative price');
  const { originalSource, originalLine, originalColumn } = new SourceMap(map).findEntry(line, column - 1);
  const written = placeOf(CART, "'a negative price'");
  assert.match(originalSource, /cart\.ts$/);
  assert.deepEqual([originalLine, originalColumn], written);
  assert.deepEqual(placeOf(map.sourcesContent[map.sources.indexOf(originalSource)], "'a negative price'"), written);
}

export const KEPT = "export const café = 'é';\n";
export const TESTED = `${IMPORT}\n${KEPT}testCase('SECRET', () => {\n  check(café === 'é');\n});\n`;
