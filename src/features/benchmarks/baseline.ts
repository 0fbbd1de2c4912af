// The file of saved results that later runs compare themselves with.

import { usageError } from '../../errors.ts';
import { readSourceText, realPathOf, statIfPresent } from '../../host/files.ts';
import { builtin, hostFs, hostPath, hostProcess } from '../../host/node.ts';
import { replaceUserFile } from '../../host/rewrite.ts';
import { describeRuntime } from '../../host/runtime.ts';
import { type BenchmarkExecution, type BenchmarkIdentity, executionKey } from './statistics.ts';

const BASELINE_FORMAT = 'inline-doctest-baseline';
const BASELINE_VERSION = 1;

export interface BaselineEntry extends BenchmarkIdentity {
  median: number;
  /** Where it was measured. */
  machine: string;
}

export function describeMachine(): string {
  const processor = builtin<{ cpus(): { model: string }[] }>('os').cpus()[0]?.model.trim() ?? 'unknown processor';
  return `${describeRuntime()}, ${hostProcess!.platform}, ${processor}`;
}

function baselineEntries(text: string): Map<string, BaselineEntry> {
  let data: { format?: unknown; version?: number; executions?: unknown } | null;
  try {
    data = JSON.parse(text);
  } catch {
    throw new Error('it is damaged, or no baseline: it is not valid JSON');
  }
  if (data?.format !== BASELINE_FORMAT) throw new Error(`it is no baseline: its "format" is not "${BASELINE_FORMAT}"`);
  const { version, executions } = data;
  if (Number.isInteger(version) && version! > BASELINE_VERSION) {
    throw new Error(
      `it has format version ${version}, and this release knows only ${BASELINE_VERSION}: update doctest`,
    );
  }
  if (version !== BASELINE_VERSION) throw new Error('it is damaged: "version" is missing or wrong');
  if (!Array.isArray(executions)) throw new Error('it is damaged: "executions" is not a list');
  const entries = new Map<string, BaselineEntry>();
  for (const entry of executions as BaselineEntry[]) {
    const which = `execution ${entries.size + 1}`;
    const wrong =
      (['file', 'suite', 'name', 'machine'] as const).find((key) => typeof entry?.[key] !== 'string') ??
      (['occurrence', 'median'] as const).find((key) => !(Number.isFinite(entry[key]) && entry[key] > 0)) ??
      (entry.size === null || Number.isFinite(entry.size) ? undefined : 'size');
    if (wrong) throw new Error(`it is damaged: "${wrong}" of ${which} is missing or wrong`);
    if (entries.has(executionKey(entry))) throw new Error(`it is damaged: ${which} repeats an earlier one`);
    entries.set(executionKey(entry), entry);
  }
  return entries;
}

export function readBaseline(path: string): Map<string, BaselineEntry> {
  try {
    if (!statIfPresent(path)) throw new Error('there is no such file; --bench-save makes one');
    return baselineEntries(readSourceText(path));
  } catch (error) {
    throw usageError(`cannot use the baseline ${path}: ${(error as Error).message}`);
  }
}

/** Adds `executions` to the file. If there are none, it only checks that the file could be written. */
export function saveBaseline(path: string, folder: string, executions: BenchmarkExecution[]): void {
  try {
    const fs = hostFs();
    const given = hostPath().resolve(folder, path);
    const present = statIfPresent(given);
    if (present?.isFile() === false || /[\\/]$/.test(path)) throw new Error('it is not a file');
    const file = present ? realPathOf(given) : given;
    const entries = present?.size ? baselineEntries(readSourceText(file)) : new Map<string, BaselineEntry>();
    fs.mkdirSync(hostPath().dirname(file), { recursive: true });
    if (executions.length === 0) {
      fs.rmSync(fs.mkdtempSync(`${file}.`), { recursive: true });
      return;
    }
    const machine = describeMachine();
    for (const { line: _line, baseline: _baseline, ...figures } of executions) {
      entries.set(executionKey(figures), { ...figures, machine });
    }
    const data = { format: BASELINE_FORMAT, version: BASELINE_VERSION, executions: [...entries.values()] };
    replaceUserFile(file, `${JSON.stringify(data, null, 2)}\n`);
  } catch (error) {
    throw usageError(`cannot save the results to ${path}: ${(error as Error).message}`);
  }
}
