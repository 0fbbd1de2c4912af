// The functions that declare test cases, suites and hooks.

import { type Origin, originOf } from '../model/places.ts';
import {
  addCase,
  addHook,
  type Decorators,
  enclosingSuite,
  fileOfOrigin,
  functionKind,
  misuseError,
  openSuite,
  registry,
  requireBody,
  requireName,
} from '../model/registry.ts';
import { isThenable } from '../model/thrown.ts';
import { stringify } from '../values/stringify.ts';
import { defer } from './steps.ts';

/**
 * Registers a test case. Its body is entered afresh for each of its subcases.
 *
 * @example
 * import { check, testCase } from 'inline-doctest';
 * testCase('a sum', () => check(4 + 6 === 10));
 */
export function testCase(name: string, body: () => unknown): void;
export function testCase(name: string, decorators: Decorators, body: () => unknown): void;
export function testCase(name: string, second: unknown, third?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addCase(originOf(testCase), 'testCase()', name, second, third);
}

/** A test case for `given`, `when` and `then`. */
export function scenario(name: string, body: () => unknown): void;
export function scenario(name: string, decorators: Decorators, body: () => unknown): void;
export function scenario(name: string, second: unknown, third?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    addCase(originOf(scenario), 'scenario()', name, second, third).name = `  Scenario: ${name}`;
  }
}

function withFixture(Fixture: new () => object, body: (fixture: never) => unknown): unknown {
  const fixture = new Fixture() as Partial<Disposable & AsyncDisposable>;
  defer(() => (fixture[Symbol.asyncDispose] ?? fixture[Symbol.dispose])?.call(fixture));
  return body(fixture as never);
}

/** A test case that gets a new `Fixture` for every pass, disposed when the pass ends. */
export function testCaseFixture<F extends object>(
  Fixture: new () => F,
  name: string,
  body: (fixture: F) => unknown,
): void;
export function testCaseFixture<F extends object>(
  Fixture: new () => F,
  name: string,
  decorators: Decorators,
  body: (fixture: F) => unknown,
): void;
export function testCaseFixture(Fixture: new () => object, name: string, third: unknown, fourth?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const origin = originOf(testCaseFixture);
    if (typeof Fixture !== 'function') {
      throw misuseError(origin, `testCaseFixture() needs a class first, but got ${stringify(Fixture)}`);
    }
    addCase(origin, 'testCaseFixture()', name, third, fourth, (body) => () => withFixture(Fixture, body));
  }
}

function templateLabel(type: unknown): string {
  if (typeof type === 'string') return type;
  return typeof type === 'function' && type.name ? type.name : stringify(type);
}

function addTemplate(origin: Origin, name: unknown, types: unknown, third: unknown, fourth: unknown): void {
  const what = 'testCaseTemplate()';
  requireName(origin, what, name);
  const entries = Array.isArray(types)
    ? Array.from(types, (type: unknown) => [templateLabel(type), type] as const)
    : Object.entries(typeof types === 'object' ? (types ?? {}) : {});
  if (entries.length === 0) {
    throw misuseError(
      origin,
      `${what} needs an array or a record with at least one entry, but got ${stringify(types)}`,
    );
  }
  for (const [label, type] of entries) {
    addCase(origin, what, `${name}<${label}>`, third, fourth, (body) => () => body(type as never));
  }
}

type TemplateEntry<Types> = Types extends readonly (infer Entry)[] ? Entry : Types[keyof Types];

/** One test case, `name<Label>`, for each entry of an array, or of a record from label to value. */
export function testCaseTemplate<Types extends object>(
  name: string,
  types: Types,
  body: (type: TemplateEntry<Types>) => unknown,
): void;
export function testCaseTemplate<Types extends object>(
  name: string,
  types: Types,
  decorators: Decorators,
  body: (type: TemplateEntry<Types>) => unknown,
): void;
export function testCaseTemplate(name: string, types: object, third: unknown, fourth?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addTemplate(originOf(testCaseTemplate), name, types, third, fourth);
}

function addSuite(origin: Origin, name: unknown, second: unknown, third: unknown): void {
  const body = third ?? second;
  requireBody(origin, 'testSuite()', body);
  const depth = registry.openSuites.length;
  openSuite(origin, 'testSuite()', name, third === undefined ? undefined : second);
  try {
    if (functionKind(body) === 'AsyncFunction' || isThenable(body())) {
      throw misuseError(origin, `the body of testSuite "${name}" must not be async: await above it, or in beforeAll`);
    }
  } finally {
    registry.openSuites.length = depth;
  }
}

/** Groups the cases that `body` declares. They inherit the decorators. */
export function testSuite(name: string, body: () => void): void;
export function testSuite(name: string, decorators: Decorators, body: () => void): void;
export function testSuite(name: string, second: unknown, third?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addSuite(originOf(testSuite), name, second, third);
}

/** Opens a suite that lasts until `testSuiteEnd()` or the end of the file. */
export function testSuiteBegin(name: string, decorators?: Decorators): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const origin = originOf(testSuiteBegin);
    openSuite(origin, 'testSuiteBegin()', name, decorators, fileOfOrigin(origin));
  }
}

/** Closes the suite that `testSuiteBegin` opened. */
export function testSuiteEnd(): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const origin = originOf(testSuiteEnd);
    // A call without arguments has no place from the transform, and in a bundle the stack names another file.
    const suite = enclosingSuite(origin) ?? registry.openSuites.at(-1);
    if (suite?.file === undefined) throw misuseError(origin, 'testSuiteEnd() has no testSuiteBegin() to match');
    registry.openSuites.splice(registry.openSuites.indexOf(suite), 1);
  }
}

/** Runs once before the selected cases of the enclosing suite, or else of the file. */
export function beforeAll(body: () => unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addHook(originOf(beforeAll), 'beforeAll', body);
}

/** Runs once after the selected cases of the enclosing suite, or else of the file. */
export function afterAll(body: () => unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addHook(originOf(afterAll), 'afterAll', body);
}

/** Runs at the start of every pass of the cases of the enclosing suite, or else of the file. */
export function beforeEach(body: () => unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addHook(originOf(beforeEach), 'beforeEach', body);
}

/** Runs at the end of every pass of the cases of the enclosing suite, or else of the file, also of one that failed. */
export function afterEach(body: () => unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addHook(originOf(afterEach), 'afterEach', body);
}
