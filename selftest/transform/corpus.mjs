// Runs the transform over other people's code: node selftest/transform/corpus.mjs FOLDER...
// esbuild is the judge of what is valid; files that it refuses are counted and passed over.
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { transform as compile } from 'esbuild';
import { productMjs } from '../support/project.mjs';
import { importParts } from '../unit/parts.mjs';

const { transform } = await import(productMjs);
const { parseSource, findBinding } = await importParts('syntax/parse.ts', 'syntax/syntax.ts');
const IMPORT = "import { check as corpusCheck } from 'inline-doctest';\n";

export function sourceFilesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return sourceFilesIn(path);
    return entry.isFile() && /\.[cm]?[jt]sx?$/.test(path) ? [path] : [];
  });
}

/** esbuild's first complaint about the code, if it has one. */
export async function complaintAbout(code, file) {
  const loader = { '.tsx': 'tsx', '.ts': 'ts', '.mts': 'ts', '.cts': 'ts' }[extname(file)] ?? 'jsx';
  const options = { loader, logLevel: 'silent', tsconfigRaw: { compilerOptions: { experimentalDecorators: true } } };
  try {
    await compile(code, options);
    return undefined;
  } catch ({ errors: [{ text, location }] }) {
    return `${text}: ${location?.lineText.slice(Math.max(0, location.column - 80), location.column + 40)}`;
  }
}

const lineCount = (text) => text.split(/\r\n?|[\n\u2028\u2029]/).length;

/** The assertion is found at its line only if the parser kept its footing through the whole file. */
async function tryTrailingAssertion(head, file) {
  const source = `${head}${IMPORT}corpusCheck(left === right);\n`;
  const code = transform(source, { file })?.code ?? '';
  if (!code.includes(`,${lineCount(head) + 1},1))`) || !code.includes('"left === right"'))
    return 'the assertion was not found';
  if (!code.startsWith(head)) return 'other code was changed';
  // The import has made a module of a script, and `export {}` keeps it one.
  const isModule = parseSource(head, file, false).statements.length > 0;
  const stripped = transform(source, { file, disable: true }).code;
  if ((isModule ? stripped : stripped.replace(/export \{\};\s*$/, '')).trimEnd() !== head.trimEnd())
    return 'stripping left a trace';
  return complaintAbout(code, file);
}

function freeNames(source, file) {
  const { references } = parseSource(source, file, false);
  const free = references.filter(({ kind, scope, text }) => kind === 'name' && !findBinding(scope, text));
  return new Set(free.map(({ text }) => text));
}

/** Turns every third call into an assertion, so that real arguments are decomposed and real statements stripped. */
async function tryCallsAsAssertions(head, file) {
  const { calls } = parseSource(head, file, false);
  const plain = calls.filter(({ start, at }) =>
    /^(?!super|import)[\w$.]+$/.test(head.slice(start, Math.min(at, start + 99))),
  );
  let source = '';
  let done = 0;
  for (const { start, at } of plain.filter((_, index) => index % 3 === 0).sort((a, b) => a.start - b.start)) {
    source += `${head.slice(done, start)}corpusCheck`;
    done = at;
  }
  source += head.slice(done) + IMPORT;
  if (done === 0 || (await complaintAbout(source, file))) return undefined;
  const decomposed = transform(source, { file })?.code;
  if (decomposed && lineCount(decomposed) !== lineCount(source) + 2) return 'lines moved';
  const stripped = transform(source, { file, disable: true }).code;
  if (stripped.includes('corpusCheck')) return 'stripping left an assertion';
  const complaint = (await complaintAbout(decomposed ?? '', file)) ?? (await complaintAbout(stripped, file));
  if (complaint) return complaint;
  const known = freeNames(source, file).add('Boolean').add('globalThis');
  const lost = [...freeNames(stripped, file)].find((name) => !known.has(name));
  return lost && `stripping removed ${lost}, which is still used`;
}

export async function runCorpus(files) {
  const result = { checked: {}, passedOver: 0, failures: [] };
  for (const file of files) {
    const head = `${readFileSync(file, 'utf8')}\n;\n`;
    if (head.length > 9_000_000 || head.includes('inline-doctest') || (await complaintAbout(head + IMPORT, file))) {
      result.passedOver++;
      continue;
    }
    const kind = file.match(/(?:\.d)?\.[cm]?([jt]sx?)$/)[0].replace(/[cm]/, '');
    result.checked[kind] = (result.checked[kind] ?? 0) + 1;
    const failure = (await tryTrailingAssertion(head, file)) ?? (await tryCallsAsAssertions(head, file));
    if (failure) result.failures.push(`${file}: ${failure}`);
  }
  return result;
}

if (process.argv[1] === import.meta.filename) {
  const files = process.argv.slice(2).flatMap(sourceFilesIn);
  if (files.length === 0) throw new Error('usage: node selftest/transform/corpus.mjs FOLDER...');
  const result = await runCorpus(files);
  console.log(result);
  process.exitCode = result.failures.length > 0 ? 1 : 0;
}
