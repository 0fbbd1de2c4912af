// Warns where a removed call did more than test: it changed a variable, waited or yielded, or ended a branch.

import { findBinding, namesInPattern, type Parser, rootOfMembers, type Syntax } from '../../syntax/syntax.ts';
import { apiEntry } from '../names.ts';
import { apiCalled, endsItsBranch } from './effects.ts';
import type { SourceZone } from './liveness.ts';
import type { StrippedFile, StrippingWarning } from './warnings.ts';

/** For each of `ranges`, which are in order and do not overlap, the nodes that start within it. */
function groupByRange<Range extends { start: number; end: number }>(
  ranges: Range[],
  nodes: Syntax[],
): [Range, Syntax[]][] {
  const sorted = [...nodes].sort((a, b) => a.start - b.start || b.end - a.end);
  let next = 0;
  return ranges.map((range) => {
    const within: Syntax[] = [];
    for (; next < sorted.length && sorted[next]!.start < range.end; next++) {
      if (sorted[next]!.start >= range.start) within.push(sorted[next]!);
    }
    return [range, within];
  });
}

/** The expressions of the statements that come right before a `throw`. */
function callsBeforeThrows({ sections, source }: Parser): Set<Syntax | undefined> {
  const throws = sections!.filter(
    ({ start, effects }) => effects.at(-1)?.kind === 'jump' && source.startsWith('throw', start),
  );
  const starts = new Set(throws.map(({ start }) => start));
  return new Set(sections!.filter(({ next }) => starts.has(next)).map(({ expression }) => expression));
}

/** Whether this is a `yield`, or an `await` of an existing promise. Removing it changes when the code after it runs. */
function isPause(source: string, { kind, start, left }: Syntax): boolean {
  if (kind === 'other') return /^yield\b/.test(source.slice(start, start + 6));
  return kind === 'await' && start < left!.start && left!.kind !== 'call';
}

export function steeringWarnings({ p, originOf, gone }: StrippedFile): StrippingWarning[] {
  const inProgram = gone.filter(({ declares, isTestCode }) => declares.length === 0 && !isTestCode);
  const beforeThrows = callsBeforeThrows(p);
  const warnings: StrippingWarning[] = [];
  const asserting: { start: number; end: number; path: string; zone: SourceZone }[] = [];
  for (const [zone, calls] of groupByRange(inProgram, p.calls)) {
    for (const call of calls) {
      const { start, end } = call;
      const path = apiCalled(originOf, call);
      // Skip a call that reaches beyond the zone, such as a `check(x)` whose value is used: only its name is replaced.
      if (end > zone.end || start < (asserting.at(-1)?.end ?? 0)) continue;
      if (apiEntry(path)?.role === 'assertion' || /^(?:info|capture|message|fail|failCheck)$/.test(path)) {
        asserting.push({ start, end, path, zone });
      }
      if (endsItsBranch(originOf, call) && !beforeThrows.has(call)) {
        const message = `${path}(…) ended this branch; without it the program goes on, so add a throw after it`;
        warnings.push({ offset: start, message });
      }
    }
  }
  for (const [{ start, end, path, zone }, targets] of groupByRange(asserting, p.writes)) {
    const outlivesZone = ({ scope, text }: Syntax): boolean =>
      (findBinding(scope, text)?.scope.start ?? -1) < zone.start;
    const assigned = targets.find((target) => namesInPattern(rootOfMembers(target)).some(outlivesZone));
    const lost =
      assigned ?? zone.section?.effects.find((it) => start <= it.start && it.end <= end && isPause(p.source, it));
    const what = assigned ? 'assignment' : lost?.kind === 'await' ? 'await' : 'yield';
    const message = `this ${what} is removed with ${path}(…): if the program needs it, move it out of the call`;
    if (lost) warnings.push({ offset: lost.start, message });
  }
  return warnings;
}
