// Joins the parts in src/ into the text of doctest.ts.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';

const IMPORT = /^import (?:type )?\{([^}]*)\} from '(\.[^']+)';\n/gm;
const REEXPORT = /^(export (?:type )?\{[^}]*\}) from '\.[^']+';$/gm;
const EXPORT_KEYWORD = /^export (?=(?:async |abstract )?(?:function|class|const|let|interface|type \w))/gm;
const DECLARATION = /^(?:export )?(?:async )?(?:function\*?|class|const|let|interface|type) ([\w$]+)/gm;

function readPart(sourceDir, name) {
  const text = readFileSync(join(sourceDir, name), 'utf8');
  const summary = /^\/\/ (.+)/.exec(text)?.[1];
  if (!summary) throw new Error(`src/${name} must begin with a comment that says what it is for`);
  const needs = [...text.matchAll(IMPORT)].map(([, names, path]) => {
    if (/\bas\b/.test(names)) throw new Error(`src/${name} renames an import, which assembly cannot follow`);
    return posix.join(posix.dirname(name), path);
  });
  const body = text.replace(IMPORT, '').replace(EXPORT_KEYWORD, '').replace(REEXPORT, '$1;');
  if (/^import /m.test(body)) throw new Error(`src/${name} may only import names from other parts`);
  const declared = new Set([...text.matchAll(DECLARATION)].map((match) => match[1]));
  return { name, summary: summary.split(/(?<=\.) /)[0], needs, declared, body: body.replace(/\n{3,}/g, '\n\n') };
}

/** Each part after those that it imports, and the index last. */
function partsInOrder(sourceDir) {
  const ordered = [];
  const seen = new Set(['index.ts']);
  const visit = (name) => {
    if (seen.has(name)) return;
    seen.add(name);
    const part = readPart(sourceDir, name);
    part.needs.forEach(visit);
    ordered.push(part);
  };
  readdirSync(sourceDir, { recursive: true })
    .map((name) => name.replaceAll('\\', '/'))
    .filter((name) => name.endsWith('.ts') && !name.endsWith('.d.ts'))
    .sort()
    .forEach(visit);
  return [...ordered, readPart(sourceDir, 'index.ts')];
}

/** `tsc` would merge two interfaces of one name without a word. */
function refuseClashes(parts) {
  const owners = new Map();
  for (const { name, declared } of parts) {
    for (const identifier of declared) {
      if (owners.has(identifier)) throw new Error(`${identifier} is in both ${owners.get(identifier)} and ${name}`);
      owners.set(identifier, name);
    }
  }
}

/** The first and last lines, by which the module tells a copy of itself from a bundle that contains it. */
export const firstLine = (version) => `// inline-doctest ${version}: the C++ framework doctest, for TypeScript.`;
export const LAST_LINE = '// end of inline-doctest';

export function assemble(sourceDir, version) {
  const parts = partsInOrder(sourceDir);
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
