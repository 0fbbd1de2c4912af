// The latest result of each file under `--watch`, and the verdict that they add up to.

import { printableLine } from '../../host/printable.ts';
import { namedFiles } from '../../load/search/find.ts';
import { type Paint, paintNothing } from '../../reporters/text.ts';
import type { WatchedOutcome } from './run.ts';

const MAX_FAILING_LINES = 8;

export interface FileResult {
  /** The test file that gives this result when it is loaded, if that is known. */
  entry: string | undefined;
  passed: number;
  skipped: number;
  /** The names of the cases that failed. */
  failures: string[];
  /** The names of the cases that a filter has left out, wholly or in part. */
  leftOut: string[];
}

export function emptyFileResult(entry: string | undefined): FileResult {
  return { entry, passed: 0, skipped: 0, failures: [], leftOut: [] };
}

export class ProjectResults {
  /** The test files of a run that was cut short or had errors of its own. They join the next run. */
  readonly unsettled = new Set<string>();
  private readonly byFile = new Map<string, FileResult>();
  /** By file, the cases that failed when they last ran whole, and that a filter has hidden since. */
  private readonly hidden = new Map<string, string[]>();
  private hasErrors = false;
  private tests = new Set<string>();

  /** Forgets the files that are no longer among `tests`. */
  keepTo(tests: string[]): void {
    const former = this.tests;
    this.tests = new Set(tests);
    const isGone = (file = ''): boolean => former.has(file) && !this.tests.has(file);
    this.forget(isGone);
    for (const file of this.unsettled) if (isGone(file)) this.unsettled.delete(file);
  }

  noteRun(files: string[], outcome: WatchedOutcome | undefined): void {
    const ran = new Set(files);
    const failed = this.failuresByFile();
    this.forget((file) => file === undefined || ran.has(file));
    for (const [file, result] of outcome?.results ?? []) this.byFile.set(file, result);
    for (const [file, names] of outcome ? failed : []) {
      const { failures, leftOut } = this.byFile.get(file) ?? emptyFileResult(file);
      // A case that did not run is not known to be mended.
      const unchecked = names.filter((name) => leftOut.includes(name) && !failures.includes(name));
      this.hidden.set(file, unchecked);
    }
    this.hasErrors = !outcome || outcome.hasErrors;
    this.unsettled.clear();
    const isOwnerless = outcome?.results.some(([, { entry }]) => !entry);
    if (this.hasErrors || isOwnerless || outcome?.isPartial) for (const file of files) this.unsettled.add(file);
  }

  /** The test files to load, to run again what has failed. */
  failing(): string[] {
    const failed = [...this.failuresByFile().keys()];
    const files = failed.flatMap((file) => (this.tests.has(file) ? file : (this.byFile.get(file)?.entry ?? [])));
    return [...new Set([...files, ...(this.hasErrors ? this.unsettled : [])])];
  }

  /** A line for each failing file, and then one for the whole project. */
  verdict(cwd: string, paint: Paint, mayBeEmpty: boolean): string[] {
    const failing = [...this.failuresByFile()]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([file, failures]) => {
        const note = this.byFile.get(file)?.failures.length ? '' : ', which the filter leaves out';
        const more = failures.length > 1 ? `, and ${failures.length - 1} more` : '';
        return `${paint('red', 'failing:')} ${namedFiles(cwd, [file])} (${printableLine(failures[0]!)}${note}${more})`;
      });
    const unlisted = failing.splice(MAX_FAILING_LINES).length;
    if (unlisted > 0) failing.push(`${paint('red', 'failing:')} ${unlisted} more`);
    const results = [...this.byFile.values()];
    const sum = (count: (result: FileResult) => number) => results.reduce((n, result) => n + count(result), 0);
    const [passed, failed] = [sum((result) => result.passed), sum((result) => result.failures.length)];
    const notRun = [...this.tests].filter((file) => !this.byFile.has(file)).length;
    const isFailure = failing.length > 0 || this.hasErrors || (passed + notRun === 0 && !mayBeEmpty);
    const isPartial = this.unsettled.size > 0 || results.some(({ leftOut }) => leftOut.length > 0);
    const good = isPartial ? paint('yellow', 'PARTIAL') : paint('green', 'SUCCESS!');
    const cells = [
      `${isFailure ? paint('red', 'FAILURE!') : good} test cases: ${passed + failed}`,
      `${passed} passed`,
      (failed ? paint : paintNothing)('red', `${failed} failed`),
      `${sum((result) => result.skipped)} skipped`,
      ...(notRun > 0 ? [paint('yellow', `${notRun} of ${this.tests.size} files not run`)] : []),
    ];
    return [...failing, `Project: ${cells.join(' | ')}`];
  }

  private failuresByFile(): Map<string, string[]> {
    const files = [...new Set([...this.byFile.keys(), ...this.tests])];
    const namesIn = (file: string) => [...(this.byFile.get(file)?.failures ?? []), ...(this.hidden.get(file) ?? [])];
    return new Map(files.filter((file) => namesIn(file).length > 0).map((file) => [file, namesIn(file)]));
  }

  /** The result of a module that is not a test file is forgotten with that of the file that imported it. */
  private forget(isMeant: (file: string | undefined) => boolean): void {
    for (const [file, { entry }] of this.byFile) {
      if (isMeant(file) || (!this.tests.has(file) && isMeant(entry))) this.byFile.delete(file);
    }
  }
}
