// The snapshot matchers, on `@vitest/snapshot`. Only `--update` writes.

import { statIfPresent } from '../../../host/files.ts';
import { hostFs, hostPath } from '../../../host/node.ts';
import { replaceUserFile } from '../../../host/rewrite.ts';
import { isInCi } from '../../../host/runtime.ts';
import { holdsOnlyOwnCode } from '../../../host/self.ts';
import { parseStack, stackText } from '../../../host/stack.ts';
import { IN_NODE_MODULES } from '../../../load/source.ts';
import { positions } from '../../../model/places.ts';
import { runner } from '../../../model/state.ts';
import { loadVitestLibrary } from '../libraries.ts';
import { currentVitestFile, type VitestFile } from '../session.ts';
import { type VitestCaller, vitestCallers } from '../tests/callers.ts';
import { failVitestTest } from '../tests/run-test.ts';
import { testsWithin, type VitestTest } from '../tests/tasks.ts';
import { type VitestExpectLibrary, vitestExpectLibrary } from './expect.ts';
import { mustBeAwaited } from './waiting.ts';

interface VitestSnapshotClient {
  setup(file: string, options: object): Promise<void>;
  assert(options: object): void;
  clearTest(file: string, id: string): void;
  skipTest(file: string, name: string): void;
  finish(file: string): Promise<{ uncheckedKeys: string[] }>;
}

interface VitestSnapshotLibrary {
  SnapshotClient: new (options: object) => VitestSnapshotClient;
  addSerializer(serializer: unknown): void;
  getSerializers(): unknown[];
  stripSnapshotIndentation(text: string): string;
}

let snapshotLibrary: VitestSnapshotLibrary | undefined;
let snapshotClient: VitestSnapshotClient | undefined;

function vitestSnapshotLibrary(): VitestSnapshotLibrary {
  snapshotLibrary ??= loadVitestLibrary<VitestSnapshotLibrary>('@vitest/snapshot');
  return snapshotLibrary;
}

export function addVitestSerializer(serializer: unknown): void {
  const { addSerializer, getSerializers } = vitestSnapshotLibrary();
  addSerializer(serializer);
  // `getSerializers` gives the library's own list, with the newest first.
  currentVitestFile().undos.push(() => getSerializers().shift());
}

function readIfPresent(file: string): string | null {
  return statIfPresent(file) ? hostFs().readFileSync(file, 'utf8') : null;
}

function snapshotPathOf({ path, settings }: VitestFile): string {
  const { join, dirname, basename } = hostPath();
  return (
    settings.resolveSnapshotPath?.(path, '.snap', { config: settings }) ??
    join(dirname(path), '__snapshots__', `${basename(path)}.snap`)
  );
}

function vitestSnapshotStorage(path: string, mayWrite: boolean): object {
  return {
    getVersion: () => '1',
    getHeader: () => '// Vitest Snapshot v1, https://vitest.dev/guide/snapshot.html',
    resolvePath: async () => path,
    readSnapshotFile: async (file: string) => readIfPresent(file),
    async saveSnapshotFile(file: string, text: string) {
      if (mayWrite) replaceUserFile(file, text);
    },
    removeSnapshotFile: async (file: string) => mayWrite && hostFs().rmSync(file, { force: true }),
  };
}

export async function openVitestSnapshots(): Promise<void> {
  const file = currentVitestFile();
  const { equals, iterableEquality, subsetEquality } = vitestExpectLibrary();
  const { update } = runner.run!.options;
  const isEqual = (received: unknown, expected: unknown) =>
    equals(received, expected, [iterableEquality, subsetEquality]);
  snapshotClient = new (vitestSnapshotLibrary().SnapshotClient)({ isEqual });
  await snapshotClient.setup(file.path, {
    updateSnapshot: update ? 'all' : 'none',
    snapshotEnvironment: vitestSnapshotStorage(snapshotPathOf(file), update),
    snapshotFormat: file.settings.snapshotFormat,
  });
}

/** Before each attempt, so that a retry counts its snapshots from the start. */
export function restartVitestSnapshots({ file, id }: VitestTest): void {
  snapshotClient?.clearTest(file.filepath, id);
}

export async function finishVitestSnapshots(): Promise<void> {
  const { path, root } = currentVitestFile();
  // The snapshots of a test that did not pass are not obsolete: it may not have reached them.
  for (const test of testsWithin(root))
    if (test.result?.state !== 'pass') snapshotClient!.skipTest(path, test.fullTestName);
  const { uncheckedKeys } = await snapshotClient!.finish(path);
  if (uncheckedKeys.length === 0 || runner.run!.options.update || !isInCi()) return;
  throw new Error(`obsolete snapshots fail where CI is set, and --update removes them: ${uncheckedKeys.join(', ')}`);
}

/** The library finds a call by the names in Vitest's own stack, so it is given a stack of that form. */
function stackForInlineSnapshot({ file, line, column }: VitestCaller): object {
  const place = (runner.run!.options.update && positions().original?.(file, line, column)) || { line, column };
  const frames = ['__INLINE_SNAPSHOT__', 'matcher', 'test'].map(
    (name) => `    at ${name} (${file}:${place.line}:${place.column})`,
  );
  return { stack: ['Error', ...frames].join('\n') };
}

function thrownForSnapshot(subject: unknown, isRejection: boolean): unknown {
  if (typeof subject !== 'function' && isRejection) return subject;
  if (typeof subject !== 'function') throw new Error(`expected must be a function, received ${typeof subject}`);
  try {
    subject();
  } catch (thrown) {
    return thrown;
  }
  throw new Error("snapshot function didn't throw");
}

function compareVitestSnapshot(assertion: object, assertionName: string, args: unknown[]): void {
  const flag = (name: string) => vitestExpectLibrary().chai.util.flag(assertion, name);
  const test = flag('vitest-test') as VitestTest | undefined;
  if (!test || flag('negate'))
    throw new Error(`${assertionName} cannot be used ${test ? 'with "not"' : 'outside a test'}`);
  const received = assertionName.includes('Throw')
    ? thrownForSnapshot(flag('object'), !!flag('promise'))
    : flag('object');
  const properties = typeof args[0] === 'object' ? args.shift() : undefined;
  const options = {
    filepath: test.file.filepath,
    name: test.fullTestName,
    testId: test.id,
    received,
    properties,
    assertionName,
  };
  if (assertionName.includes('Inline')) {
    const text = args.shift();
    // After `resolves`, the caller is no longer on the stack, but the library has kept its stack in the flag `error`.
    const callers = flag('promise')
      ? parseStack(stackText(flag('error') as object))
      : vitestCallers(compareVitestSnapshot, 12);
    const error = stackForInlineSnapshot(
      callers.find(({ file }) => !IN_NODE_MODULES.test(file) && !holdsOnlyOwnCode(file)) ?? callers.at(-1)!,
    );
    const inlineSnapshot =
      typeof text === 'string' ? vitestSnapshotLibrary().stripSnapshotIndentation(text) : undefined;
    Object.assign(options, { isInline: true, inlineSnapshot, error });
  } else if (assertionName.includes('File')) {
    const file = hostPath().resolve(hostPath().dirname(test.file.filepath), args.shift() as string);
    Object.assign(options, { rawSnapshot: { file, content: readIfPresent(file) ?? undefined } });
  }
  try {
    snapshotClient!.assert({ ...options, message: args[0] });
  } catch (error) {
    const { actual, expected, message } = error as Error & Record<string, unknown>;
    if (actual === undefined) throw error;
    const text = expected === undefined ? message.replace('mismatched', 'is missing') : message;
    // A report shows a diff only of texts with several lines.
    const isShort = expected !== undefined && !`${actual}${expected}`.includes('\n');
    const values = isShort && typeof actual === 'string' ? `: expected ${expected}, but got ${actual}` : '';
    const fields = { name: 'AssertionError', showDiff: expected !== undefined, actual, expected };
    throw Object.assign(
      new Error(`${flag('message') ? `${flag('message')}: ` : ''}${text}${values}; --update writes it`),
      fields,
    );
  }
}

/** After `expect.soft`, a mismatch fails the test and does not end it. */
function matchVitestSnapshot(assertion: object, name: string, args: unknown[]): void {
  const { flag } = vitestExpectLibrary().chai.util;
  try {
    compareVitestSnapshot(assertion, name, args);
  } catch (error) {
    const test = flag(assertion, 'vitest-test') as VitestTest | undefined;
    if (!test || !flag(assertion, 'soft')) throw error;
    failVitestTest(test, error);
  }
}

export function addVitestSnapshotMatchers({ chai }: VitestExpectLibrary): void {
  const add = (name: string, match: (assertion: object, name: string, args: unknown[]) => unknown) =>
    chai.util.addMethod(chai.Assertion.prototype, name, function (this: object, ...args: unknown[]) {
      return match(this, name, args);
    });
  for (const verb of ['toMatch', 'toMatchInline', 'toThrowErrorMatching', 'toThrowErrorMatchingInline', 'match'])
    add(`${verb}Snapshot`, matchVitestSnapshot);
  add('toMatchFileSnapshot', (...given) => {
    const settled = (async () => matchVitestSnapshot(...given))();
    return mustBeAwaited('toMatchFileSnapshot()', () => settled, settled);
  });
}
