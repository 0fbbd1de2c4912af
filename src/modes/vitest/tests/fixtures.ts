// The fixtures of `test.extend`: each is set up when a test or a hook first names it in its parameter.

import { startParser } from '../../../syntax/parse.ts';
import { nextToken } from '../../../syntax/scanner.ts';
import { vitestSession } from '../session.ts';
import { suitesAround, type VitestCallback, type VitestSuite } from './tasks.ts';

interface VitestFixtureOptions {
  auto?: boolean;
  injected?: boolean;
  scope?: string;
}

interface VitestFixture extends VitestFixtureOptions {
  name: string;
  value: unknown;
  needs: string[];
  /** The fixture of the same name that this one replaces, and may ask for. */
  replaced: VitestFixture | undefined;
}

type VitestFixtureTable = Map<string, VitestFixture>;

export interface VitestFixtures {
  table: VitestFixtureTable;
  /** What `test.override` has made of the table within a suite. */
  overrides: Map<VitestSuite, VitestFixtureTable>;
}

/** The fixtures that have been set up for one test, or for the file. */
export interface VitestFixtureStore {
  values: Map<VitestFixture, unknown>;
  tearDowns: (() => unknown)[];
}

const FIXTURE_SCOPES = ['test', 'file', 'worker'];
const GIVEN_IN_CONTEXT = ['task', 'signal', 'onTestFailed', 'onTestFinished', 'skip', 'annotate', 'expect'];
const fixtureStoresOfFiles = new WeakMap<VitestSuite, VitestFixtureStore>();

export function fixtureStoreOfFile({ file }: VitestSuite): VitestFixtureStore {
  if (!fixtureStoresOfFiles.has(file)) fixtureStoresOfFiles.set(file, { values: new Map(), tearDowns: [] });
  return fixtureStoresOfFiles.get(file)!;
}

/** The keys in the object pattern that is the parameter at `position`. */
function destructuredNames(call: unknown, position: number): string[] {
  const p = startParser(Function.prototype.toString.call(call), 'js', false);
  const refuse = (): never => {
    throw new Error('with fixtures, the context must be taken apart in the parameter, as in ({ db }), and without ...');
  };
  for (; p.token && p.token !== '('; nextToken(p)) if (p.token === '=>') return position === 0 ? refuse() : [];
  const names: string[] = [];
  for (let depth = 0, index = 0, last = ''; p.token; last = p.token, nextToken(p)) {
    const isFirst = index === position && /^[({,]$/.test(last) && !/^[)}]$/.test(p.token);
    if (isFirst && (depth === 1 ? p.token !== '{' : depth === 2 && p.token === '...')) refuse();
    if (isFirst && depth === 2) names.push(p.word || p.source.slice(p.start + 1, p.end - 1));
    if (/^[([{]$/.test(p.token)) depth++;
    else if (/^[)\]}]$/.test(p.token) && --depth === 0) break;
    else if (p.token === ',' && depth === 1) index++;
  }
  return names;
}

function isFixtureOptions(given: unknown): given is VitestFixtureOptions {
  return Object(given) === given && ['auto', 'injected', 'scope'].some((key) => key in (given as object));
}

/** In `extend(name, options?, value)` a function returns the value, and may register one clean-up. */
function fixtureFromBuilder(build: VitestCallback): VitestCallback {
  return async (context, use) => {
    let cleanUp: VitestCallback | undefined;
    const onCleanup = (given: VitestCallback): void => {
      if (cleanUp) throw new Error('onCleanup can be called only once in a fixture');
      cleanUp = given;
    };
    await (use as VitestCallback)(await build(context, { onCleanup }));
    await cleanUp?.();
  };
}

/** `args` are those of `extend` or `override`. */
export function withMoreFixtures(
  base: VitestFixtureTable | undefined,
  args: unknown[],
  isTopLevel: boolean,
): VitestFixtureTable {
  const [first, second, third] = args;
  const isBuilt = typeof first === 'string';
  const hasOptions = third !== undefined || isFixtureOptions(second);
  const given = isBuilt
    ? { [first]: hasOptions ? [third ?? {}, { auto: undefined, ...(second as object) }] : second }
    : first;
  const table = new Map(base);
  for (const [name, entry] of Object.entries(given as object)) {
    const replaced = table.get(name);
    const [written, options = replaced] = Array.isArray(entry) && isFixtureOptions(entry[1]) ? entry : [entry];
    const { auto = false, injected = false, scope = 'test' }: VitestFixtureOptions = options ?? {};
    if (!FIXTURE_SCOPES.includes(scope)) throw new Error(`the fixture "${name}" has the unknown scope "${scope}"`);
    if (scope !== 'test' && !isTopLevel)
      throw new Error(`the ${scope} fixture "${name}" cannot be defined inside describe`);
    if (replaced && (replaced.scope !== scope || replaced.auto !== auto)) {
      throw new Error(`the fixture "${name}" has been defined with other options`);
    }
    const isFunction = typeof written === 'function';
    const own = isFunction && isBuilt ? fixtureFromBuilder(written) : written;
    const value = (injected ? injectVitestValue(name) : undefined) ?? own;
    const needs = isFunction && value === own ? destructuredNames(written, 0) : [];
    table.set(name, { name, value, needs, auto, injected, scope, replaced });
  }
  for (const fixture of table.values()) checkFixtureNeeds(fixture, table);
  return table;
}

export function injectVitestValue(key: string): unknown {
  return { ...vitestSession.project?.settings.provide, ...vitestSession.provided() }[key];
}

function neededFixture(
  { name, replaced }: VitestFixture,
  need: string,
  table: VitestFixtureTable,
): VitestFixture | undefined {
  return need === name ? replaced : table.get(need);
}

function checkFixtureNeeds(fixture: VitestFixture, table: VitestFixtureTable): void {
  for (const need of fixture.needs.filter((name) => !GIVEN_IN_CONTEXT.includes(name))) {
    const other = neededFixture(fixture, need, table);
    if (!other) throw new Error(`the fixture "${fixture.name}" depends on the unknown fixture "${need}"`);
    if (FIXTURE_SCOPES.indexOf(fixture.scope!) > FIXTURE_SCOPES.indexOf(other.scope!)) {
      throw new Error(
        `the ${fixture.scope} fixture "${fixture.name}" cannot depend on the ${other.scope} fixture "${need}"`,
      );
    }
  }
}

export function fixturesWithin({ table, overrides }: VitestFixtures, suite: VitestSuite): VitestFixtureTable {
  return [...suitesAround(suite), suite].reduce((found, outer) => overrides.get(outer) ?? found, table);
}

/** Resolves with the value that the fixture gives to `use`. Its tear-down lets the fixture continue after `use`. */
function startFixture(
  { name, value }: VitestFixture,
  context: object,
  { tearDowns }: VitestFixtureStore,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const use = (given: unknown) =>
      new Promise<void>((resume) => {
        tearDowns.push(() => {
          resume();
          return ended;
        });
        resolve(given);
      });
    const ended = (async () => (value as VitestCallback)(context, use))();
    ended.then(() => reject(new Error(`the fixture "${name}" returned without calling use`)), reject);
  });
}

/** Puts into `context` what `call` names in its parameter at `position`. A hook around a suite has no `store`. */
export async function provideFixtures(
  table: VitestFixtureTable,
  [call, position]: [call: unknown, position: number],
  context: Record<string, unknown>,
  suite: VitestSuite,
  store?: VitestFixtureStore,
): Promise<void> {
  const provide = async (fixture: VitestFixture, waiting: VitestFixture[]): Promise<void> => {
    const { name, value, scope } = fixture;
    if (waiting.includes(fixture)) throw new Error(`the fixture "${name}" depends on itself`);
    const owner = scope === 'test' ? store : fixtureStoreOfFile(suite);
    if (!owner) throw new Error(`the fixture "${name}" belongs to a test, so a hook around a suite cannot have it`);
    if (owner.values.has(fixture) && scope === 'test') return;
    if (!owner.values.has(fixture)) {
      for (const need of fixture.needs) {
        const other = neededFixture(fixture, need, table);
        if (other) await provide(other, [...waiting, fixture]);
      }
      owner.values.set(fixture, typeof value === 'function' ? await startFixture(fixture, context, owner) : value);
    }
    context[name] = owner.values.get(fixture);
  };
  const names = call ? destructuredNames(call, position) : [];
  for (const fixture of table.values()) {
    if (names.includes(fixture.name) || (fixture.auto && (store || fixture.scope !== 'test')))
      await provide(fixture, []);
  }
}
