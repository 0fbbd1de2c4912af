// How benchmarks plug in.

import type { Extension } from '../../api/extension.ts';
import { benchmarkSession } from './session.ts';

export const benchmarksExtension: Extension = {
  name: 'benchmarks',
  options: {
    rows: {
      'Benchmarks, ranks and revisions': [
        ['bench', '', 'bool', 'run the benchmarks'],
        ['bench-save', '', 'path', 'save the results to this file'],
        ['bench-baseline', '', 'path', 'compare with the results in this file'],
        ['bench-threshold', '', 'percent', 'fail when this much slower than that (10)', 10],
        ['bench-format', '', 'console|text|lisp|json', 'the form of the results', 'console'],
        ['bench-values', '', 'list', 'the statistics to show'],
      ],
    },
    needs: [
      ['bench-save bench-baseline bench-threshold bench-format bench-values', 'bench'],
      ['bench-threshold', 'bench-baseline revisions'],
    ],
    clashes: [['bench', 'jobs isolate watch ranks']],
    repeated: 'bench',
    rewrites: 'bench-save',
  },
  names: { declaring: 'benchmark', kept: 'runBenchmarks' },
  aroundRun: (plan, execute) => (plan.options.bench ? benchmarkSession(plan, execute) : execute(plan)),
};
