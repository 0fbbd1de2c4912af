// Turns the tasks of a Vitest file into test cases and suites of the registry.

import type { Jobs, SteppedBody } from '../../../model/jobs.ts';
import { shownFile } from '../../../model/places.ts';
import { addRunWarning, incidentFor, plainCaseInfo, recordFault } from '../../../model/record.ts';
import { registry, type Suite } from '../../../model/registry.ts';
import type { CallSite } from '../../../model/site.ts';
import { newPass, type Pass, runner } from '../../../model/state.ts';
import { currentVitestFile } from '../session.ts';
import { stepsAroundSuite } from './run-suite.ts';
import { runVitestTest } from './run-test.ts';
import { testsWithin, type VitestSuite, type VitestTest } from './tasks.ts';

type VitestTask = VitestSuite | VitestTest;

/** Keeps a suite from being reported twice, since a file may load once to be listed and again to run. */
const refusedVitestSuites = new Set<string>();

function steppedBy(steps: (pass: Pass) => Jobs): SteppedBody {
  return Object.assign(() => {}, { steps });
}

function siteOfTask({ file, line }: VitestTask): CallSite {
  return { file: () => file.filepath, line, text: undefined, recording: undefined };
}

function refuseVitestSuite(suite: VitestSuite, reason: string): void {
  const key = `${registry.entry} ${suite.id}`;
  if (refusedVitestSuites.has(key)) return;
  refusedVitestSuites.add(key);
  const place = { file: shownFile(suite.filepath), line: suite.line };
  const incident = incidentFor(runner.run!, key, {
    ...plainCaseInfo(suite.name, place),
    entry: place.file,
    incident: 'run',
  });
  recordFault(newPass(runner.run!, 'hook', incident), reason);
}

function holdsOnly(task: VitestTask): boolean {
  return task.mode === 'only' || (task.type === 'suite' && task.tasks.some(holdsOnly));
}

const ONLY_REFUSED = '"only" is not allowed where CI is set, or allowOnly is false';

function registerVitestTest(test: VitestTest, suite: Suite, isSkipped: boolean): void {
  const { allowOnly, testNamePattern } = currentVitestFile().settings;
  const isUnwanted =
    testNamePattern !== undefined && test.fullTestName.replaceAll(' > ', ' ').search(testNamePattern) < 0;
  const decorators = isSkipped || isUnwanted ? { ...suite.decorators, skip: true } : suite.decorators;
  const refuse = (): never => {
    throw new Error(ONLY_REFUSED);
  };
  const body = test.mode === 'only' && !allowOnly ? refuse : steppedBy((pass) => runVitestTest(pass, test));
  const added = {
    name: test.name,
    origin: siteOfTask(test),
    suite,
    decorators,
    entry: registry.entry,
    helped: undefined,
    body,
  };
  registry.cases.push(added);
  registry.onCase?.(added);
}

/** `title` is what reports call the suite. As in Vitest, `only` leaves out the other tests of its own file alone. */
export function registerVitestSuite(task: VitestSuite, title: string, parent?: Suite, isLeftOut = false): void {
  const { allowOnly, passWithNoTests } = currentVitestFile().settings;
  const suite: Suite = { parent, decorators: { testSuite: title }, file: undefined, beforeAll: [], afterAll: [] };
  const { beforeAll, afterAll, aroundAll } = task.hooks;
  if (!parent || beforeAll || afterAll || aroundAll) {
    const [begin, end] = stepsAroundSuite(task);
    suite.beforeAll.push({ origin: siteOfTask(task), body: steppedBy(begin) });
    suite.afterAll.push({ origin: siteOfTask(task), body: steppedBy(end) });
  }
  const isRefused = task.mode === 'only' && !allowOnly;
  if (isRefused) refuseVitestSuite(task, ONLY_REFUSED);
  else if (!isLeftOut && !passWithNoTests && testsWithin(task).length === 0) {
    refuseVitestSuite(task, `this ${parent ? 'suite' : 'file'} declares no test; passWithNoTests allows that`);
  }
  const isFocused = task.tasks.some(holdsOnly);
  if (isFocused && !parent) addRunWarning(runner.run!, `"only" leaves other tests of ${task.name} out`);
  for (const inner of task.tasks) {
    const isSkipped =
      isLeftOut || isRefused || inner.mode === 'skip' || inner.mode === 'todo' || (isFocused && !holdsOnly(inner));
    if (inner.type === 'test') registerVitestTest(inner, suite, isSkipped);
    else registerVitestSuite(inner, title ? `${title}/${inner.name}` : inner.name, suite, isSkipped);
  }
}
