// Checks that a compiler's output keeps its meaning when it gets back the lines and names of its source:
// node selftest/load/layout.mjs FOLDER...
import { readFileSync } from 'node:fs';
import * as esbuild from 'esbuild';
import { sourceFilesIn } from '../transform/corpus.mjs';
import { importParts } from '../unit/parts.mjs';

const { withEsbuild, readMappings, nameRestoringEdits, lineRestoringEdits, applyEdits } = await importParts(
  'load/compile/compilers.ts',
  'syntax/maps.ts',
  'load/compile/layout.ts',
  'syntax/edits.ts',
);

/** Without layout, and without the names of variables. */
function canonical(code) {
  return esbuild.transformSync(code, { minify: true, format: 'esm', logLevel: 'silent' }).code;
}

/** Gives `null` for a file that esbuild refuses, and else whether the meaning is the same. */
export function keepsMeaning(source, file) {
  let output;
  let expected;
  try {
    output = withEsbuild(esbuild, { code: source, file, settings: { experimentalDecorators: true } });
    expected = canonical(output.code);
  } catch {
    return null;
  }
  const tokens = readMappings(JSON.parse(output.map).mappings, output.code, source);
  const named = applyEdits(output.code, nameRestoringEdits(output.code, source));
  return canonical(applyEdits(named, lineRestoringEdits(named, source, tokens))) === expected;
}

if (process.argv[1] === import.meta.filename) {
  const files = process.argv
    .slice(2)
    .flatMap(sourceFilesIn)
    .filter((file) => /(?<!\.d)\.tsx?$/.test(file));
  const results = files.map((file) => keepsMeaning(readFileSync(file, 'utf8'), file));
  const failures = files.filter((_, index) => results[index] === false);
  console.log([...failures, `${results.filter(Boolean).length} the same, ${failures.length} different`].join('\n'));
  process.exitCode = failures.length > 0 ? 1 : 0;
}
