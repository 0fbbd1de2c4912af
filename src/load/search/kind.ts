// Tells whether a source file holds tests, without running it.

import { isWholeModule } from '../../host/marks.ts';
import { isNamedAsTest } from '../../host/node.ts';
import { parseSource } from '../../syntax/parse.ts';
import { mayReachApi } from '../../transform/hints.ts';
import { apiEntry } from '../../transform/names.ts';
import { apiCalls, importOrigin } from '../../transform/origins.ts';
import {
  constantText,
  importsDoctest,
  importsIn,
  isDoctestSpecifier,
  originalName,
} from '../../transform/specifiers.ts';
import { COMPONENT_FILE, parseComponent } from '../../transform/strip/components.ts';
import { inspectorFor } from './identify.ts';
import { type IndirectKind, indirectKinds } from './kits.ts';

/** `foreign` tests are written for another runner. */
export type SourceKind = IndirectKind | 'foreign' | 'plain';

/** Components, which hold source code that only their own compiler can load. */
export const NEEDS_OWN_COMPILER = /\.(?:vue|svelte|astro)$/;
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
  // A project may have thousands of such files, so first parse only the lines up to the import, which mostly decide.
  const head = source.slice(0, source.indexOf('\n', mention.index) + 1);
  return importsOtherRunner(head, file) || importsOtherRunner(source, file);
}

function componentHasTests(source: string, file: string): boolean {
  const inspect = inspectorFor(file);
  if (!mayReachApi(source, inspect)) return false;
  // The script of an Astro page stands between two lines of dashes.
  if (!COMPONENT_FILE.test(file)) return importsDoctest(/^---$(.*?)^---/ms.exec(source)?.[1] ?? '');
  const p = parseComponent(source, file, inspect);
  if (!p || 'reason' in p) return !!p;
  return importsIn(p).some(({ specifier = '' }) => isDoctestSpecifier(specifier)) || apiCalls(p, inspect).length > 0;
}

function directKind(name: string, file: string, source: string): SourceKind {
  if (isNamedAsTest(name)) return isForOtherRunner(source, file) ? 'foreign' : 'tests';
  return source.includes('doctest') && !isWholeModule(source) && importsDoctest(source) ? 'tests' : 'plain';
}

/**
 * `file` is the real path of what the search knows as `name`. A search sets `followsImports` to false, and then asks
 * `indirectKinds` about all its other modules at once.
 */
export function kindOfSource(name: string, file: string, source: string, followsImports = true): SourceKind {
  if (NEEDS_OWN_COMPILER.test(file)) return componentHasTests(source, file) ? 'tests' : 'plain';
  const kind = directKind(name, file, source);
  if (kind === 'tests' || !followsImports) return kind;
  return indirectKinds([file], new Map([[file, source]])).get(file) ?? kind;
}

/**
 * Whether one of `sources` has a test with the same name as one in `output`. If the names are computed, any source will
 * do.
 */
export function isCompiledFrom(output: string, file: string, sources: string[]): boolean {
  const p = parseSource(sources.length > 0 ? output : '', file, false);
  const declarations = 'reason' in p ? [] : p.calls.filter(({ left }) => apiEntry(originalName(left!))?.declares);
  const names = declarations.flatMap(({ items }) => (items![0] && constantText(output, items![0])) ?? []);
  // Compilers choose their own quotes and escapes.
  const plain = names.filter((name) => !name.includes('\\'));
  return sources.some(
    (source) => plain.length === 0 || plain.some((name) => source.replaceAll('\\', '').includes(name)),
  );
}
