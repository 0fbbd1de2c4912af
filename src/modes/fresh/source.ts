// `--fresh` in one process: each file gets new modules, and runs before the next loads.

import { interceptPrinting } from '../../host/printing.ts';
import { asLoader } from '../../load/state.ts';
import type { Jobs } from '../../model/jobs.ts';
import { shownFile } from '../../model/places.ts';
import { addRunWarning } from '../../model/record.ts';
import type { RegisteredCase } from '../../model/registry.ts';
import type { Run } from '../../model/state.ts';
import { knowsChosenReporters } from '../../reporters/choose.ts';
import { registeredReporters } from '../../reporters/registry.ts';
import { reportIncidents, runCases } from '../../run/cases.ts';
import { awaitStragglers } from '../../run/guards/stragglers.ts';
import type { KeyedCase } from '../../run/keys.ts';
import { CaseKeys } from '../../run/keys.ts';
import type { PlannedCase, Selection } from '../../run/select.ts';
import { needsWholeList, selectMoreCases } from '../../run/select.ts';
import type { CaseSource, FileRelief, TestFiles } from '../../run/source.ts';
import { LATE_LISTENER, loadFile, loadSetUp, startAfresh } from '../../run/source.ts';

/** A case whose body has been dropped. Loading `file` again declares it anew. */
interface PostponedCase extends KeyedCase {
  file: string;
}

function postponed({ test, ...rest }: KeyedCase, file: string): PostponedCase {
  return { ...rest, test: { decorators: test.decorators } as RegisteredCase, file };
}

export class FreshFiles implements CaseSource {
  isPartial = false;
  private readonly loader: TestFiles;
  private readonly kind: string | undefined;
  private readonly startRelief: (() => FileRelief) | undefined;
  private relief: FileRelief | undefined;
  private readonly listed: Set<string>;
  private readonly keys = new CaseKeys();
  /** The keys of the cases that have had their turn, or been given one. */
  private readonly taken = new Set<string>();
  /** Inline tests that an import has declared before their own file's turn. */
  private readonly waiting = new Map<string, PostponedCase>();
  /** For each file that has been loaded, whether loading it failed. */
  private readonly failed = new Map<string, boolean>();
  private current = '';
  /** What the current file declared as it loaded. */
  private declared: KeyedCase[] = [];

  constructor(loader: TestFiles, kind: string | undefined, startRelief?: () => FileRelief) {
    this.startRelief = startRelief;
    this.loader = loader;
    this.kind = kind;
    this.listed = new Set(loader.files);
  }

  *load(run: Run): Jobs<PlannedCase[]> {
    const { files } = this.loader;
    // A reporter that is not built in may come from any of the files.
    this.isPartial = !asLoader(() => needsWholeList(run.options, files)) && knowsChosenReporters(run.options);
    if (this.isPartial && files.length > 1) this.relief = this.startRelief?.();
    const cases: PlannedCase[] = [];
    for (const file of this.isPartial ? files.slice(0, 1) : files) {
      if (run.stopped) break;
      yield* this.open(run, file);
      for (const own of this.claim(this.declared)) cases.push(postponed(own, file));
    }
    return this.isPartial ? cases : cases.concat(this.leftOver());
  }

  *run(run: Run, selection: Selection): Jobs {
    const listeners = registeredReporters('listeners').size;
    yield* this.runPostponed(run, selection, selection.cases as PostponedCase[]);
    for (const left = this.isPartial ? this.loader.files.slice(1) : []; left.length > 0 && !run.stopped; ) {
      const runElsewhere = this.relief?.(left);
      if (runElsewhere) {
        this.current = '';
        yield* startAfresh(run, this.loader, this.keys);
        yield* runElsewhere(run, selection, this.taken);
        break;
      }
      const file = left.shift()!;
      yield* this.open(run, file);
      reportIncidents(run);
      yield* this.runLoaded(run, selection, this.select(run, selection, this.claim(this.declared)));
    }
    if (!run.signal) yield* awaitStragglers(run, []);
    yield* this.runLoaded(run, selection, []);
    yield* this.runPostponed(run, selection, this.select(run, selection, this.leftOver()));
    if (registeredReporters('listeners').size > listeners) {
      addRunWarning(run, LATE_LISTENER);
    }
  }

  /** Loads a file afresh. If it has loaded before, what it prints and its failure are not reported again. */
  private *open(run: Run, file: string): Jobs {
    const failedBefore = this.failed.get(file);
    this.declared = [];
    yield* startAfresh(run, this.loader, this.keys);
    const unmute = failedBefore === undefined ? undefined : interceptPrinting(() => {}, true);
    this.failed.set(
      file,
      (yield* loadSetUp(run, this.loader)) || (yield* loadFile(run, file, this.loader, failedBefore)),
    );
    unmute?.();
    this.current = file;
    this.declared = this.keys.take(this.kind);
  }

  /**
   * The cases that run with the current file. An inline test runs with its own file if that is part of the run, and
   * otherwise with the first file that imports it.
   */
  private claim(cases: KeyedCase[]): KeyedCase[] {
    return cases.filter((keyed) => {
      const { key, module } = keyed;
      if (this.taken.has(key)) return false;
      if (this.listed.has(module) && !this.failed.has(module)) {
        if (!this.waiting.has(key)) this.waiting.set(key, postponed(keyed, this.current));
        return false;
      }
      this.waiting.delete(key);
      return this.taken.add(key);
    });
  }

  /** The inline tests that their own file did not declare after all. */
  private leftOver(): PostponedCase[] {
    const cases = [...this.waiting.values()].filter(({ key }) => !this.taken.has(key));
    for (const { key } of cases) this.taken.add(key);
    this.waiting.clear();
    return cases;
  }

  private select<Case extends KeyedCase>(run: Run, selection: Selection, cases: Case[]): Case[] {
    selectMoreCases(cases, selection, run.options);
    return cases;
  }

  /** Runs cases of the current file, and then those of the modules that they have imported. */
  private *runLoaded(run: Run, selection: Selection, cases: PlannedCase[]): Jobs {
    let batch = cases;
    do {
      yield* runCases(run, batch);
      batch = this.select(run, selection, this.claim(this.keys.take(this.kind)));
    } while (batch.length > 0);
  }

  /** Runs the cases file by file, in the order of each file's first case. Switching between files would reload them. */
  private *runPostponed(run: Run, selection: Selection, cases: PostponedCase[]): Jobs {
    const files = new Map<string, PostponedCase[]>(cases.map(({ file }) => [file, []]));
    for (const planned of cases) files.get(planned.file)!.push(planned);
    for (const [file, own] of files) {
      if (file !== this.current && !run.stopped && own.some(({ selected }) => selected)) yield* this.open(run, file);
      const tests = new Map(this.declared.map(({ key, test }) => [key, test]));
      const missing = own.find(({ key, selected }) => selected && !tests.has(key));
      if (missing && !run.stopped) {
        const advice = 'which tests a file declares must not depend on chance';
        run.stats.errors.push(
          `"${missing.info.name}" was not declared when ${shownFile(file)} loaded again: ${advice}`,
        );
      }
      const revived = own.map((planned) => ({
        ...planned,
        test: tests.get(planned.key) ?? planned.test,
        selected: planned.selected && tests.has(planned.key),
      }));
      yield* this.runLoaded(run, selection, revived);
    }
  }
}
