// What `--changed` and `--watch` both need from the command's paths: the test files, and the exclusions.

import type { Invocation } from '../../api/extension.ts';
import { hostPath } from '../../host/node.ts';
import { completeModulePath } from '../../load/resolve/paths.ts';
import { findTestFiles, pathTest } from '../../load/search/find.ts';

/** The test files, without the set-up files. A missing set-up file is left for the run itself to refuse. */
export function testFilesOf({ options, paths }: Invocation, cwd: string, mayBeMissing = false): string[] {
  const setUp = options.setup.map((path) => completeModulePath(hostPath().resolve(cwd, path)));
  return findTestFiles(paths, cwd, mayBeMissing, !options.noCache).filter((file) => !setUp.includes(file));
}

/**
 * Returns a predicate for the files that a `!` path excludes. A change to such a file concerns only the tests that use
 * it.
 */
export function exclusionTest(paths: string[], cwd: string): (file: string) => boolean {
  const tests = paths.filter((given) => given[0] === '!').map((given) => pathTest(given.slice(1), cwd));
  return (file) => tests.some((test) => test(file));
}
