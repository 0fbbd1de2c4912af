// Puts what happens in a pass on record: counts it, and tells the reporters under the right case.

import type { AssertEvent, MessageEvent, Place, TestCaseInfo } from '../events.ts';
import { stringify, takeValueFaults } from '../values/stringify.ts';
import { reachesAbortLimit } from './counts.ts';
import { excerptAt } from './excerpt.ts';
import { type CaseRun, newCaseRun, type Pass, type Run, runner } from './state.ts';
import {
  abortError,
  describeThrown,
  diffOfThrown,
  isAbort,
  particularsOfThrown,
  suggestsTypo,
  thrownMessage,
} from './thrown.ts';

const MAX_CONTEXT_ENTRIES = 100;

export function plainCaseInfo(name: string, place: Place): TestCaseInfo {
  return {
    name,
    file: place.file,
    line: place.line,
    suite: '',
    description: '',
    skip: false,
    mayFail: false,
    shouldFail: false,
    expectedFailures: 0,
    timeout: 0,
    noBreaks: false,
    noOutput: false,
  };
}

/** Finds or makes the incident for `subject`: a failed case that is reported in the next gap between cases. */
export function incidentFor(run: Run, subject: unknown, info: TestCaseInfo): CaseRun {
  const incident = run.incidents.get(subject) ?? newCaseRun(info);
  run.incidents.set(subject, incident);
  return incident;
}

export function addRunWarning(run: Run, warning: string): void {
  if (!run.stats.warnings.includes(warning)) run.stats.warnings.push(warning);
}

export function addRunNote({ stats }: Run, note: string): void {
  if (!stats.notes?.includes(note)) stats.notes = [...(stats.notes ?? []), note];
}

/** The tally that takes a failure of `pass` now. There is none if the runner has abandoned the pass. */
function tallyFor(pass: Pass): CaseRun | undefined {
  if (pass.status === 'running') return pass.tally;
  if (pass.status === 'abandoned' || !runner.run) return undefined;
  const { name, suite, entry } = pass.owner.info;
  const info = { ...plainCaseInfo(name, pass.owner.info), suite, ...(entry ? { entry } : {}) };
  return incidentFor(runner.run, pass.owner, { ...info, incident: 'late' });
}

function contextLines(pass: Pass): string[] {
  if (pass.status !== 'running') {
    return [`this came after "${pass.owner.info.name}" had ended: is an await missing?`];
  }
  const hidden = pass.context.length - MAX_CONTEXT_ENTRIES;
  const lines = pass.context.slice(-MAX_CONTEXT_ENTRIES).flatMap((entry) => entry.lines());
  if (hidden > 0) lines.unshift(`(${hidden} earlier entries)`);
  return [...pass.generated.map((value) => `generated := ${stringify(value)}`), ...lines];
}

/** Text, or a function that gives it, as `info` and the last argument of an assertion take. */
export function lazyText(part: unknown): string {
  try {
    const value: unknown = typeof part === 'function' ? part() : part;
    return typeof value === 'string' ? value : stringify(value);
  } catch (thrown) {
    return `(the function for this text threw: ${thrownMessage(thrown)})`;
  }
}

export function abortPass(pass: Pass): never {
  pass.aborted = true;
  throw abortError();
}

/** An assertion that holds after its test has ended fails nothing. It gets a warning, since the next one might fail. */
export function noteLateCall(pass: Pass): void {
  if (pass.status === 'abandoned') abortPass(pass);
  const { name, file, line } = pass.owner.info;
  addRunWarning(
    runner.run!,
    `"${name}" (${file}:${line}) was still asserting after it had ended: is an await missing?`,
  );
}

function countFailure({ run, tally, owner }: Pass): void {
  if (tally === owner && reachesAbortLimit(run, owner.info)) run.stopped = true;
}

export function isFailure(event: AssertEvent | MessageEvent): boolean {
  return event.level !== 'WARN' && ('text' in event || event.failed);
}

/** Records an assertion or a message. Returns whether the pass must end for it. */
export function recordLogged(pass: Pass, event: AssertEvent | MessageEvent): boolean {
  const { level } = event;
  const failed = isFailure(event);
  if (pass.status !== 'running' && !failed) {
    noteLateCall(pass);
    return false;
  }
  const tally = tallyFor(pass);
  if (!tally) return true;
  event.context = [...contextLines(pass), ...event.context];
  if (failed) tally.failed++;
  else if (level !== 'WARN') tally.passed++;
  if ('text' in event) tally.emit('logMessage', event);
  else tally.emit('logAssert', event);
  recordValueFaults(pass, event);
  if (!failed) return false;
  countFailure(pass);
  if (!pass.run.options.noBreaks && !pass.owner.info.noBreaks && tally === pass.owner) {
    // biome-ignore lint/suspicious/noDebugger: an attached debugger stops here; the failed assertion is up the stack
    debugger;
  }
  return level === 'REQUIRE' || pass.run.stopped;
}

function recordValueFaults(pass: Pass, place: Place): void {
  for (const fault of takeValueFaults()) recordFault(pass, fault, place);
}

/** The subcase that is running, or else the case. */
function runningPlace({ places, path, owner }: Pass): Place {
  return places?.[path.length - 1] ?? owner.info;
}

/** Records a failure that the runner itself has found. Only a timeout is `excusable` by `mayFail` and its like. */
export function recordFault(pass: Pass, message: string, place = runningPlace(pass), excusable = false): void {
  const tally = tallyFor(pass);
  if (!tally) return;
  tally[excusable ? 'threw' : 'broken'] = true;
  const { file, line } = place;
  tally.emit('testCaseException', { file, line, message, stack: [], crash: true, context: contextLines(pass) });
  countFailure(pass);
}

export function recordThrown(pass: Pass, thrown: unknown, prefix = ''): void {
  // Ignore this pass's own abort, whose reason is already recorded. An abort that comes from a promise shared with an
  // earlier test is recorded, because it kept this pass from finishing.
  if (isAbort(thrown) && (pass.aborted || pass.status !== 'running')) return;
  const tally = tallyFor(pass);
  if (!tally) return;
  tally.threw = true;
  if (tally.info.shouldFail && suggestsTypo(thrown)) {
    addRunNote(
      pass.run,
      `${tally.info.file}:${tally.info.line}: shouldFail is met by what may be a typo (${thrownMessage(thrown)})`,
    );
  }
  emitThrown(tally, thrown, prefix, contextLines(pass), runningPlace(pass));
  recordValueFaults(pass, pass.owner.info);
  countFailure(pass);
}

function emitThrown(tally: CaseRun, thrown: unknown, prefix: string, context: string[], near: Place): void {
  const { message, stack, place, frame } = describeThrown(thrown);
  const source = frame && excerptAt(frame);
  const { file, line } = place ?? near;
  const crash = tally.info.incident === 'load' || tally.info.incident === 'run';
  tally.emit('testCaseException', {
    file,
    line,
    message: prefix + message,
    stack,
    crash,
    context,
    // A load error with no frame of the user's is the loader's own, and its class tells the user nothing.
    ...((frame || tally.info.incident !== 'load') && particularsOfThrown(thrown)),
    ...(source && { source }),
    ...diffOfThrown(thrown),
  });
}

/** Something thrown by code that belongs to no test. */
export function recordStray(run: Run, name: string, thrown: unknown): void {
  const place = describeThrown(thrown).place ?? { file: '(unknown)', line: 0 };
  const incident = incidentFor(run, name, { ...plainCaseInfo(name, place), incident: 'run' });
  incident.threw = true;
  emitThrown(incident, thrown, 'threw: ', [], place);
}
