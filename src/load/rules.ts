// What a mode such as `--vitest` may change about test files. `resolve/`, `compile/` and `runner/` have rules of their own.

import { shared } from '../shared.ts';

export interface TestFileRules {
  /** Takes over the choice of files, given those that the search has `found` for the `paths` of the command line. */
  choose?(found: string[], paths: string[], cwd: string): string[];
  load(file: string, evaluate: (file: string) => Promise<void>): Promise<void>;
  /** Called between two files under `--fresh`. Returns whether the modules and the globals are to stay as they are. */
  close(): boolean;
}

export function testFileRules(): TestFileRules {
  return shared('testFileRules', () => ({ load: (file, evaluate) => evaluate(file), close: () => false }));
}
