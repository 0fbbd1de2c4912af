// `describe`, `test` and the hooks. They build a tree of tasks. The bodies of suites run after the file's top level.

import { definedFields, listOfSetting } from '../config/settings.ts';
import { withRepeatedEffect } from '../modules/dependencies.ts';
import { currentVitestFile, vitestSession } from '../session.ts';
import { callingLineIn } from './callers.ts';
import { fixturesWithin, type VitestFixtures, withMoreFixtures } from './fixtures.ts';
import type { VitestCallback, VitestHookName, VitestOptions, VitestSuite, VitestTest } from './tasks.ts';
import { rowsOfTable, titleOfRow, vitestName } from './titles.ts';

/** One call of `describe` or `test`, or one row of their `each`. */
interface VitestDeclaration {
  name: string;
  line: number | undefined;
  options: VitestOptions;
  body: VitestCallback | undefined;
  items: unknown[];
  each: boolean;
  fixtures?: VitestFixtures | undefined;
}

type VitestChain = VitestCallback & Record<string, unknown>;

export const VITEST_HOOK_NAMES: VitestHookName[] = [
  'beforeAll',
  'afterAll',
  'aroundAll',
  'beforeEach',
  'afterEach',
  'aroundEach',
];

function collectingSuite(what: string): VitestSuite {
  const { collecting } = currentVitestFile();
  if (!collecting) throw new Error(`${what}() cannot be called once the tests have begun to run`);
  return collecting;
}

/** What `test.tags` of the configuration gives to a test. A lower priority wins. */
function optionsOfTags(tags: string[]): VitestOptions {
  const { tags: known = [], strictTags = true } = currentVitestFile().settings;
  const unknown = tags.find((tag) => !known.some(({ name }) => name === tag));
  if (unknown && strictTags) throw new Error(`the tag "${unknown}" is not among test.tags of the configuration`);
  const last = Number.MAX_SAFE_INTEGER;
  const given = known.filter(({ name }) => tags.includes(name));
  return Object.assign({}, ...given.sort((a, b) => (b.priority ?? last) - (a.priority ?? last)));
}

function taskFields(what: string, { name, line, options: own, body }: VitestDeclaration) {
  const parent = collectingSuite(what);
  const tags = [...listOfSetting(parent.options.tags), ...listOfSetting(own.tags)];
  const tagged = tags.length > 0 ? optionsOfTags(tags) : undefined;
  const { only, skip, todo, ...options } = { ...parent.options, ...tagged, ...own, tags };
  const mode: VitestTest['mode'] = only ? 'only' : skip ? 'skip' : todo || !body ? 'todo' : 'run';
  const isInFile = parent === parent.file;
  return {
    id: `${parent.id}_${parent.tasks.length}`,
    name,
    fullName: `${parent.fullName} > ${name}`,
    fullTestName: isInFile ? name : `${parent.fullTestName} > ${name}`,
    mode,
    meta: { ...parent.meta, ...own.meta },
    options,
    line: line ?? parent.line,
    suite: isInFile ? undefined : parent,
    parent,
    file: parent.file,
  };
}

function addVitestSuite(declaration: VitestDeclaration): void {
  const { body, items } = declaration;
  const fields = taskFields('describe', declaration);
  const call = body && (() => body(...(declaration.each || items.length > 0 ? items : [vitestSession.api!.test])));
  fields.parent.tasks.push({
    ...fields,
    type: 'suite',
    filepath: fields.file.filepath,
    tasks: [],
    hooks: {},
    body: call,
  });
}

function addVitestTest(declaration: VitestDeclaration): void {
  const { body, items, each, fixtures } = declaration;
  const fields = taskFields('test', declaration);
  const timeout = fields.options.timeout ?? currentVitestFile().settings.testTimeout;
  fields.parent.tasks.push(Object.assign(fields, { type: 'test' as const, timeout, body, items, each, fixtures }));
}

function optionsAndBody(second: unknown, third: unknown): [VitestOptions, VitestCallback | undefined] {
  const isObject = (value: unknown): value is VitestOptions => typeof value === 'object' && value !== null;
  if (isObject(third) && vitestSession.version >= 4) throw new TypeError('options come before the body, not after it');
  if (typeof second === 'function' && typeof third === 'function')
    throw new TypeError('a test or suite has only one body');
  const options = typeof third === 'number' ? { timeout: third } : [second, third].find(isObject);
  return [options ? definedFields(options) : {}, [second, third].find((value) => typeof value === 'function') as never];
}

function vitestChain(
  add: (declaration: VitestDeclaration) => void,
  flags: VitestOptions,
  fixtures?: VitestFixtures,
): VitestChain {
  const declaring = (rows?: unknown[], each = false): VitestCallback =>
    function declare(given, second, third) {
      const [own, body] = optionsAndBody(second, third);
      const line = callingLineIn(currentVitestFile().path, declare);
      const name = vitestName(given);
      const declaration = { name, line, options: { ...own, ...flags }, body, items: [], each, fixtures };
      if (!rows) add(declaration);
      const spreads = each && rows!.every(Array.isArray);
      rows?.forEach((row, index) => {
        add({ ...declaration, name: titleOfRow(name, row, index), items: spreads ? (row as unknown[]) : [row] });
      });
    };
  const flagged = (flag: string, isOn = true) => vitestChain(add, isOn ? { ...flags, [flag]: true } : flags, fixtures);
  const chain = Object.assign(declaring(), {
    each: (table: unknown, ...cells: unknown[]) => declaring(rowsOfTable(table, cells), true),
    for: (table: unknown, ...cells: unknown[]) => declaring(rowsOfTable(table, cells)),
    skipIf: (condition: unknown) => flagged('skip', !!condition),
    runIf: (condition: unknown) => flagged('skip', !condition),
  }) as unknown as VitestChain;
  const isTest = add !== addVitestSuite;
  const sequential = vitestSession.version < 5 ? ['sequential'] : [];
  for (const flag of ['skip', 'only', 'todo', 'concurrent', isTest ? 'fails' : 'shuffle', ...sequential]) {
    Object.defineProperty(chain, flag, { get: () => flagged(flag), configurable: true });
  }
  if (isTest) Object.assign(chain, methodsOfTest(chain, fixtures));
  // Only the plain `test` gets `describe`, since @fast-check/vitest walks every order of the chain's properties.
  const describe = isTest && Object.keys(flags).length === 0 && vitestDescribe();
  return Object.assign(chain, describe && { describe, suite: describe });
}

function methodsOfTest(chain: VitestChain, fixtures: VitestFixtures | undefined): object {
  const extended = (args: unknown[], suite = currentVitestFile().collecting) =>
    withMoreFixtures(fixtures && suite ? fixturesWithin(fixtures, suite) : fixtures?.table, args, !suite?.parent);
  const override = (...args: unknown[]): VitestChain => {
    if (!fixtures) throw new Error('override() needs a test that extend() has made');
    fixtures.overrides.set(collectingSuite('override'), extended(args));
    return chain;
  };
  return {
    ...Object.fromEntries(VITEST_HOOK_NAMES.map((name) => [name, vitestHookDeclarer(name, fixtures)])),
    extend: (...args: unknown[]) => vitestChain(addVitestTest, {}, { table: extended(args), overrides: new Map() }),
    override,
    scoped: override,
  };
}

export function vitestDescribe(): VitestChain {
  return vitestChain(addVitestSuite, {});
}

export function vitestTest(): VitestChain {
  return vitestChain(addVitestTest, {});
}

/** A chain like `test`, which hands each declaration to `collect`. */
export function vitestTaskCollector(collect: VitestCallback): VitestChain {
  return vitestChain(({ name, options, body, items, each }) => {
    const bound = body && ((...context: unknown[]) => body(...items, ...(each ? [] : context)));
    collect.call(options, name, bound, options.timeout);
  }, {});
}

/** What the `collect` function of a `vitestTaskCollector` calls to declare its test. */
export function addVitestTask(
  name: string,
  { handler, ...options }: VitestOptions & { handler?: VitestCallback },
): void {
  const line = callingLineIn(currentVitestFile().path, addVitestTask);
  addVitestTest({ name, line, options: definedFields(options), body: handler, items: [], each: false });
}

export function vitestHookDeclarer(
  name: VitestHookName,
  fixtures?: VitestFixtures,
): (call: VitestCallback, timeout?: number) => void {
  return function declare(call, timeout) {
    if (typeof call !== 'function') throw new TypeError(`${name}() needs a function, not ${typeof call}`);
    withRepeatedEffect(declare, () => {
      const { collecting, settings } = currentVitestFile();
      // As in Vitest, a hook that is declared too late never runs. That happens if a test imports Testing Library.
      if (!collecting) return;
      const hook = { call, timeout: timeout ?? settings.hookTimeout, fixtures };
      collecting.hooks[name] = [...(collecting.hooks[name] ?? []), hook];
    });
  };
}

/** Runs the bodies of the suites within `suite`, each after the one around it has ended. */
export async function collectVitestSuites(suite: VitestSuite): Promise<void> {
  for (const task of suite.tasks) {
    if (task.type === 'test') continue;
    currentVitestFile().collecting = task;
    await task.body?.();
    await collectVitestSuites(task);
  }
}
