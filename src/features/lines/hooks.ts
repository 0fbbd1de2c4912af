// Runs only the cases and subcases at the lines that the command names.

import type { TestCaseInfo } from '../../events.ts';
import type { ExtensionChannel, ExtensionHooks } from '../../model/hooks.ts';
import { placeOf } from '../../model/places.ts';
import type { Run } from '../../model/state.ts';
import { callBeginsAt, callsToSubcase, type LineTarget, readLineTarget, targetMeansCase } from './target.ts';

export function lineHooks(run: Run, channel: ExtensionChannel): ExtensionHooks {
  const { places, hasOtherPaths } = run.options.lines!;
  const targets = places.map(([file, line]) => readLineTarget(file, line));
  const targetsOf = ({ file, line }: TestCaseInfo): LineTarget[] =>
    targets.filter((target) => target.file === file && targetMeansCase(target, line));
  const declared: TestCaseInfo[] = [];
  const reached = new Set<LineTarget>();
  /** The depth and name of each targeted subcase of the running case. Everything inside those subcases runs. */
  const meant = new Set<string>();

  function faultOf(target: LineTarget): string | undefined {
    const { file, line } = target;
    const inFile = declared.filter((testCase) => testCase.file === file);
    const found = inFile.find((testCase) => targetMeansCase(target, testCase.line));
    if (found) {
      const isWhole = targetsOf(found).some((other) => callsToSubcase(other, found.line).length === 0);
      const mayBeElsewhere = run.options.shard !== undefined;
      return isWhole || mayBeElsewhere || reached.has(target) ? undefined : `the subcase at ${file}:${line} never ran`;
    }
    const nearest = inFile.sort((a, b) => Math.abs(a.line - line) - Math.abs(b.line - line))[0];
    const advice = nearest ? `; the nearest is "${nearest.name.trim()}", at line ${nearest.line}` : '';
    return `no test case is at ${file}:${line}${advice}`;
  }

  return {
    selects(testCase) {
      if (!targets.some(({ file }) => file === testCase.file)) return hasOtherPaths;
      declared.push(testCase);
      return targetsOf(testCase).length > 0;
    },
    beforeCase: () => meant.clear(),
    entersSubcase({ owner: { info }, path }, name, origin) {
      const routes = targetsOf(info).map((target) => ({ target, calls: callsToSubcase(target, info.line) }));
      if (routes.length === 0 || routes.some(({ calls }) => calls.length === 0)) return true;
      const { file, line } = placeOf(origin());
      let enters = path.some((entered, depth) => meant.has(`${depth} ${entered}`));
      for (const { target, calls } of routes) {
        const isOnRoute = file === info.file && calls.some((call) => call.isSubcase && callBeginsAt(call, line));
        if (isOnRoute && callBeginsAt(calls.at(-1)!, line)) {
          meant.add(`${path.length} ${name}`);
          if (!reached.has(target)) channel.send(targets.indexOf(target));
          reached.add(target);
        }
        // In `withEachStore(() => subcase(…))`, the way may lead through subcases that the helper opens.
        const own = target.calls.find((call) => callBeginsAt(call, info.line))!;
        const isOfHelper = file !== info.file || line < own.first || line > own.last;
        enters ||= isOnRoute || (isOfHelper && calls.some(({ isSubcase }) => !isSubcase));
      }
      return enters;
    },
    receive: (index: number) => void reached.add(targets[index]!),
    afterRun() {
      const { stats, options, stopped } = run;
      if (channel.isWorker || stopped || stats.testCases.failed > 0 || options.passWithNoTests) return;
      stats.errors.push(...targets.flatMap((target) => faultOf(target) ?? []));
    },
  };
}
