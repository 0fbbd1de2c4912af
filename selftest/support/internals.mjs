// Private names of the assembled file, for tests of its pure parts.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { transformSync } from 'esbuild';
import { productTs, project } from './project.mjs';

/** `const { Traversal } = await internals('Traversal')` */
export async function internals(...names) {
  const source = `${readFileSync(productTs, 'utf8')}\nexport const internals = { ${names} };`;
  const { code } = transformSync(source, { loader: 'ts', target: 'es2022' });
  const { dir } = project({ 'internals.mjs': code }, { bare: true });
  return (await import(pathToFileURL(join(dir, 'internals.mjs')))).internals;
}
