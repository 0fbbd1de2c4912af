// The table of test by revision.

import type { TestCaseInfo, TestCaseResult } from '../../events.ts';
import { alignedRows, identityLabel, readableChange, readableTime } from '../../features/benchmarks/format.ts';
import { type BenchmarkIdentity, executionKey, percentSlower } from '../../features/benchmarks/statistics.ts';
import { printableLine } from '../../host/printable.ts';
import type { Options } from '../../options/table.ts';
import type { ForwardedEvent } from '../../process/protocol.ts';
import type { Paint } from '../../reporters/text.ts';
import { replayEvents } from './events.ts';
import type { RevisionResult } from './run.ts';

/** Beyond this many rows, those of tests that never fail are left out. */
const MOST_REVISION_ROWS = 50;

export interface RevisionColumn extends RevisionResult {
  label: string;
}

/** A number is the median time of a benchmark. */
type RevisionCell = 'pass' | 'skip' | 'FAIL' | 'CRASH' | number;

interface RevisionRow extends BenchmarkIdentity {
  cells: (RevisionCell | undefined)[];
}

interface CaseInRevision {
  info: TestCaseInfo;
  /** Missing if the process died during the case. */
  result?: Pick<TestCaseResult, 'status' | 'executions'>;
  filtered?: boolean;
}

/** Sorts the cases by line, whatever the order of the run, since that order tells cases of the same name apart. */
function casesInRevision(events: ForwardedEvent[]): CaseInRevision[] {
  const cases: CaseInRevision[] = [];
  replayEvents(events, {
    testCaseStart: (info) => cases.push({ info }),
    testCaseEnd: (result) => Object.assign(cases.at(-1)!, { result }),
    testCaseSkipped: (info, reason) => cases.push({ info, result: { status: 'skipped' }, filtered: !reason }),
  });
  return cases.sort((a, b) => a.info.line - b.info.line);
}

function isLoadFailure([, name, [info]]: ForwardedEvent): boolean {
  return name === 'testCaseStart' && (info as TestCaseInfo).incident === 'load';
}

function revisionRows(columns: RevisionColumn[]): RevisionRow[] {
  const rows = new Map<string, RevisionRow>();
  const ran = new Set<RevisionRow>();
  columns.forEach(({ events }, column) => {
    const counts = new Map<string, number>();
    for (const { info, result, filtered } of casesInRevision(events)) {
      const { file, suite, incident } = info;
      const name =
        incident === 'load' ? '(loading the file)' : incident === 'late' ? `${info.name} (after its end)` : info.name;
      const namesakes = JSON.stringify([file, suite, name]);
      const occurrence = counts.set(namesakes, (counts.get(namesakes) ?? 0) + 1).get(namesakes)!;
      const put = (size: number | null, cell: RevisionCell): void => {
        const fresh = { file, suite, name, occurrence, size, cells: [] };
        const row: RevisionRow = rows.get(executionKey(fresh)) ?? fresh;
        rows.set(executionKey(fresh), row);
        row.cells[column] = cell;
        if (!filtered) ran.add(row);
      };
      const { status, executions = [] } = result ?? {};
      for (const { size, median } of executions) put(size, median);
      if (status === 'passed' && executions.length > 0) continue;
      put(null, status ? ({ passed: 'pass', failed: 'FAIL', skipped: 'skip' } as const)[status] : 'CRASH');
    }
  });
  // Leave out a case that filters or a decorator have excluded from every revision.
  return [...rows.values()]
    .filter((row) => ran.has(row))
    .sort((a, b) => (a.file < b.file ? -1 : a.file > b.file ? 1 : 0));
}

/**
 * Each median is compared with the nearest one to its left. If it is too slow, its column fails and `slower` gets a
 * line.
 */
function revisionCells(
  row: RevisionRow,
  columns: RevisionColumn[],
  threshold: number,
  paint: Paint,
  slower: string[],
): string[] {
  let before: { median: number; label: string } | undefined;
  return columns.map((column, index) => {
    const { label, verdict, events } = column;
    const cell = row.cells[index];
    if (typeof cell === 'string') return paint(cell === 'pass' ? 'green' : cell === 'skip' ? 'yellow' : 'red', cell);
    if (cell === undefined) {
      const isWhole = !/CRASHED|NOT RUN|STOPPED/.test(verdict) && !events.some(isLoadFailure);
      return paint('dim', isWhole ? '-' : '?');
    }
    const previous = before;
    before = { median: cell, label };
    if (!previous) return readableTime(cell);
    const change = percentSlower(cell, previous.median);
    const text = `${readableTime(cell)} ${readableChange(change)}`;
    if (change <= threshold) return text;
    slower.push(`"${identityLabel(row)}" got slower from ${previous.label} to ${label}: ${readableChange(change)}`);
    if (verdict === 'passed') column.verdict = 'SLOWER';
    return paint('red', `SLOWER ${text}`);
  });
}

export function revisionTable(
  columns: RevisionColumn[],
  options: Options,
  paint: Paint,
): { table: string; slower: string[] } {
  const all = revisionRows(columns);
  const isFolded = all.length > MOST_REVISION_ROWS && !options.success;
  const shown = all.filter(({ cells }) => !isFolded || cells.some((cell) => cell !== 'pass'));
  const slower: string[] = [];
  const lines = [[options.bench ? 'benchmark' : 'test case', ...columns.map(({ label }) => label)]];
  shown.forEach((row, index) => {
    if (row.file !== shown[index - 1]?.file) lines.push([paint('bold', printableLine(row.file))]);
    lines.push([`  ${identityLabel(row)}`, ...revisionCells(row, columns, options.benchThreshold, paint, slower)]);
  });
  if (shown.length < all.length) {
    const folded = all.length - shown.length;
    lines.push([paint('dim', `(${folded} test cases pass wherever they ran; --success lists them)`)]);
  }
  lines.push(['whole run', ...columns.map(({ verdict }) => paint(revisionFails(verdict) ? 'red' : 'green', verdict))]);
  return { table: alignedRows(lines), slower };
}

export function revisionFails(verdict: RevisionResult['verdict']): boolean {
  return verdict !== 'passed' && verdict !== 'no tests';
}
