// The public names, and what the transform does with a call to each.

import { installedExtensions } from '../installed.ts';

/**
 * - `assertion`: gets its place and text; is stripped.
 * - `placed`: gets its place; is stripped.
 * - `testing`: is stripped.
 * - `double`: gives an object; is stripped, with the calls of that object's methods.
 * - `pure`: is stripped only if nothing but tests uses its result.
 * - `kept`: belongs to the program, and is never stripped.
 */
export type ApiRole = 'assertion' | 'placed' | 'testing' | 'double' | 'pure' | 'kept';

/**
 * Public names by their role, with spaces between them. Those under `declaring` are `placed`, and a file that calls one
 * of them holds tests.
 */
export type ApiNames = Partial<Record<ApiRole | 'declaring', string>>;

const CORE_NAMES: ApiNames[] = [
  {
    assertion: 'check warn requires',
    declaring: 'testCase scenario testCaseFixture testCaseTemplate testSuite',
    placed: 'testSuiteBegin beforeAll afterAll beforeEach afterEach',
    testing: 'testSuiteEnd defer addMessageAt addFailCheckAt addFailAt setAssertHandler',
    double: 'info capture',
    pure: 'approx contains ignore notNull satisfies stringify isRunningInTest',
    kept: 'Context transform esbuildPlugin rollupPlugin recorder',
  },
  {
    placed: 'subcase given when then andGiven andWhen andThen generate skip message failCheck fail',
    testing: 'registerComparer registerStringifier registerExceptionTranslator registerReporter registerListener',
  },
];

/** The forms of an assertion, by how many of their arguments a report shows. */
const ASSERTED_ARGUMENTS = [
  'false throws nothrow snapshot',
  'eq ne lt le gt ge throwsAs throwsWith throwsEq snapshotFile',
  'throwsWithAs',
];

export interface ApiEntry {
  role: ApiRole;
  declares?: true;
  /** For an assertion: its form, empty if plain, and how many arguments it asserts. */
  form: string;
  asserted: number;
}

let apiEntries: Map<string, ApiEntry> | undefined;

function listApiEntries(): Map<string, ApiEntry> {
  const entries = new Map<string, ApiEntry>();
  const added = installedExtensions<{ names?: ApiNames }>().flatMap(({ names }) => names ?? []);
  for (const [role, names] of [...CORE_NAMES, ...added].flatMap(Object.entries) as [keyof ApiNames, string][]) {
    for (const name of names.split(' ')) {
      const plain = { form: '', asserted: 1 };
      entries.set(name, role === 'declaring' ? { role: 'placed', declares: true, ...plain } : { role, ...plain });
      if (role !== 'assertion') continue;
      ASSERTED_ARGUMENTS.forEach((forms, index) => {
        for (const form of forms.split(' ')) entries.set(`${name}.${form}`, { role, form, asserted: index + 1 });
      });
    }
  }
  return entries;
}

/** The names that doctest exports, as far as the transform knows them. */
export function apiNames(): string[] {
  apiEntries ??= listApiEntries();
  return [...apiEntries.keys()].filter((path) => !path.includes('.'));
}

/** `path` is such as `testCase` or `check.eq`. */
export function apiEntry(path: string): ApiEntry | undefined {
  apiEntries ??= listApiEntries();
  return apiEntries.get(path);
}
