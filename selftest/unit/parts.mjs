// Imports parts of src/ where Node cannot load TypeScript. It is for the tests that do not fit here: checks over a large
// corpus, parts that change the process or need projects on the disk, and equality, on which the verdicts here rest.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { project, root } from '../support/project.mjs';

/** `const { parseSource } = await importParts('syntax/parse.ts')` */
export async function importParts(...parts) {
  const contents = parts.map((part) => `export * from './${part}';`).join('\n');
  const outfile = join(project({}, { bare: true }).dir, 'parts.mjs');
  await build({
    stdin: { contents, resolveDir: join(root, 'src') },
    bundle: true,
    format: 'esm',
    target: 'es2022',
    outfile,
  });
  return import(pathToFileURL(outfile));
}
