// Runs test cases one after another, with their hooks, and judges them.

import type { TestCaseInfo, TestCaseResult } from '../events.ts';
import { clock } from '../host/clock.ts';
import { countCaseResult, reachesAbortLimit } from '../model/counts.ts';
import type { Jobs } from '../model/jobs.ts';
import { placeOf, shownFile } from '../model/places.ts';
import { addRunWarning, plainCaseInfo, recordFault } from '../model/record.ts';
import { fileOfOrigin, type Hook, type HookScope, registry } from '../model/registry.ts';
import { absorbCase, type CaseRun, hasFailure, newCaseRun, newPass, type Pass, type Run } from '../model/state.ts';
import { Traversal } from '../model/traversal.ts';
import { announceFile, callHooks, hooksCases } from './hooks.ts';
import { runBody, runDeferred, timeLimit } from './pass.ts';
import type { PlannedCase } from './select.ts';

export function judgeCase(caseRun: CaseRun): Pick<TestCaseResult, 'status' | 'verdict'> {
  const { shouldFail, mayFail, expectedFailures } = caseRun.info;
  const failed = hasFailure(caseRun);
  if (caseRun.broken) return { status: 'failed' };
  if (shouldFail) {
    return failed
      ? { status: 'passed', verdict: 'It failed, as shouldFail demands, so it passes.' }
      : { status: 'failed', verdict: 'It is marked shouldFail but did not fail, so it fails.' };
  }
  if (mayFail && failed) return { status: 'passed', verdict: 'It failed, as mayFail allows, so it passes.' };
  if (expectedFailures > 0 && !caseRun.threw) {
    const counts = `Failed assertions: ${caseRun.failed}, with ${expectedFailures} expected`;
    return caseRun.failed === expectedFailures
      ? { status: 'passed', verdict: `${counts}, so it passes.` }
      : { status: 'failed', verdict: `${counts}, so it fails.` };
  }
  return { status: failed ? 'failed' : 'passed' };
}

const SKIPPED: Pick<TestCaseResult, 'status' | 'verdict'> = { status: 'skipped' };

function endCase(run: Run, caseRun: CaseRun, duration: number, skipped: boolean): void {
  const { passed, failed, skips, passedInHooks } = caseRun;
  const { status, verdict } = skipped && !hasFailure(caseRun) ? SKIPPED : judgeCase(caseRun);
  const result: TestCaseResult = { status, assertions: { total: passed + failed, passed, failed }, duration, skips };
  if (verdict) result.verdict = verdict;
  if (passedInHooks) result.passedInHooks = passedInHooks;
  countCaseResult(run.stats, result);
  if (reachesAbortLimit(run, caseRun.info, result)) run.stopped = true;
  run.emit('testCaseEnd', result);
}

export function reportIncidents(run: Run): void {
  for (const [subject, incident] of run.incidents) {
    run.emit('testCaseStart', incident.info);
    for (const event of incident.held) event(run.emit);
    endCase(run, incident, 0, false);
    // Delete the incident only now. Otherwise a reporter that fails while reporting it would make a new one, for ever.
    run.incidents.delete(subject);
  }
}

export function skipCase(run: Run, info: TestCaseInfo, reason?: string): void {
  run.stats.testCases.skipped++;
  run.emit('testCaseSkipped', info, reason);
}

/** Returns whether every path called `skip()`. */
function* runPasses(
  run: Run,
  { test, info }: PlannedCase,
  caseRun: CaseRun,
  scopes: HookScope[] | undefined,
  isHooked: boolean,
): Jobs<boolean> {
  const traversal = new Traversal();
  if (isHooked) yield* callHooks(run, 'beforeCase', test, traversal);
  const limit = timeLimit(run, test.decorators.timeout);
  let allSkipped = true;
  for (let first = true; ; first = false) {
    const pass = newPass(run, 'test', caseRun, traversal);
    if (!first) pass.tally.emit('testCaseReenter', info);
    if (isHooked) yield* callHooks(run, 'beforePass', pass, test);
    const skipsBefore = caseRun.skips.length;
    let ended = yield* runBody(pass, test.body, limit, 'the test', scopes);
    const outOfTime = limit.ms > 0 && hasFailure(pass.tally) && clock.now() >= limit.deadline - 1;
    if (pass.deferred.length + pass.deferredLast.length > 0) {
      ended = (yield* runDeferred(pass, test.decorators.timeout)) && ended;
    }
    pass.status = ended ? 'ended' : 'abandoned';
    // A pass that only looked for more subcases is reported only if it broke, ran out of time, or is the first to fail.
    const mustTell = pass.tally.broken || outOfTime || (hasFailure(pass.tally) && !hasFailure(caseRun));
    if (pass.tally !== caseRun && mustTell) absorbCase(caseRun, pass.tally);
    if (pass.tally === caseRun && caseRun.skips.length === skipsBefore) allSkipped = false;
    if (pass.tally === caseRun || mustTell) caseRun.earlierPasses++;
    const mustEnd = run.stopped || outOfTime || traversal.fault !== undefined;
    if (isHooked) yield* callHooks(run, 'afterPass', pass, test, mustEnd ? undefined : traversal);
    if (mustEnd) break;
    if (traversal.advance()) continue;
    if (traversal.fault) recordFault(newPass(run, 'test', caseRun), traversal.fault);
    break;
  }
  return allSkipped;
}

/** A suite or a file with hooks, while its cases run. */
interface ActiveScope {
  hooks: HookScope;
  remaining: number;
  begun: boolean;
  /** Why the cases of this scope cannot run, as when its `beforeAll` has failed. */
  obstacle: string | undefined;
  /** The passes of `beforeAll`, whose deferred calls are still to come. */
  setUps: Pass[];
}

/** Outermost first. */
function hookScopesOf({ test, path }: PlannedCase): HookScope[] {
  const scopes: HookScope[] = [];
  for (let { suite } = test; suite; suite = suite.parent) {
    if (suite.beforeAll.length + suite.afterAll.length > 0 || suite.beforeEach || suite.afterEach)
      scopes.unshift(suite);
  }
  for (const file of [path, test.helped]) {
    const hooks = file !== undefined && registry.files.get(file);
    if (hooks && !scopes.includes(hooks)) scopes.unshift(hooks);
  }
  return registry.common ? [...registry.common, ...scopes] : scopes;
}

function filesWithCases(): Set<string | undefined> {
  return new Set(registry.cases.flatMap(({ origin, helped }) => [fileOfOrigin(origin), helped]));
}

/**
 * Makes the hooks of the set-up files apply to every case. So do the hooks of a module that they import, unless that
 * module declares cases of its own.
 */
export function makeHooksCommon(files: string[]): void {
  const served = filesWithCases();
  const common = [...registry.files].filter(([file]) => files.includes(file) || !served.has(file));
  for (const [file] of common) registry.files.delete(file);
  registry.common = common.map(([, hooks]) => hooks);
}

/** Warns of hooks in a file that declares no case, such as a shared set-up module. Those hooks never run. */
export function warnOfIdleHooks(run: Run): void {
  if (registry.files.size === 0) return;
  const served = filesWithCases();
  for (const file of registry.files.keys()) {
    if (served.has(file)) continue;
    const advice =
      'to share them, give it to --setup, or export a function that calls them and call it in each test file';
    addRunWarning(run, `the hooks of ${shownFile(file)} never run, for it declares no test case: ${advice}`);
  }
}

function hookPass(run: Run, name: string, hook: Hook, near: TestCaseInfo): Pass {
  const info = { ...plainCaseInfo(name, placeOf(hook.origin, near)), suite: near.suite, incident: 'run' as const };
  return newPass(run, 'hook', newCaseRun(info));
}

/** A hook that failed is reported as an incident. The events of a hook that passed go to the case `neighbour`. */
function endHook(pass: Pass, ended: boolean, neighbour: CaseRun): void {
  pass.status = ended ? 'ended' : 'abandoned';
  pass.owner.skips = [];
  pass.owner.passedInHooks = pass.owner.passed;
  if (hasFailure(pass.owner)) pass.run.incidents.set(pass, pass.owner);
  else absorbCase(neighbour, pass.owner);
}

function* beginScope(run: Run, scope: ActiveScope, { test, info }: PlannedCase, neighbour: CaseRun): Jobs {
  scope.begun = true;
  for (const hook of scope.hooks.beforeAll) {
    const pass = hookPass(run, 'beforeAll', hook, info);
    const ended = yield* runBody(pass, hook.body, timeLimit(run, test.suite?.decorators.timeout), 'beforeAll()');
    scope.obstacle = hasFailure(pass.owner) ? 'its beforeAll failed' : pass.owner.skips[0]?.reason;
    scope.setUps.push(pass);
    endHook(pass, ended, neighbour);
    if (scope.obstacle !== undefined) return;
  }
}

function* endScope(run: Run, scope: ActiveScope, { test, info }: PlannedCase, neighbour: CaseRun): Jobs {
  scope.begun = false;
  const timeout = test.suite?.decorators.timeout;
  for (const hook of [...scope.hooks.afterAll].reverse()) {
    const pass = hookPass(run, 'afterAll', hook, info);
    const ended = yield* runBody(pass, hook.body, timeLimit(run, timeout), 'afterAll()');
    endHook(pass, (yield* runDeferred(pass, timeout)) && ended, neighbour);
  }
  for (const { owner, deferred, deferredLast } of scope.setUps.splice(0).reverse()) {
    const pass = { ...newPass(run, 'hook', newCaseRun(owner.info)), deferred, deferredLast };
    endHook(pass, yield* runDeferred(pass, timeout), neighbour);
  }
}

/** Runs the `beforeAll` hooks that have not run yet. Returns why the case cannot run, if it cannot. */
function* enterScopes(
  run: Run,
  scopes: ActiveScope[],
  planned: PlannedCase,
  neighbour: CaseRun,
): Jobs<string | undefined> {
  for (const scope of scopes) {
    if (!scope.begun && !run.stopped) yield* beginScope(run, scope, planned, neighbour);
    if (scope.obstacle !== undefined) return scope.obstacle || 'its beforeAll called skip()';
  }
  return undefined;
}

/** Runs the `afterAll` hooks of the scopes whose last case this is, the innermost first. */
function* leaveScopes(run: Run, scopes: ActiveScope[], planned: PlannedCase, neighbour: CaseRun): Jobs {
  for (const scope of [...scopes].reverse()) {
    if (--scope.remaining === 0 && scope.begun) yield* endScope(run, scope, planned, neighbour);
  }
}

/** The scopes with hooks around each case. Each scope counts the selected cases that are in it. */
function activeScopesOf(cases: PlannedCase[]): (ActiveScope[] | undefined)[] {
  const active = new Map<HookScope, ActiveScope>();
  const activate = (hooks: HookScope): ActiveScope => {
    const scope = active.get(hooks) ?? { hooks, remaining: 0, begun: false, obstacle: undefined, setUps: [] };
    active.set(hooks, scope);
    scope.remaining++;
    return scope;
  };
  const hasFileHooks = registry.files.size > 0 || Boolean(registry.common?.length);
  return cases.map((planned) => {
    const scopes = planned.selected && (hasFileHooks || planned.test.suite) ? hookScopesOf(planned) : undefined;
    return scopes?.length ? scopes.map(activate) : undefined;
  });
}

export function* runCases(run: Run, cases: PlannedCase[]): Jobs {
  const scopesOfCases = activeScopesOf(cases);
  const isHooked = hooksCases(run);
  for (let index = 0; index < cases.length; index++) {
    const planned = cases[index]!;
    const { info, path } = planned;
    if (index === 0 || path !== cases[index - 1]!.path) announceFile(run, path);
    if (!planned.selected) {
      skipCase(run, info);
      continue;
    }
    const scopes = scopesOfCases[index];
    // The events of `beforeAll` are held here until the case has started.
    const prelude = scopes && newCaseRun(info);
    const obstacle = scopes && (yield* enterScopes(run, scopes, planned, prelude!));
    const reason = run.stopped ? 'the run was stopped' : obstacle;
    if (run.incidents.size > 0) reportIncidents(run);
    if (reason !== undefined) {
      skipCase(run, info, reason);
      if (scopes) yield* leaveScopes(run, scopes, planned, prelude!);
      continue;
    }
    const caseRun = newCaseRun(info, run.emit);
    run.emit('testCaseStart', info);
    if (prelude) absorbCase(caseRun, prelude);
    const start = clock.now();
    const isSkipped = yield* runPasses(
      run,
      planned,
      caseRun,
      scopes?.map(({ hooks }) => hooks),
      isHooked,
    );
    const duration = clock.now() - start;
    if (scopes) yield* leaveScopes(run, scopes, planned, caseRun);
    endCase(run, caseRun, duration, isSkipped);
  }
  reportIncidents(run);
}
