// The options that ask a question instead of running tests.

import type { Options } from './table.ts';

export type Query = 'help' | 'version' | 'count' | 'list-test-cases' | 'list-test-suites' | 'list-reporters';

export function queryOf(options: Options): Query | undefined {
  if (options.help) return 'help';
  if (options.version) return 'version';
  if (options.listReporters) return 'list-reporters';
  if (options.count) return 'count';
  if (options.listTestCases) return 'list-test-cases';
  return options.listTestSuites ? 'list-test-suites' : undefined;
}
