// What `--changed` and `--watch` both do with files: find those with tests, and name some in a notice.

import type { Invocation } from '../../api/extension.ts';
import { hostPath, withForwardSlashes } from '../../host/node.ts';
import { printableLine } from '../../host/printable.ts';
import { completeModulePath } from '../../load/resolve/paths.ts';
import { findTestFiles, pathTest } from '../../load/search/find.ts';

const MAX_NAMED_FILES = 3;

/** The test files, without the set-up files. A missing set-up file is left for the run itself to refuse. */
export function testFilesOf({ options, paths }: Invocation, cwd: string, mayBeMissing = false): string[] {
  const setUp = options.setup.map((path) => completeModulePath(hostPath().resolve(cwd, path)));
  return findTestFiles(paths, cwd, mayBeMissing, !options.noCache).filter((file) => !setUp.includes(file));
}

/** Tests for the files that a `!` path excludes. A change to such a file concerns only the tests that use it. */
export function exclusionTest(paths: string[], cwd: string): (file: string) => boolean {
  const tests = paths.filter((given) => given[0] === '!').map((given) => pathTest(given.slice(1), cwd));
  return (file) => tests.some((test) => test(file));
}

/** Takes `cwd` as an argument, since `process.cwd()` throws while the folder is deleted. */
export function namedFiles(cwd: string, files: string[]): string {
  const names = files
    .slice(0, MAX_NAMED_FILES)
    .map((file) => withForwardSlashes(hostPath().relative(cwd, file)) || '.');
  const more = files.length - names.length;
  return printableLine(names.join(', ')) + (more > 0 ? ` and ${more} more` : '');
}
