// Reads the files of src/, which are called parts.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { SyntaxKind as Kind } from 'typescript/ast';
import { modifierOf, namesDeclaredBy, parse } from './syntax.mjs';

/** An import, or one of the re-exports in index.ts. */
function readLink(name, { importClause, exportClause, isTypeOnly, moduleSpecifier }) {
  const list = importClause?.name ? undefined : (importClause?.namedBindings ?? exportClause)?.elements;
  if (!list || !moduleSpecifier?.text.startsWith('.') || (exportClause && name !== 'index.ts')) {
    throw new Error(`src/${name} may only import names from other parts, and export declarations`);
  }
  const elements = [...list];
  const hasOnlyTypes = isTypeOnly || importClause?.phaseModifier === Kind.TypeKeyword;
  if (elements.some(({ propertyName }) => propertyName)) {
    throw new Error(`src/${name} renames an import, which assembly cannot follow`);
  }
  return {
    part: posix.join(posix.dirname(name), moduleSpecifier.text),
    names: elements.map((element) => element.name.text),
    types: elements.filter((element) => hasOnlyTypes || element.isTypeOnly).map((element) => element.name.text),
  };
}

/** `code` has the comments above the statement, and no `export`. */
function readStatement(text, node) {
  const keyword = modifierOf(node, Kind.ExportKeyword);
  const code = keyword
    ? text.slice(node.pos, keyword.getStart()) + text.slice(keyword.end, node.end).trimStart()
    : text.slice(node.pos, node.end);
  return { node, code, names: namesDeclaredBy(node) };
}

function readPart(sourceDir, name) {
  const text = readFileSync(join(sourceDir, name), 'utf8');
  if (!text.startsWith('// ')) throw new Error(`src/${name} must begin with a comment that says what it is for`);
  const nodes = [...parse(name, text).statements];
  const isLink = ({ kind }) => kind === Kind.ImportDeclaration || kind === Kind.ExportDeclaration;
  return {
    name,
    imports: nodes.filter(isLink).map((node) => readLink(name, node)),
    statements: nodes.filter((node) => !isLink(node)).map((node) => readStatement(text, node)),
  };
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

/** What index.ts exports. */
export function publicNames(parts) {
  const { imports } = parts.at(-1);
  const types = imports.flatMap((link) => link.types);
  const values = imports.flatMap(({ names }) => names).filter((name) => !types.includes(name));
  return { types: types.sort(), values: values.sort() };
}

/** Declares `$exports()`, which gives what an import of the module gives. `then` is the one export that changes. */
export function namespaceFunction(parts) {
  const fields = publicNames(parts).values.map((name) => (name === 'then' ? 'get then() { return then; }' : name));
  const lines = ['__proto__: null', ...fields].map((field) => `\t\t${field},\n`).join('');
  const tagged = "Object.defineProperty(names, Symbol.toStringTag, { value: 'Module' })";
  return `function $exports() {\n\tconst names = {\n${lines}\t};\n\treturn Object.freeze(${tagged});\n}\n`;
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
  for (const { name, statements } of parts) {
    for (const identifier of new Set(statements.flatMap(({ names }) => names))) {
      if (owners.has(identifier)) throw new Error(`${identifier} is in both ${owners.get(identifier)} and ${name}`);
      owners.set(identifier, name);
    }
  }
}
