// The test files that a plain `npm test` runs. Every other file is left to `npm run test:all`.
//
// Together they should take about a minute on two cores, and reach every area. `*` stands for all the files of an area.
// A test in them that `needs` a heavy tool is skipped. All of windows/ needs Wine, so only the unit tests of its
// quoting and paths stand for it here.
export const QUICK_FILES = {
  anywhere: 'entry setup',
  architecture: 'extensions layers',
  benchmark: 'report',
  bundlers: 'basics',
  clock: '*',
  core: 'assertions careless cases conformance context traversal',
  coverage: 'coverage',
  'doc-examples': 'comments notes',
  docs: 'failures links reference tutorial',
  doubles: 'mock modules stub',
  dropped: 'basics',
  environment: '*',
  examples: '*',
  hazards: 'blocked hostile late',
  load: 'refused',
  options: 'effects lines',
  parallel: 'basics',
  ranks: 'basics',
  reporters: 'console custom recordings',
  revisions: 'basics',
  shipping: 'basics register',
  snapshots: 'basics text',
  transform: 'decompose erasing strip',
  unit: '*',
  values: 'equal hidden',
  vite: 'vite',
  vitest: 'command',
  watch: 'basics',
};
