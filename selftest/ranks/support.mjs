// Projects with tests across ranks.
import { join } from 'node:path';
import { suite } from '../parallel/support.mjs';
import { runtimes } from '../support/project.mjs';

export function ranked(source, files = {}) {
  const made = suite({ 'a.test.mjs': `import { mpiTestCase } from 'inline-doctest'; ${source}`, ...files });
  const script = join(made.dir, 'node_modules/inline-doctest/dist/bin/doctest.cjs');
  return { ...made, command: (runtime = 'node') => [...runtimes[runtime], script] };
}

/** Each thing that was logged, as its rank and its words. */
export const byRank = ({ logged }) =>
  logged.map((event) => `${event.rank}: ${event.message ?? event.text ?? event.values}`);
