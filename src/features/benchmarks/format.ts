// The results of benchmarks as a table, as tab-separated text, as Lisp or as JSON.

import { usageError } from '../../errors.ts';
import { printableJson, printableLine } from '../../host/printable.ts';
import { type Paint, paintNothing } from '../../reporters/text.ts';
import { type BenchmarkExecution, type BenchmarkIdentity, percentSlower } from './statistics.ts';

const BENCHMARK_VALUES = 'iterations samples total mean median variance stddev min max margin';

/** A figure of an execution, or a percentile such as `p99`. */
export type BenchmarkValue =
  | 'iterations'
  | 'samples'
  | 'total'
  | 'mean'
  | 'median'
  | 'variance'
  | 'stddev'
  | 'min'
  | 'max'
  | 'margin'
  | `p${number}`;

export interface BenchmarkOutput {
  /** `console` by default. */
  format?: 'console' | 'text' | 'lisp' | 'json' | undefined;
  /** By default `median`, `margin`, `mean`, `p99` and `iterations`. */
  values?: readonly BenchmarkValue[] | undefined;
}

export function chosenValues(given: readonly string[] | undefined): BenchmarkValue[] {
  for (const value of given ?? []) {
    if (BENCHMARK_VALUES.split(' ').includes(value) || /^p(100|\d\d?(\.\d+)?)$/.test(value)) continue;
    const known = `${BENCHMARK_VALUES.replaceAll(' ', ', ')}, and percentiles such as p99`;
    throw usageError(`a benchmark has no value ${JSON.stringify(value)}; there are ${known}`);
  }
  return [...new Set(given?.length ? given : ['median', 'margin', 'mean', 'p99', 'iterations'])] as BenchmarkValue[];
}

function figureOf(execution: BenchmarkExecution, value: BenchmarkValue): number {
  return value[0] === 'p' ? execution.percentile(Number(value.slice(1))) : execution[value as 'median'];
}

/** A time with three digits, in a suitable unit. `power` is 2 for a variance. */
export function readableTime(nanoseconds: number, power = 1): string {
  const units = ['ns', 'µs', 'ms', 's'];
  let amount = Number(nanoseconds.toPrecision(3));
  for (; amount >= 1000 ** power && units.length > 1; amount /= 1000 ** power) units.shift();
  return `${amount.toFixed(amount < 10 ? 2 : amount < 100 ? 1 : 0)} ${units[0]}${power > 1 ? '²' : ''}`;
}

export function readableChange(percent: number): string {
  return `${percent < 0 ? '' : '+'}${percent.toFixed(1)}%`;
}

function readableFigure(figure: number, value: BenchmarkValue): string {
  if (value === 'iterations' || value === 'samples') return `${figure}`.replace(/\B(?=(\d{3})+$)/g, ',');
  return value === 'margin' ? `±${figure.toFixed(1)}%` : readableTime(figure, value === 'variance' ? 2 : 1);
}

export function identityLabel({ suite, name, occurrence, size }: BenchmarkIdentity): string {
  const label = `${suite && `${suite} / `}${name.trim()}${occurrence > 1 ? ` #${occurrence}` : ''}`;
  return printableLine(size === null ? label : `${label} [${size}]`);
}

/** Aligns the first column left and the others right. A row of one cell is a heading, and sets no width. */
export function alignedRows(rows: string[][]): string {
  const widthOf = (cell: string): number => [...cell.replace(/\x1b\[\d+m/g, '')].length;
  const widths: number[] = [];
  for (const row of rows.filter(({ length }) => length > 1)) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
  }
  const padded = (cell: string, column: number): string => {
    const gap = ' '.repeat(Math.max(0, (widths[column] ?? 0) - widthOf(cell)));
    return column === 0 ? cell + gap : gap + cell;
  };
  return rows.map((row) => `${row.map(padded).join('  ').trimEnd()}\n`).join('');
}

function benchmarkTable(executions: BenchmarkExecution[], values: BenchmarkValue[], paint: Paint): string {
  const compared = executions.some(({ baseline }) => baseline !== undefined);
  const heading = ['benchmark', ...values, ...(compared ? ['baseline', 'change'] : [])];
  const rows = [heading.map((cell) => paint('dim', cell))];
  executions.forEach((execution, index) => {
    const { file, median, baseline } = execution;
    if (file !== executions[index - 1]?.file) rows.push([paint('bold', printableLine(file))]);
    rows.push([
      `  ${identityLabel(execution)}`,
      ...values.map((value) => readableFigure(figureOf(execution, value), value)),
      ...(baseline ? [readableTime(baseline), readableChange(percentSlower(median, baseline))] : []),
      ...(baseline === null ? [paint('yellow', 'none')] : []),
    ]);
  });
  return executions.length > 0 ? alignedRows(rows) : '';
}

function lispAtom(value: unknown): string {
  return typeof value === 'string' ? `"${printableLine(value).replace(/["\\]/g, '\\$&')}"` : `${value ?? 'nil'}`;
}

export function formatBenchmarks(
  name: string,
  executions: BenchmarkExecution[],
  output: BenchmarkOutput | undefined,
  paint: Paint = paintNothing,
): string {
  const { format = 'console' } = output ?? {};
  const values = chosenValues(output?.values);
  if (format === 'console') return benchmarkTable(executions, values, paint);
  const columns = ['file', 'line', 'suite', 'name', 'occurrence', 'size'] as const;
  const compared = executions.some(({ baseline }) => baseline !== undefined);
  const heading = [...columns, ...values, ...(compared ? ['baseline'] : [])];
  const rows = executions.map((execution) => [
    ...columns.map((column) => execution[column]),
    ...values.map((value) => figureOf(execution, value)),
    ...(compared ? [execution.baseline] : []),
  ]);
  if (format === 'text') {
    const field = (value: unknown): string => printableLine(`${value ?? ''}`).replaceAll('\t', '\\t');
    return [heading, ...rows].map((row) => `${row.map(field).join('\t')}\n`).join('');
  }
  if (format === 'lisp') {
    const lists = rows.map((row) => `\n  (${row.map((value, at) => `:${heading[at]} ${lispAtom(value)}`).join(' ')})`);
    return `(:name ${lispAtom(name)} :executions (${lists.join('')}))\n`;
  }
  if (format !== 'json')
    throw usageError(`the formats are console, text, lisp and json, not ${JSON.stringify(format)}`);
  const records = rows.map((row) => Object.fromEntries(row.map((value, at) => [heading[at], value])));
  return `${printableJson({ name, executions: records })}\n`;
}
