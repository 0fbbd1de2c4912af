// Finds the files that nothing imports once the tests are gone.

import { resolveIfPossible } from '../../load/resolve/paths.ts';
import { specifiersIn } from '../../transform/specifiers.ts';
import type { StrippedSource } from '../stripped.ts';

/** The files that `code` imports. An import that cannot be resolved is left out; loading the file will report it. */
export function filesImportedBy(code: string, importer: string): string[] {
  return specifiersIn(code, importer).flatMap((specifier) => resolveIfPossible(specifier, importer) ?? []);
}

/** `paths` are all the files of the tree, and `sources` those that are code. */
export function importedOnlyByTests(paths: Set<string>, sources: Map<string, StrippedSource>): string[] {
  const importsOf = (code: string, importer: string) =>
    filesImportedBy(code, importer).filter((file) => paths.has(file));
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
