// Holds the erasing of types to esbuild's, over other people's code: node selftest/transform/erasing.mjs FOLDER...
import { readFileSync } from 'node:fs';
import { transform } from 'esbuild';
import { importParts } from '../unit/parts.mjs';
import { sourceFilesIn } from './corpus.mjs';

const { parseSource, withoutTypes, mendingEdits, applyEdits, moduleFacts } = await importParts(
  'syntax/parse.ts',
  'transform/erase.ts',
  'syntax/edits.ts',
  'transform/modules/shape.ts',
);

/** The code as esbuild prints it, so that layout and needless parentheses do not count. */
async function printed(code, loader, verbatimModuleSyntax) {
  const tsconfigRaw = { compilerOptions: { verbatimModuleSyntax } };
  const options = { loader, tsconfigRaw, minifyWhitespace: true, legalComments: 'none', logLevel: 'silent' };
  return (await transform(code, options)).code;
}

/** Imports and lists of exports are compared by what they ask for, and not by their text. */
async function withoutLinks(code) {
  const { statements } = parseSource(code, 'printed.mjs', false);
  const links = statements.filter(({ form }) => form !== 'declaration' && form !== 'default');
  const rest = applyEdits(
    code,
    links.map(({ start, end }) => ({ start, end, text: ';' })),
  );
  // This drops the empty statements that stand where types were declared, and the numbers in names that shadow an import.
  return (await transform(rest, { minify: true, logLevel: 'silent' })).code;
}

/** The modules that it loads, and the names that it then takes for globals. */
function importsOf(p, code, isTyped) {
  const { shape, free } = moduleFacts(p, code, { isTyped, keepsImports: false });
  const globals = free.map(({ text }) => text).filter((name) => name !== 'undefined' && name !== 'this');
  return [...new Set([...shape.requests.map(([specifier]) => specifier), ...globals.sort()])].join(' ');
}

function firstDifference(ours, theirs) {
  if (ours === theirs) return undefined;
  let at = 0;
  while (ours[at] === theirs[at]) at++;
  const around = (text) => text.slice(Math.max(at - 60, 0), at + 60);
  return `\n  ours:    ${around(ours)}\n  esbuild: ${around(theirs)}`;
}

/** Gives `null` for a file that esbuild refuses, or that needs more than erasing, and else what differs. */
export async function compareErasing(source, file) {
  const expected = await printed(source, 'ts', false).catch(() => undefined);
  if (expected === undefined) return null;
  const p = parseSource(source, file, false);
  if ('reason' in p) return `it was not parsed: ${p.reason}`;
  if (p.needs.some(({ what }) => what !== 'class fields')) return null;
  const blanked = withoutTypes(p);
  const mends = [...mendingEdits(p, ')'), ...mendingEdits(p, ';')].sort((a, b) => a.start - b.start);
  if (blanked.split('\n').length !== source.split('\n').length) return 'lines moved';
  const lists = p.statements.filter(({ form }) => form !== 'declaration' && form !== 'default');
  const body = applyEdits(
    blanked,
    [...mends, ...lists.map(({ start, end }) => ({ start, end, text: ';' }))].sort(
      (a, b) => a.start - b.start || a.end - b.end,
    ),
  );
  const actual = await printed(body, 'js').catch(
    ({ errors: [{ text, location }] }) => `throw ${JSON.stringify(`${text}: ${location?.lineText}`)}`,
  );
  return (
    firstDifference(await withoutLinks(actual), await withoutLinks(expected)) ??
    firstDifference(
      importsOf(p, blanked, true),
      importsOf(parseSource(expected, 'printed.mjs', false), expected, false),
    )
  );
}

export async function runErasing(files) {
  const result = { checked: 0, passedOver: 0, failures: [] };
  for (const file of files.filter((name) => /(?<!\.d)\.m?ts$/.test(name))) {
    const difference = await compareErasing(readFileSync(file, 'utf8'), file).catch(
      (error) => `${error.message ?? error.reason}`,
    );
    result[difference === null ? 'passedOver' : 'checked']++;
    if (difference) result.failures.push(`${file}: ${difference}`);
  }
  return result;
}

if (process.argv[1] === import.meta.filename) {
  const { failures, ...counts } = await runErasing(process.argv.slice(2).flatMap(sourceFilesIn));
  console.log([...failures, JSON.stringify({ ...counts, failed: failures.length })].join('\n'));
  process.exitCode = failures.length > 0 ? 1 : 0;
}
