// Joins the parts in src/ into the text of doctest.ts.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isForOtherTools, isForPieces, refuseClashes } from './parts.mjs';

/** The first and last lines, by which the module tells a copy of itself from a bundle that contains it. */
export const firstLine = (version) => `// inline-doctest ${version}: the C++ framework doctest, for TypeScript.`;
export const LAST_LINE = '// end of inline-doctest';

export function assemble(sourceDir, allParts, version) {
  const parts = allParts.filter((part) => !isForPieces(part) && !isForOtherTools(part));
  refuseClashes(parts);
  const width = Math.max(...parts.map(({ name }) => name.length));
  return [
    firstLine(version),
    '// MIT licence. Copyright (c) 2026 The inline-doctest authors. Assembled from the parts below: edit those.',
    '//',
    ...parts.map(({ name, summary }) => `//   ${name.padEnd(width)}  ${summary}`),
    '',
    '/// <reference lib="es2022" />',
    '/// <reference lib="esnext.disposable" preserve="true" />',
    '',
    readFileSync(join(sourceDir, 'disable.d.ts'), 'utf8'),
    ...parts.map(({ name, body }) => `${`// ---- ${name} `.padEnd(120, '-')}\n${body}`),
    `${LAST_LINE}\n`,
  ].join('\n');
}
