// Warns of the settings in a Vitest configuration that doctest does not support.

import { hasOnlyOldVite } from '../../vite/client.ts';
import type { VitestProject } from './settings.ts';

/**
 * Ignored settings that could change a verdict, and so get a warning. Those about reports, workers and watching cannot.
 */
const IGNORED_VITEST_SETTINGS = [
  'runner',
  'snapshotEnvironment',
  'environmentMatchGlobs',
  'dangerouslyIgnoreUnhandledErrors',
  'onUnhandledError',
  'execArgv',
  'tagsFilter',
];

export function unsupportedInVitest({ settings, vite }: VitestProject): string[] {
  const ignored = Object.entries(settings).filter(([name, value]) => value && IGNORED_VITEST_SETTINGS.includes(name));
  const { typecheck, coverage, sequence } = settings;
  return [
    vite.plugins?.length &&
      hasOnlyOldVite() &&
      `needs Vite 6 or later for plugins, so files load without ${vite.plugins.join(', ')}`,
    typecheck?.enabled && 'checks no types, so test.typecheck and its files are left out: run tsc',
    coverage?.enabled && coverage.thresholds && 'does not check test.coverage.thresholds',
    sequence?.shuffle && 'ignores test.sequence.shuffle: use --order-by=rand',
    ...ignored.map(([name]) => `ignores test.${name}`),
  ].flatMap((text) => (text ? `--vitest ${text}` : []));
}
