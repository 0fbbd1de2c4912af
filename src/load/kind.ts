// Tells whether a source file holds tests, without running it.

import { isWholeModule } from '../host/marks.ts';
import { parseSource } from '../syntax/parse.ts';
import { possiblyDeclaring } from '../transform/hints.ts';
import { apiEntry } from '../transform/names.ts';
import { apiCalls, importOrigin } from '../transform/origins.ts';
import { importsDoctest } from '../transform/specifiers.ts';
import { inspectorFor } from './identify.ts';

/** `foreign` tests are written for another runner. `unresolved` ones take `testCase` from a module that is not found. */
export type SourceKind = 'tests' | 'foreign' | 'unresolved' | 'plain';

const NAMED_AS_TEST = /\.(?:test|spec)\.[^\\/]+$/;
const OTHER_RUNNER = /(?:^|['"])(?:vitest|@jest\/globals|(?:node|bun):test|@playwright\/test|ava|uvu)(?:['"]|$)/;

function importsOtherRunner(source: string, file: string): boolean {
  const p = parseSource(source, file, false);
  if ('reason' in p) return false;
  return p.bindings.some(({ name, key = name, value }) => {
    const specifier = value && importOrigin(source, value)?.specifier;
    return specifier && OTHER_RUNNER.test(specifier) && /^(?:test|it|anyTest|describe|suite)$/.test(key);
  });
}

function isForOtherRunner(source: string, file: string): boolean {
  const mention = source.includes('doctest') ? null : OTHER_RUNNER.exec(source);
  if (!mention) return false;
  // A project may have thousands of these, and the lines up to the import mostly settle it.
  const head = source.slice(0, source.indexOf('\n', mention.index) + 1);
  return (
    (importsOtherRunner(head, file) || importsOtherRunner(source, file)) && kindByImports(source, file) !== 'tests'
  );
}

/** For a file that does not name this module. To import some other name from a barrel makes no file a test. */
function kindByImports(source: string, file: string): SourceKind {
  const specifiers = possiblyDeclaring(source);
  const inspect = inspectorFor(file);
  const leadsToApi = specifiers.some((specifier) => inspect(specifier));
  const isLost = (specifier: string): boolean => inspect(specifier) === undefined;
  if (!leadsToApi && !(specifiers.some(isLost) && /\btestCase\)?\(/.test(source))) return 'plain';
  const p = parseSource(source, file, false);
  // Its error is reported, so that its tests are not lost.
  if ('reason' in p) return leadsToApi ? 'tests' : 'plain';
  if (apiCalls(p, inspect).some(([, { path }]) => (apiEntry(path)?.role ?? 'kept') !== 'kept')) return 'tests';
  const origins = p.calls.flatMap(({ left }) => importOrigin(source, left!) ?? []);
  const isUnresolved = origins.some(({ path, specifier }) => path === 'testCase' && isLost(specifier));
  return isUnresolved ? 'unresolved' : 'plain';
}

/** `file` is the real path of what the search knows as `name`. */
export function kindOfSource(name: string, file: string, source: string): SourceKind {
  if (NAMED_AS_TEST.test(name)) return isForOtherRunner(source, file) ? 'foreign' : 'tests';
  if (source.includes('doctest')) {
    if (isWholeModule(source)) return 'plain';
    if (importsDoctest(source)) return 'tests';
  }
  return kindByImports(source, file);
}
