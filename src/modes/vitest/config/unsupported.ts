// Names what a Vitest configuration asks for and does not get.

import type { VitestProject } from './settings.ts';

/** JSX and the `paths` of a tsconfig need no plugin here. */
const UNNEEDED_VITE_PLUGIN = /^vite:react|^vite-tsconfig-paths$/;

/** Settings that could change a verdict. Those about reports, workers and watching cannot. */
const IGNORED_VITEST_SETTINGS = [
  'runner',
  'snapshotEnvironment',
  'environmentMatchGlobs',
  'dangerouslyIgnoreUnhandledErrors',
  'onUnhandledError',
  'execArgv',
  'tagsFilter',
];

export function unsupportedInVitest({ settings, plugins, vite }: VitestProject): string[] {
  const acting = plugins.filter(({ transform, load, resolveId, config }) => transform ?? load ?? resolveId ?? config);
  const names = acting.map(({ name = 'with no name' }) => name).filter((name) => !UNNEEDED_VITE_PLUGIN.test(name));
  const ignored = Object.entries(settings).filter(([name, value]) => value && IGNORED_VITEST_SETTINGS.includes(name));
  const { typecheck, coverage, sequence } = settings;
  return [
    names.length > 0 && `runs no Vite plugin, so files load without ${[...new Set(names)].join(', ')}`,
    typecheck?.enabled && 'checks no types, so test.typecheck and its files are left out: run tsc',
    coverage?.enabled && coverage.thresholds && 'does not check test.coverage.thresholds',
    sequence?.shuffle && 'ignores test.sequence.shuffle: use --order-by=rand',
    (vite.oxc || vite.esbuild)?.jsxInject && 'ignores jsxInject',
    ...ignored.map(([name]) => `ignores test.${name}`),
  ].flatMap((text) => (text ? `--vitest ${text}` : []));
}
