// Joins the parts in src/ into one module: with all their types for the compiler, and with only the public ones for users.
import { transformSync } from 'esbuild';
import { erased } from './erase.mjs';
import { isForOtherTools, isForPieces, namespaceFunction, publicNames, refuseClashes } from './parts.mjs';
import { isOnlyType, namesDeclaredBy, parse } from './syntax.mjs';

/** Biome refuses to read a larger file. */
const MAX_BYTES = 2 ** 20;

/** The first and last lines, by which the module tells a copy of itself from a bundle that contains it. */
export const firstLine = (version) => `// inline-doctest ${version}: the C++ framework doctest, for TypeScript.`;
const LAST_LINE = '// end of inline-doctest';

const LICENCE = '// MIT licence. Copyright (c) 2026 The inline-doctest authors.';
const LIBRARIES = '/// <reference lib="es2022" />\n/// <reference lib="esnext.disposable" preserve="true" />\n';

/** ESLint warns of an `eslint-disable` that hides nothing, so `max-lines` gives it something to hide. */
const FOR_TOOLS = `// This file is generated from src/, where each part has its comments and all its types, and was checked there.
// The next lines ask your tools to leave it alone.
/* eslint-disable */
/* eslint max-lines: ["warn", 100] */
// @ts-nocheck
// @generated
// deno-lint-ignore-file
// deno-fmt-ignore-file
// biome-ignore-all lint: generated
// biome-ignore-all assist: generated
// biome-ignore-all format: generated`;

/** What every file that users copy begins with. */
export const header = (version) => `${firstLine(version)}\n${LICENCE}\n${FOR_TOOLS}\n`;

export function droppedFile(name, version, code) {
  const text = `${header(version)}\n${code}${LAST_LINE}\n`;
  const bytes = Buffer.byteLength(text);
  if (bytes > MAX_BYTES) throw new Error(`${name} would have ${bytes} bytes, and the limit is ${MAX_BYTES}`);
  return text;
}

/** `codeOf` gives the code of a part's statements. The build defines the names that begin with `$`. */
function joinParts(allParts, codeOf) {
  const parts = allParts.filter((part) => !isForPieces(part) && !isForOtherTools(part));
  refuseClashes(parts);
  const sections = parts.flatMap(({ name, statements }) => {
    const own = codeOf(statements.filter(({ names }) => !names[0]?.startsWith('$')));
    const code = name === 'index.ts' ? namespaceFunction(parts) : own;
    return code ? `// ---- ${name}\n${code.trim()}\n\n` : [];
  });
  const list = (names) => `{\n${names.map((name) => `\t${name},\n`).join('')}}`;
  const { types, values } = publicNames(parts);
  return `${sections.join('')}export type ${list(types)};\nexport ${list(values)};\n`;
}

export function typedModule(parts) {
  const code = joinParts(parts, (statements) => statements.map(({ code }) => code).join(''));
  return `${LIBRARIES}\ndeclare const DISABLE: boolean | undefined;\n\n${code}`;
}

/** A blank line stands wherever the source has one. */
function shippedCode(statements, seenByUsers) {
  const codes = statements.map(({ node, names }, index) => {
    // Users see the overloads of a function, and not the signature that implements them.
    const isImplementation = !isOnlyType(node) && statements[index - 1]?.node.kind === node.kind && node.body;
    const isOverloaded = isImplementation && statements[index - 1].names[0] === names[0];
    const code = erased(node, seenByUsers.has(names[0]) && !isOverloaded);
    return code && `${node.getFullText().startsWith('\n\n') ? '\n' : ''}${code}\n`;
  });
  return codes.join('');
}

/** esbuild is the judge of whether erasing has changed the program. */
function refuseOtherProgram(typed, shipped) {
  const [wanted, got] = [typed, shipped].map(
    (code) => transformSync(code, { loader: 'ts', minifyWhitespace: true }).code,
  );
  if (wanted === got) return;
  const at = wanted.split('').findIndex((character, index) => character !== got[index]);
  const [before, after] = [wanted, got].map((code) => code.slice(Math.max(at - 60, 0), at + 60));
  throw new Error(`build/erase.mjs has changed the program, from\n  ${before}\nto\n  ${after}`);
}

/** The code of doctest.ts. `declarations` are those that `tsc` has made of `typed`, and name all that users can see. */
export function shippedModule(parts, typed, declarations) {
  const seenByUsers = new Set([...parse('doctest.d.ts', declarations).statements].flatMap(namesDeclaredBy));
  const code = joinParts(parts, (statements) => shippedCode(statements, seenByUsers));
  refuseOtherProgram(typed, code);
  return `${LIBRARIES}\n${code}`;
}
