// Finds the files that nothing imports once the tests are gone.

import { hostPath } from '../../host/node.ts';
import { importedFile } from '../../load/identify.ts';
import { specifiersIn } from '../../transform/specifiers.ts';
import type { StrippedSource } from '../stripped.ts';

/** `paths` are all the files of the tree, and `sources` those that are code. */
export function importedOnlyByTests(paths: Set<string>, sources: Map<string, StrippedSource>): string[] {
  const { dirname, join, resolve } = hostPath();
  const importsOf = (code: string, importer: string): string[] =>
    specifiersIn(code, importer).flatMap((specifier) => {
      if (specifier[0] !== '.') return [importedFile(specifier, importer) ?? ''].filter((file) => paths.has(file));
      const path = resolve(dirname(importer), specifier);
      const completed = [path, join(path, 'index')].flatMap((stem) =>
        ['.js', '.ts', '.jsx', '.tsx', '.json'].map((ending) => stem + ending),
      );
      return (
        [path, path.replace(/js(x?)$/, 'ts$1'), path.replace(/js$/, 'tsx'), ...completed].find((candidate) =>
          paths.has(candidate),
        ) ?? []
      );
    });
  const remaining = new Map([...sources].map(([path, { code }]) => [path, importsOf(code, path)]));
  const reachedFrom = (starts: string[]): Set<string> => {
    const reached = new Set(starts);
    for (const path of reached) for (const imported of remaining.get(path) ?? []) reached.add(imported);
    return reached;
  };
  const dropped = [...sources].flatMap(([path, { source, code }]) =>
    code === source ? [] : importsOf(source, path).filter((imported) => !remaining.get(path)!.includes(imported)),
  );
  const byTests = reachedFrom(dropped);
  const byProgram = reachedFrom([...sources.keys()].filter((path) => !byTests.has(path)));
  return [...byTests].filter((path) => !byProgram.has(path)).sort();
}
