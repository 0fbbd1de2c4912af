// The test cases, suites and hooks that modules have declared.

import { shared } from '../shared.ts';
import { stringify } from '../values/stringify.ts';
import { wrapperCaller } from './callers.ts';
import { type EvaluatingModule, helpedFile, isModuleLoading } from './owner.ts';
import { type Origin, placeOf, resolveOrigin, shownFile } from './places.ts';
import { abortPass, recordFault } from './record.ts';
import { callingPass } from './state.ts';

/** How a test case is run and judged. The cases of a suite inherit its decorators. */
export interface Decorators {
  /** Leave it out, unless `--no-skip` is given. */
  skip?: boolean | undefined;
  /** Run only the cases so marked. Fails the run where `CI` is set. */
  only?: boolean | undefined;
  /** Report its failures, but let it pass. */
  mayFail?: boolean | undefined;
  /** Pass only if it fails. */
  shouldFail?: boolean | undefined;
  /** Pass only if exactly this many assertions fail. */
  expectedFailures?: number | undefined;
  /** Milliseconds for all its passes together; 0 for no limit. */
  timeout?: number | undefined;
  /** Shown with its failures. */
  description?: string | undefined;
  /** The suite to list it in. */
  testSuite?: string | undefined;
  /** Do not stop an attached debugger at its failures. */
  noBreaks?: boolean | undefined;
  /** Leave its failures and messages out of the console report. */
  noOutput?: boolean | undefined;
}

export const DECORATOR_TYPES: Record<keyof Decorators, 'boolean' | 'number' | 'string'> = {
  skip: 'boolean',
  only: 'boolean',
  mayFail: 'boolean',
  shouldFail: 'boolean',
  expectedFailures: 'number',
  timeout: 'number',
  description: 'string',
  testSuite: 'string',
  noBreaks: 'boolean',
  noOutput: 'boolean',
};

export interface Hook {
  origin: Origin;
  body(): unknown;
}

/** A suite or a file. */
export interface HookScope {
  beforeAll: Hook[];
  afterAll: Hook[];
  beforeEach?: Hook[];
  afterEach?: Hook[];
}

export interface Suite extends HookScope {
  parent: Suite | undefined;
  /** The suite's own decorators on top of its parents'. `testSuite` holds the full name of the suite. */
  decorators: Decorators;
  /** For a suite from `testSuiteBegin`, its file. The suite ends with that file at the latest. */
  file: string | undefined;
}

export interface RegisteredCase {
  name: string;
  origin: Origin;
  suite: Suite | undefined;
  decorators: Decorators;
  /** The file that the command was loading. */
  entry: string | undefined;
  /** If a helper in another file declared the case, the file that called the helper. */
  helped: string | undefined;
  /** Set by an extension whose cases are no ordinary tests. A run takes the cases of one kind. */
  kind?: string;
  /** For a case that several processes run together, how many of them. */
  size?: number;
  body(): unknown;
}

interface Registry {
  cases: RegisteredCase[];
  openSuites: Suite[];
  files: Map<string, HookScope>;
  entry: string | undefined;
  /** The hooks of the set-up files, which apply to every case. */
  common?: HookScope[];
  /** Set by a loader that evaluates modules itself. */
  evaluating?: () => EvaluatingModule | undefined;
  onFirstCase?: () => void;
  /** Called while the code that declares the case is still on the stack. */
  onCase?: (added: RegisteredCase) => void;
}

export const registry: Registry = /* @__PURE__ */ shared('registry', () => ({
  cases: [],
  openSuites: [],
  files: new Map(),
  entry: undefined,
}));

/** Forgets all cases, suites and hooks, so that the modules which declared them can be collected. */
export function clearRegistry(): void {
  registry.cases.length = registry.openSuites.length = 0;
  registry.files.clear();
  registry.common = [];
}

export function fileOfOrigin(origin: Origin): string {
  return 'line' in origin ? origin.file() : (resolveOrigin(origin)?.file ?? '');
}

export function misuseError(origin: Origin, message: string): TypeError {
  return Object.assign(new TypeError(message), { place: placeOf(origin) });
}

export function requireName(origin: Origin, what: string, name: unknown): asserts name is string {
  if (typeof name !== 'string') throw misuseError(origin, `${what} needs a name first, but got ${stringify(name)}`);
}

export function functionKind(body: unknown): string | undefined {
  return (body as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
}

export function requireBody(origin: Origin, what: string, body: unknown): asserts body is () => unknown {
  if (typeof body !== 'function') {
    throw misuseError(origin, `${what} needs a function as its last argument, but got ${stringify(body)}`);
  }
  if (functionKind(body)?.includes('Generator')) {
    throw misuseError(origin, `${what} was given a generator function, whose body would never run`);
  }
}

/** Whether the module now loading is an extra instance, as from `importFresh`, whose tests must not register again. */
function isInExtraInstance(): boolean {
  return registry.evaluating?.()?.isExtra === true;
}

/** A module that a test imports may declare tests of its own; the test itself may not. */
function refuseInsideTest(origin: Origin, what: string): void {
  const pass = callingPass();
  if (!pass || isInExtraInstance()) return;
  const caller = wrapperCaller(origin);
  const place = caller ? { file: shownFile(caller.file), line: caller.line } : placeOf(origin, pass.owner.info);
  const isHook = /(All|Each)\b/.test(what);
  // Allow a declaration from another file. A case declared now is run later. A hook would never run, so it is allowed
  // only while a module is loading.
  if (place.file !== pass.owner.info.file && (!isHook || isModuleLoading())) return;
  const advice = isHook ? 'put set-up in the body, and use defer' : 'use subcase';
  recordFault(pass, `${what} cannot be called inside a test: ${advice}`, place);
  abortPass(pass);
}

/** Checks the decorators in `given`, and puts them on top of `inherited`. */
function mergeDecorators(origin: Origin, what: string, inherited: Decorators, given: unknown): Decorators {
  if (given === undefined) return inherited;
  if (typeof given !== 'object' || given === null) {
    throw misuseError(origin, `${what} takes decorators as an object before the body, but got ${stringify(given)}`);
  }
  const merged: Record<string, unknown> = { ...inherited };
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(DECORATOR_TYPES, key)) {
      throw misuseError(
        origin,
        `${what} has no decorator "${key}"; there are ${Object.keys(DECORATOR_TYPES).join(', ')}`,
      );
    }
    if (value === undefined) continue;
    const type = DECORATOR_TYPES[key as keyof Decorators];
    if (typeof value !== type || (type === 'number' && !(value >= 0))) {
      const wanted = type === 'number' ? 'number, 0 or more' : type;
      throw misuseError(origin, `${what} needs "${key}" to be a ${wanted}, but got ${stringify(value)}`);
    }
    merged[key] = value;
  }
  return merged;
}

export function enclosingSuite(origin: Origin, helped = helpedFile(origin)): Suite | undefined {
  const { openSuites } = registry;
  let file: string | undefined;
  for (let index = openSuites.length - 1; index >= 0; index--) {
    const suite = openSuites[index]!;
    if (suite.file === undefined) return suite;
    file ??= fileOfOrigin(origin);
    if (suite.file === file || suite.file === helped) return suite;
  }
  return undefined;
}

export function openSuite(origin: Origin, what: string, name: unknown, given: unknown, file?: string): Suite {
  requireName(origin, what, name);
  refuseInsideTest(origin, what);
  const parent = enclosingSuite(origin);
  const outer = parent?.decorators.testSuite;
  const inherited = { ...parent?.decorators, testSuite: outer ? `${outer}/${name}` : name };
  const suite = {
    parent,
    decorators: mergeDecorators(origin, what, inherited, given),
    file,
    beforeAll: [],
    afterAll: [],
  };
  registry.openSuites.push(suite);
  return suite;
}

export function addHook(origin: Origin, when: keyof HookScope, body: unknown): void {
  requireBody(origin, `${when}()`, body);
  refuseInsideTest(origin, `${when}()`);
  if (isInExtraInstance()) return;
  // A helper may declare the hook from a callback that the loading file awaits. The hook then belongs to that file.
  const file = helpedFile(origin) ?? (isModuleLoading() ? undefined : registry.entry) ?? fileOfOrigin(origin);
  const suite = enclosingSuite(origin, file);
  if (!suite && !registry.files.has(file)) registry.files.set(file, { beforeAll: [], afterAll: [] });
  const scope = suite ?? registry.files.get(file)!;
  scope[when] = [...(scope[when] ?? []), { origin, body }];
}

const NO_DECORATORS: Decorators = {};

/** Registers a case from the arguments `(name, decorators?, body)`. `adapt` supplies what `body` is handed. */
export function addCase(
  origin: Origin,
  what: string,
  name: unknown,
  second: unknown,
  third: unknown,
  adapt?: (body: (argument: never) => unknown) => () => unknown,
): RegisteredCase {
  requireName(origin, what, name);
  const bodyComesSecond = typeof second === 'function';
  if (bodyComesSecond && third !== undefined) {
    throw misuseError(origin, `${what} takes decorators, such as { timeout }, before the body`);
  }
  const body = bodyComesSecond ? second : third;
  requireBody(origin, what, body);
  refuseInsideTest(origin, what);
  const helped = helpedFile(origin);
  const suite = enclosingSuite(origin, helped ?? '');
  const inherited = suite?.decorators ?? NO_DECORATORS;
  const decorators = mergeDecorators(origin, what, inherited, bodyComesSecond ? undefined : second);
  const added = { name, origin, suite, decorators, entry: registry.entry, helped, body: adapt ? adapt(body) : body };
  if (isInExtraInstance()) return added;
  if (registry.cases.push(added) === 1) registry.onFirstCase?.();
  registry.onCase?.(added);
  return added;
}
