// Fails a run that has a warning, or a case that asserts nothing.

import { listeningWith, type Reporter, type TestCaseInfo, type TestCaseResult } from '../../events.ts';
import { printedWarnings } from '../../host/complain.ts';
import type { ExtensionChannel, ExtensionHooks } from '../../model/hooks.ts';
import { addRunWarning } from '../../model/record.ts';
import type { Run } from '../../model/state.ts';
import type { Options } from '../../options/table.ts';

/** A benchmark need not assert, and `--no-throw` and the subcase filters leave out assertions that a case does have. */
function mustEveryCaseAssert({ bench, noThrow, subcase, subcaseExclude }: Options): boolean {
  return !bench && !noThrow && subcase.length + subcaseExclude.length === 0;
}

/**
 * A case with a `verdict` failed as its decorators allow, so it tested something. The assertions of hooks do not count.
 */
function provesNothing({ status, verdict, assertions, passedInHooks = 0 }: TestCaseResult): boolean {
  return status === 'passed' && verdict === undefined && assertions.total === passedInHooks;
}

/** Only the main process judges: it alone sees every warning, and what all the ranks of a case have asserted. */
export function strictHooks(run: Run, channel: ExtensionChannel): ExtensionHooks {
  const { errors, warnings } = run.stats;
  let current: TestCaseInfo;
  const listener: Reporter = {
    testCaseStart(testCase) {
      current = testCase;
    },
    testCaseEnd(result) {
      if (channel.isWorker || !provesNothing(result) || !mustEveryCaseAssert(run.options)) return;
      errors.push(`"${current.name}" (${current.file}:${current.line}) asserts nothing, and --strict is set`);
    },
    testRunEnd() {
      for (const warning of printedWarnings().splice(0)) channel.send(warning);
      if (channel.isWorker || warnings.length === 0) return;
      const count = warnings.length === 1 ? 'a warning' : `${warnings.length} warnings`;
      errors.push(`the run has ${count}, and --strict is set`);
    },
  };
  return { aroundEmit: listeningWith(listener), receive: (warning: string) => addRunWarning(run, warning) };
}
