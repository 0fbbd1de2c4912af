// Reads the files of src/, which are called parts.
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
  const imports = [...text.matchAll(IMPORT)].map(([, names, path]) => {
    if (/\bas\b/.test(names)) throw new Error(`src/${name} renames an import, which assembly cannot follow`);
    return { part: posix.join(posix.dirname(name), path), names: names.match(/[\w$]+(?=\s*(?:,|$))/g) };
  });
  const body = text.replace(IMPORT, '').replace(EXPORT_KEYWORD, '').replace(REEXPORT, '$1;');
  if (/^import /m.test(body)) throw new Error(`src/${name} may only import names from other parts`);
  const declared = new Set([...text.matchAll(DECLARATION)].map((match) => match[1]));
  return { name, summary: summary.split(/(?<=\.) /)[0], imports, declared, body: body.replace(/\n{3,}/g, '\n\n') };
}

/** Each part after those that it imports, and the index last. */
export function readParts(sourceDir) {
  const ordered = [];
  const seen = new Set(['index.ts']);
  const visit = (name) => {
    if (seen.has(name)) return;
    seen.add(name);
    const part = readPart(sourceDir, name);
    for (const imported of part.imports) visit(imported.part);
    ordered.push(part);
  };
  readdirSync(sourceDir, { recursive: true })
    .map((name) => name.replaceAll('\\', '/'))
    .filter((name) => name.endsWith('.ts') && !name.endsWith('.d.ts'))
    .sort()
    .forEach(visit);
  return [...ordered, readPart(sourceDir, 'index.ts')];
}

/**
 * A part named `x.pieces.ts` is in the package's pieces only, where it takes the place of `x.ts` if there is one.
 * So is all of `--vite` and `--vitest` but their options and their refusals.
 */
export const isForPieces = ({ name }) => /\.pieces\.ts$|^modes\/vite(?:st)?\/(?!(?:extension|start)\.ts)/.test(name);

/** The entry points for other tools are in the package only. */
export const isForOtherTools = ({ name }) => name.startsWith('extensions/');

/** `tsc` would merge two interfaces of one name without a word. */
export function refuseClashes(parts) {
  const owners = new Map();
  for (const { name, declared } of parts) {
    for (const identifier of declared) {
      if (owners.has(identifier)) throw new Error(`${identifier} is in both ${owners.get(identifier)} and ${name}`);
      owners.set(identifier, name);
    }
  }
}
