// Chooses the files to count, has c8's reporters write about them, and checks the thresholds.

import { usageError } from '../../errors.ts';
import { readSourceText, realPathOf, statIfPresent } from '../../host/files.ts';
import { hostPath, hostProcess, isNamedAsTest, withForwardSlashes } from '../../host/node.ts';
import { neededPeer } from '../../load/peers.ts';
import { requireFrom } from '../../load/project/configuration.ts';
import { findSourceFiles, isAtOrUnder } from '../../load/search/find.ts';
import { shownFile } from '../../model/places.ts';
import { addRunNote, addRunWarning } from '../../model/record.ts';
import type { Run } from '../../model/state.ts';
import { countedCode } from './counted.ts';
import type { CoverageSample } from './sample.ts';
import { type FileCoverage, fileCoverage } from './tally.ts';

const COVERAGE_MEASURES = {
  lines: 'coverageLines',
  functions: 'coverageFunctions',
  branches: 'coverageBranches',
} as const;

/** The folders of tests, tests of types, and benchmarks. */
const BESIDE_THE_TESTS = /(?:^|\/)(?:tests?\/|__\w+__\/)|\.(?:test-d|bench)\.[^/]+$/;
/** The scripts that the HTML report writes into its folder. */
const REPORT_SCRIPT = /[\\/](?:prettify|sorter|block-navigation)\.js$/;

const C8_SETTINGS = ['.c8rc', '.c8rc.json', '.nycrc', '.nycrc.json'];

interface CoverageMap {
  addFileCoverage(file: FileCoverage): void;
  getCoverageSummary(): Record<keyof typeof COVERAGE_MEASURES, { covered: number; total: number; pct: number }>;
}

/** The libraries that c8 reports with, as far as they are used. */
interface IstanbulLibraries {
  'istanbul-lib-coverage': { createCoverageMap(): CoverageMap };
  'istanbul-lib-report': { createContext(options: object): object };
  'istanbul-reports': { create(name: string, options: object): { execute(context: object): void } };
}

/** Whether a file is a tool's, like vite.config.ts or .storybook/. Such names count only at the top of a package. */
function belongsToTool(file: string, root: string, cwd: string): boolean {
  const { basename, dirname, join } = hostPath();
  for (let path = file; path !== root && path !== dirname(path) && !isAtOrUnder(cwd, path); path = dirname(path)) {
    const hasToolsName = basename(path)[0] === '.' || (path === file && basename(path).includes('.config.'));
    if (hasToolsName && (dirname(path) === cwd || statIfPresent(join(dirname(path), 'package.json')))) return true;
  }
  return false;
}

/** The files to count, each with its text as it is before the run. */
function filesToCount({ options, cwd }: Run, folder: string): Map<string, string> {
  const sources = findSourceFiles(options.coverageFiles, cwd);
  const named = options.coverageFiles
    .map((path) => hostPath().resolve(cwd, path))
    .filter(statIfPresent)
    .map(realPathOf);
  // A path that the user has named counts whatever its name, so only the part of a file's path below it is judged.
  const roots = (file: string): string[] => [cwd, ...named.filter((path) => isAtOrUnder(file, path))];
  const isProgram = (file: string): boolean =>
    roots(file).some((root) => {
      const below = withForwardSlashes(hostPath().relative(root, file));
      return !belongsToTool(file, root, cwd) && !isNamedAsTest(below) && !BESIDE_THE_TESTS.test(below);
    });
  const isOwn = (file: string): boolean =>
    options.setupFiles.includes(file) || (isAtOrUnder(file, folder) && REPORT_SCRIPT.test(file));
  return new Map([...sources].filter(([file]) => isProgram(file) && !isOwn(file)));
}

function checkCoverageThresholds({ options, stats }: Run, map: CoverageMap): void {
  const summary = map.getCoverageSummary();
  if (summary.lines.total === 0) stats.errors.push('--coverage found no code to count: name it with --coverage-files');
  for (const measure of Object.keys(COVERAGE_MEASURES) as (keyof typeof COVERAGE_MEASURES)[]) {
    const { covered, total, pct } = summary[measure];
    const least = options[COVERAGE_MEASURES[measure]] ?? 0;
    if (covered * 100 < least * total) {
      stats.errors.push(
        `${pct}% of the ${measure} ran (${covered} of ${total}), and --coverage-${measure} is ${least}`,
      );
    }
  }
}

/**
 * Refuses to replace an index.html that is not a report. The `html` report names Istanbul, and `html-spa` sets
 * `window.metricsToShow`.
 */
function refuseOtherPage(page: string): void {
  if (statIfPresent(page) && !/istanbul|window\.metricsToShow/i.test(readSourceText(page)))
    throw usageError(`the HTML report would replace ${shownFile(page)}: give another --coverage-dir`);
}

/** Refuses wrong usage now, before any test has run. The returned function writes the reports. */
export function prepareCoverageReport(run: Run): (samples: Map<string, CoverageSample[]>) => void {
  const { options, cwd } = run;
  const require = requireFrom(hostPath().dirname(neededPeer('c8', '--coverage').entry()));
  const library = require as unknown as <Name extends keyof IstanbulLibraries>(name: Name) => IstanbulLibraries[Name];
  const names = options.coverageReporters.length > 0 ? options.coverageReporters : ['text', 'lcovonly'];
  const settings = { projectRoot: cwd, maxCols: hostProcess!.stdout.columns || 100 };
  const reporters = names.flatMap((name) => {
    if (options.quiet && /^text(?:-summary)?$/.test(name)) return [];
    try {
      return library('istanbul-reports').create(name, settings);
    } catch {
      throw usageError(`c8 has no reporter ${JSON.stringify(name)}: try text, lcov, html, json, cobertura or clover`);
    }
  });
  const dir = hostPath().resolve(cwd, options.coverageDir ?? 'coverage');
  if (names.some((name) => name.startsWith('html'))) refuseOtherPage(hostPath().join(dir, 'index.html'));
  const sources = filesToCount(run, dir);
  const hasThreshold = Object.values(COVERAGE_MEASURES).some((field) => options[field]);
  const ignored = C8_SETTINGS.find((name) => statIfPresent(hostPath().join(cwd, name)));
  if (ignored && !hasThreshold) addRunNote(run, `${ignored} is not read: for a threshold, give --coverage-lines`);
  return (samples) => {
    const coverageMap = library('istanbul-lib-coverage').createCoverageMap();
    for (const [file, source] of sources) {
      try {
        const own = samples.get(file) ?? [];
        if (own.some((sample) => sample.source !== source)) throw new Error('it changed during the run');
        const coverage = fileCoverage(file, countedCode(source, file), own);
        if (coverage) coverageMap.addFileCoverage(coverage);
      } catch (error) {
        const fault = `--coverage leaves out ${shownFile(file)}: ${(error as Error).message}`;
        const remedy = 'so the thresholds cannot be judged: mend it, or name it after a ! in --coverage-files';
        if (hasThreshold) run.stats.errors.push(`${fault}, ${remedy}`);
        else addRunWarning(run, fault);
      }
    }
    checkCoverageThresholds(run, coverageMap);
    const sourceFinder = (file: string) => sources.get(file);
    const context = library('istanbul-lib-report').createContext({ dir, coverageMap, sourceFinder });
    try {
      for (const reporter of reporters) reporter.execute(context);
    } catch (error) {
      run.stats.errors.push(`the coverage report could not be written: ${(error as Error).message}`);
    }
  };
}
