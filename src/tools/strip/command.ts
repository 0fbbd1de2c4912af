// `--strip`: removes the tests from files, in place or in a copy, and reports what went.

import type { Invocation } from '../../api/extension.ts';
import { usageError } from '../../errors.ts';
import { complain } from '../../host/complain.ts';
import { entryAt, realPathOf, statIfPresent } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { systemErrorCode, writeStandard } from '../../host/output.ts';
import { countedAs, printableLine } from '../../host/printable.ts';
import { inspectorFor } from '../../load/search/identify.ts';
import { lineStartsOf } from '../../syntax/edits.ts';
import { isFrameworkSource, specifiersIn } from '../../transform/specifiers.ts';
import { type StrippedSource, warningLines } from '../stripped.ts';
import { copyDestination, linkAllowance, writeCopy } from './copy.ts';
import { stripTreeFile } from './file.ts';
import { importedOnlyByTests } from './imports.ts';
import { rewriteInPlace } from './rewrite.ts';
import { isRunner, isRunnerFile, missingRunners, unneededRunnerFiles } from './runner.ts';
import { fromWorkingFolder, readTree, type TreeFile, treeFileAt } from './tree.ts';

function rootsToStrip({ options, paths }: Invocation): string[] {
  if (paths.length === 0)
    throw usageError('--strip needs the files or folders to strip: doctest --strip dist --in-place');
  if (options.stripTo && paths.length > 1) throw usageError('--strip-to copies one file or folder at a time');
  return paths.map((path) => {
    if (!statIfPresent(path)) throw usageError(`no such file or folder: ${path}`);
    return realPathOf(path);
  });
}

/** Prints the warnings for a stripped file, and returns how many there were. */
function warnOfStripping(path: string, stripped: StrippedSource): number {
  const { code } = stripped;
  const name = fromWorkingFolder(path);
  const lines = warningLines(stripped, name);
  if (code.includes('inline-doctest') && specifiersIn(code, path).includes('inline-doctest')) {
    lines.push(`${name} still imports inline-doctest, which must therefore be installed where it runs`);
  }
  for (const specifier of missingRunners(code, path)) {
    lines.push(`${name} still imports ${specifier}, which is not there: copy it to that place`);
  }
  if (isFrameworkSource(code) && !isRunner(path, code)) {
    lines.push(`${name} is a bundle, so its tests are turned off but stay in it: use your bundler's plugin instead`);
  }
  for (const line of lines) complain(line, 'WARNING');
  return lines.length;
}

function strippingReport(sources: Map<string, StrippedSource>, unused: string[], leftOut: string[]): string[] {
  const changed = [...sources].filter(([, { source, code }]) => code !== source);
  const lines = changed.map(([path, { source, code }]) => {
    const removed = countedAs(lineStartsOf(source).length - lineStartsOf(code).length, 'line');
    return `${fromWorkingFolder(path)}: removed ${removed}, ${countedAs(source.length - code.length, 'character')}`;
  });
  return [
    ...lines,
    ...unused.map((path) => `only tests imported ${fromWorkingFolder(path)}`),
    ...leftOut.map((path) => `left out ${fromWorkingFolder(path)}, which is doctest's own and no longer needed`),
    `stripped ${changed.length} of ${countedAs(sources.size, 'source file')}`,
  ];
}

/** Strips `files` in memory, and names each that cannot be stripped. `fileAt` finds their source maps. */
function stripFiles(
  files: TreeFile[],
  fileAt: (path: string) => TreeFile | undefined,
  sources: Map<string, StrippedSource>,
): number {
  let faults = 0;
  for (const file of files) {
    try {
      const stripped = stripTreeFile(file, fileAt);
      if (stripped) sources.set(file.path, stripped);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      complain(error.message);
      faults++;
    }
  }
  return faults;
}

function stripTrees(invocation: Invocation): number {
  const { stripTo, quiet, strict } = invocation.options;
  const roots = rootsToStrip(invocation);
  const destination = stripTo && copyDestination(stripTo, roots[0]!);
  const mayLink = destination ? linkAllowance(destination) : undefined;
  const files = new Map(roots.flatMap((root) => readTree(root, mayLink)).map((file) => [file.path, file]));
  // A file that is named alone has its map beside it.
  const fileAt = (path: string): TreeFile | undefined => {
    const isBesideRoot = roots.includes(path.replace(/\.map$/, ''));
    if (!files.has(path) && (isBesideRoot || !destination) && entryAt(path)?.isFile())
      files.set(path, treeFileAt(path));
    return files.get(path);
  };
  const isDependency = (path: string) =>
    !!destination && hostPath().relative(roots[0]!, path).split(hostPath().sep).includes('node_modules');
  const own = [...files.values()].filter(({ path }) => !isDependency(path));
  // A copy of doctest that is named directly is never left out, since its importers may be outside the given paths.
  const runners = own.filter((file) => !roots.includes(file.path) && isRunnerFile(file));
  const others = own.filter((file) => !runners.includes(file));
  const sources = new Map<string, StrippedSource>();
  let faults = stripFiles(others, fileAt, sources);
  const leftOut = unneededRunnerFiles(runners, others, sources);
  const staying = runners.filter((file) => !leftOut.includes(file));
  faults += stripFiles(staying, fileAt, sources);
  for (const { path } of leftOut) files.delete(path);

  const isChanged = [...sources.values()].some(({ source, code }) => code !== source);
  const unused = isChanged ? importedOnlyByTests(new Set(files.keys()), sources) : [];
  for (const [path, stripped] of sources) {
    // A kit of test tools still imports doctest after stripping. It gets no warning if nothing loads it any more.
    const isUnusedKit = unused.includes(path) && inspectorFor(path)(path);
    if (!isUnusedKit && warnOfStripping(path, stripped) > 0 && strict) faults++;
  }
  if (faults > 0) {
    complain(`nothing was written, as ${countedAs(faults, 'file')} could not be stripped`);
    return 1;
  }
  if (destination) writeCopy([...files.values()], roots[0]!, destination);
  else rewriteInPlace([...files.values()], leftOut);
  const report = quiet ? [] : strippingReport(sources, unused, leftOut.map(({ path }) => path).sort());
  writeStandard(1, report.map((line) => `[doctest] ${printableLine(line)}\n`).join(''));
  return 0;
}

export async function stripCommand(invocation: Invocation): Promise<number> {
  try {
    return stripTrees(invocation);
  } catch (error) {
    throw systemErrorCode(error) ? usageError(`--strip failed: ${(error as Error).message}`) : error;
  }
}
