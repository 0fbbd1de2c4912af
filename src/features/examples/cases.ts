// Makes a test case of each example, which runs after the earlier ones that it needs.

import { skip } from '../../api/steps.ts';
import type { Place } from '../../events.ts';
import { clock } from '../../host/clock.ts';
import { builtin } from '../../host/node.ts';
import { evaluateSnippet } from '../../load/runner/generated.ts';
import { requireInScope } from '../../load/runner/require.ts';
import { errorInFile } from '../../load/source.ts';
import { loaderState, whileEvaluating } from '../../load/state.ts';
import { shownFile } from '../../model/places.ts';
import { addRunNote, addRunWarning, recordFault } from '../../model/record.ts';
import { addCase, openSuite, registry } from '../../model/registry.ts';
import { callingPass, newCaseRun, type Pass, type Run } from '../../model/state.ts';
import { describeThrown, peekProperty } from '../../model/thrown.ts';
import { activeResources, resourcesSince } from '../../run/guards/pending.ts';
import { lineOfOffset, lineStartsOf } from '../../syntax/edits.ts';
import type { Claim } from './claims.ts';
import { exampleEdits, isReassignable } from './edits.ts';
import { type Example, readExamples } from './example.ts';
import { judgeThrown, judgeValue, siteAt } from './judge.ts';
import { type NameFinder, nameFinder } from './names.ts';

/** The `description` of a skipped example. The main process counts such examples by it. */
export const IDLE_EXAMPLE = 'an example that does not run';

/** Whether the name holds a constant such as `10`, which no example can change. */
function isFixedName(from: Example, name: string): boolean {
  return !isReassignable(from, name) && /literal|string/.test(`${from.p.scope.names!.get(name)!.value?.kind}`);
}

/**
 * The earlier examples that declare what `example` uses, and those in between that may have changed such a value, even
 * under another name.
 */
function examplesNeededBy(example: Example): Example[] {
  const needed = new Set([example]);
  for (const { free, earlier } of needed) {
    for (const name of free) {
      const from = earlier.get(name);
      if (!from?.takers.has(name)) continue;
      needed.add(from);
      for (const [other, takers] of isFixedName(from, name) ? [] : from.takers) {
        const between = takers.filter(({ line, mark }) => line < example.line && mark !== 'skip');
        if (!isFixedName(from, other)) for (const taker of between) needed.add(taker);
      }
    }
  }
  return [...needed].slice(1).sort((a, b) => a.line - b.line);
}

/** The examples of one file, and the variables of those that have been evaluated. */
class ExampleSession {
  readonly file: string;
  readonly findName: NameFinder;
  private readonly evaluated = new Map<Example, { variables: object; failure?: { thrown: unknown } }>();

  constructor(file: string) {
    this.file = file;
    this.findName = nameFinder(file);
  }

  /** Evaluates the example, and returns its claims that have not been judged yet. */
  private async evaluate(example: Example): Promise<Set<Claim>> {
    const { file, evaluated } = this;
    const { line, p, isJsx, claims, free, earlier } = example;
    const variables = {};
    const waiting = new Set(example.declares || p.calls.some(({ left }) => left!.text === 'subcase') ? [] : claims);
    // The code that `claims.ts` and `edits.ts` write calls these.
    const $example = {
      assert: (value: unknown) => builtin<(value: unknown) => void>('assert')(value),
      logged: [] as unknown[][],
      list: (...values: unknown[]) => Object.assign($example, { logged: [values] }),
      log: (...values: unknown[]) => {
        $example.logged.push(values);
        (globalThis as unknown as { console: { log: (...values: unknown[]) => void } }).console.log(...values);
      },
      give: (name: string, get: () => unknown, set: () => void) => Object.defineProperty(variables, name, { get, set }),
      judge(index: number, values: unknown[], expected: unknown) {
        const claim = claims[index]!;
        waiting.delete(claim);
        (claim.throws ? judgeThrown : judgeValue)(claim, file, values, expected, $example.logged);
      },
    };
    const scope = Object.assign(Object.create(null), { $example });
    if (free.has('require')) scope.require = requireInScope(file, loaderState());
    evaluated.set(example, { variables });
    try {
      for (const name of free) {
        const from = earlier.get(name);
        if (!from?.takers.has(name)) continue;
        const { variables: theirs, failure } = evaluated.get(from)!;
        // Ignore the failure of an earlier example that has a case of its own, if it declared the name before it
        // failed.
        if (failure && (!from.runs || peekProperty(theirs, name) === undefined)) throw failure.thrown;
        Object.defineProperty(scope, name, Object.getOwnPropertyDescriptor(theirs, name)!);
      }
      const snippet = { ...example, file, name: `${line}.${isJsx ? 'tsx' : 'ts'}` };
      await evaluateSnippet(snippet, exampleEdits(example, file, this.findName), scope);
    } catch (thrown) {
      evaluated.set(example, { variables, failure: { thrown } });
      throw thrown;
    }
    return waiting;
  }

  async run(example: Example, pass: Pass): Promise<void> {
    const { evaluated } = this;
    const { tally } = pass;
    const { fault, code } = example;
    if (fault) throw errorInFile(fault.reason, this.file, lineOfOffset(lineStartsOf(code.trimEnd()), fault.offset));
    // Examples that run in file order share what has been evaluated. If this one or a later one has run already, the
    // variables may have changed since, so evaluate the earlier examples again.
    const repeatable = [...evaluated.keys()].filter(({ declares }) => !declares);
    if (repeatable.some(({ line }) => line >= example.line)) for (const other of repeatable) evaluated.delete(other);
    for (const other of examplesNeededBy(example).filter((needed) => !evaluated.has(needed))) {
      // An earlier example's assertions count in its own case. This case fails only if that example crashes or hangs.
      const { broken } = tally;
      tally.broken = true;
      pass.tally = newCaseRun(tally.info, (name, ...args) => name === 'testCaseException' && tally.emit(name, ...args));
      await this.evaluate(other).catch(() => {});
      if (pass.status !== 'running') return;
      tally.broken = broken || pass.tally.broken || pass.tally.threw;
      Object.assign(pass, { tally, aborted: false });
    }
    const before = activeResources();
    const waiting = await this.evaluate(example);
    // A claim inside a callback may not have been judged yet, so wait while the example has timers or I/O pending.
    for (let isBusy = true; isBusy && waiting.size > 0 && pass.status === 'running'; ) {
      await new Promise<void>((resolve) => clock.setTimeout(() => clock.nextTurn(resolve), 1));
      isBusy = resourcesSince(before).length > 0;
    }
    for (const { subject, line } of waiting) {
      const place = { file: shownFile(this.file), line };
      recordFault(pass, `this never ran, and so was not checked: ${subject}`, place, true);
    }
  }
}

/** An error of the loader, which has a `place`, is recorded as a fault. Not even the mark `fails` excuses it. */
function failExample(thrown: unknown): void {
  const { file, line } = (peekProperty(thrown, 'place') ?? {}) as Place;
  if (!line) throw thrown;
  const place = { file: shownFile(file.replace(/\?\d+\.tsx?$/, '')), line };
  recordFault(callingPass()!, `the example does not load: ${describeThrown(thrown).message}`, place);
}

export async function declareExamples(run: Run, file: string): Promise<void> {
  const session = new ExampleSession(file);
  const warn = (line: number, why: string) =>
    addRunWarning(run, `${shownFile(file)}:${line}: this comment is not checked: ${why}`);
  const examples = readExamples(file, session.findName, warn);
  const lines = examples.flatMap(({ runs, doubtful }) => (runs ? doubtful : [])).join(', ');
  if (lines)
    addRunNote(run, `${shownFile(file)}:${lines}: this may state a value, but is not checked: write // => value`);
  for (const example of examples) {
    const { title, line, mark, runs } = example;
    const origin = siteAt(file, line);
    const add = (decorators: object, body: () => unknown) =>
      whileEvaluating({ file, key: file }, () => addCase(origin, 'an example', title, decorators, body));
    const body = async () => session.run(example, run.pass!).catch(failExample);
    const shouldFail = mark === 'fails';
    if (!runs) add({ skip: true, description: IDLE_EXAMPLE }, mark ? body : () => skip('it has nothing to check'));
    else if (!example.declares) add({ shouldFail }, body);
    else {
      // Open a suite, so that any hooks which the example declares apply only to its own cases.
      const depth = registry.openSuites.length;
      openSuite(origin, 'an example', title, { shouldFail }, file);
      const failure = await session.run(example, run.pass!).catch((thrown: unknown) => ({ thrown }));
      registry.openSuites.length = depth;
      if (failure) add({}, () => failExample(failure.thrown));
    }
  }
}
