// Finds the copies of doctest ("runners") among the stripped files, and tells which of them the program does not need.

import { complain } from '../../host/complain.ts';
import { isWholeModule } from '../../host/marks.ts';
import { hostPath } from '../../host/node.ts';
import { decodeFile } from '../../host/rewrite.ts';
import { isPathSpecifier } from '../../load/resolve/paths.ts';
import { importedFile } from '../../load/search/identify.ts';
import { TYPES_FILE } from '../../load/source.ts';
import { parseSource } from '../../syntax/parse.ts';
import { isDoctestSpecifier, isFrameworkSource, specifiersIn } from '../../transform/specifiers.ts';
import type { StrippedSource } from '../stripped.ts';
import { filesImportedBy } from './imports.ts';
import { fromWorkingFolder, type TreeFile } from './tree.ts';

const MODULE_ENDING = /(?:\.d)?\.[cm]?[jt]s$/;

function textOf({ content }: TreeFile): string {
  return typeof content === 'string' ? '' : decodeFile(content).text;
}

/**
 * Whether the file is doctest. If a compiler has removed its first and last comments, only its name tells it from a
 * bundle.
 */
export function isRunner(path: string, text: string): boolean {
  const isNamed = hostPath().basename(path).replace(MODULE_ENDING, '') === 'doctest';
  if (!TYPES_FILE.test(path)) return isNamed ? isFrameworkSource(text) : isWholeModule(text);
  return (isNamed || text.startsWith('// inline-doctest ')) && /^declare const recorder\b/m.test(text);
}

/** Whether the file is doctest, or its declarations. */
export function isRunnerFile(file: TreeFile): boolean {
  return (
    MODULE_ENDING.test(file.path) && file.content.includes('recorder' as never) && isRunner(file.path, textOf(file))
  );
}

/** Whether a string could be a path to the runner, as in an import of types, a `new Worker` or a page's `src`. */
function mayName(text: string, path: string, runner: string): boolean {
  const stem = hostPath().basename(runner).replace(MODULE_ENDING, '');
  if (!text.includes(stem)) return false;
  const p = parseSource(text, path, true);
  const comments = 'reason' in p ? [] : [...p.comments!];
  return [...text.matchAll(/["'`](?=([^"'`\n?]*)["'`?])/g)].some(({ 1: quoted, index }) => {
    const isPath = quoted !== stem && !quoted!.includes('://');
    const isInComment = comments.some(([start, end]) => start <= index && index < end);
    return isPath && !isInComment && quoted!.replace(/.*[\\/#]/, '').replace(MODULE_ENDING, '') === stem;
  });
}

/**
 * The files among `runners` that none of `others` needs, with their source maps. `sources` has the stripped code. A
 * `.d.ts` file that imports types from a runner keeps only the runner's declarations.
 */
export function unneededRunnerFiles(
  runners: TreeFile[],
  others: TreeFile[],
  sources: Map<string, StrippedSource>,
): TreeFile[] {
  if (runners.length === 0) return [];
  const users = others.flatMap((file) => {
    const { path } = file;
    const isTypes = TYPES_FILE.test(path);
    const text = sources.get(path)?.code ?? (isTypes || /\.(?:html?|astro|mdx)$/.test(path) ? textOf(file) : undefined);
    return text === undefined ? [] : { path, text, isTypes, imported: filesImportedBy(text, path) };
  });
  return runners.flatMap((runner) => {
    // A `.d.ts` file can need this runner only if the runner holds types, as a `.ts` or `.d.ts` file does.
    const hasTypes = runner.path.endsWith('ts');
    const user = users.find(
      ({ path, text, isTypes, imported }) =>
        (hasTypes || !isTypes) && (imported.includes(runner.path) || mayName(text, path, runner.path)),
    );
    if (!user) return [runner, ...others.filter(({ path }) => path === `${runner.path}.map`)];
    complain(`${fromWorkingFolder(runner.path)} stays, as ${fromWorkingFolder(user.path)} names it`, 'NOTE');
    return [];
  });
}

/**
 * The imports of a copy of doctest that lead to no file. That happens because `tsc` does not copy doctest.mjs into its
 * output, and an incremental build does not write a deleted doctest.js again.
 */
export function missingRunners(code: string, path: string): string[] {
  const specifiers = code.includes('doctest') ? specifiersIn(code, path) : [];
  return specifiers.filter((each) => isPathSpecifier(each) && isDoctestSpecifier(each) && !importedFile(each, path));
}
