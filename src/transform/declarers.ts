// Follows the functions that declare tests through one module: from its imports to its exports and its top level.

import {
  type Binding,
  findBinding,
  namesInPattern,
  type Parser,
  rootOfMembers,
  type SourceSection,
  type Syntax,
} from '../syntax/syntax.ts';
import { exportedValues, isExportsObject } from './barrels.ts';
import { type ImportOrigin, importOrigin } from './origins.ts';
import { importsIn } from './specifiers.ts';

/** The exports of a module that may declare a test when they are called. `*` stands for all of them. */
export type DeclarerNames = Set<string>;

/** Gives the declarers that are exported by the module which a specifier leads to. */
type DeclarerLookup = (specifier: string) => DeclarerNames | undefined;

export interface DeclarerUse {
  exported: DeclarerNames;
  /** The module calls a declarer as it loads, perhaps from a callback such as that of `forEach`. */
  isCalledAtLoad: boolean;
}

const FOLLOWING_PROPERTY = /\s*\??\.\s*([\w$]+)/y;

function liesWithin(inner: Syntax, outer: { start: number; end: number }): boolean {
  return inner.start >= outer.start && inner.end <= outer.end;
}

/** Each use of a name or of an import, with the statement of the top level that it is in. */
function usesByStatement(p: Parser): [Syntax, SourceSection][] {
  const bound = new Set(p.bindings.map(({ value }) => (value?.kind === 'await' ? value.left : value)));
  const unbound = importsIn(p).flatMap(({ node }) => (node.kind === 'call' && !bound.has(node) ? node : []));
  const uses = [...p.references.filter(({ kind }) => kind === 'name'), ...unbound].sort((a, b) => a.start - b.start);
  const statements = p.sections!.filter(({ role }) => role === 'statement');
  let at = 0;
  return uses.map((use) => {
    while (statements[at]!.end <= use.start) at++;
    return [use, statements[at]!];
  });
}

/** An `import()` that is not awaited counts as its module. */
function originOfUse({ source }: Parser, node: Syntax): ImportOrigin | undefined {
  return importOrigin(source, node) ?? importOrigin(source, { ...node, kind: 'await', left: node });
}

function isImportedDeclarer(p: Parser, node: Syntax, declarersOf: DeclarerLookup): boolean {
  const origin = originOfUse(p, node);
  const names = origin && declarersOf(origin.specifier);
  if (!origin || !names?.size) return false;
  if (origin.path) return names.has('*') || names.has(origin.path.split('.')[0]!);
  // The import is a namespace, a default export, or the result of `require`.
  const clause = p.statements.flatMap(({ names }) => names).find(({ inner }) => inner === origin.whole)?.outer;
  if (names.has('*') || (clause !== '*' && names.has('default'))) return true;
  FOLLOWING_PROPERTY.lastIndex = node.end;
  const property = FOLLOWING_PROPERTY.exec(p.source)?.[1];
  return property && property !== 'then' ? names.has(property) : clause !== 'default';
}

/** The variables that may hold what `use` gives, once its statement has run. */
function holdersOf(use: Syntax, { declares, effects }: SourceSection): Binding[] {
  const initialised = declares.filter(({ value }) => value && liesWithin(use, value));
  const targets = effects.flatMap(({ kind, left }) => (kind === 'assign' ? namesInPattern(rootOfMembers(left!)) : []));
  const assigned = targets.flatMap(({ scope, text }) => findBinding(scope, text) ?? []);
  return [...(initialised.length > 0 ? initialised : declares), ...assigned];
}

/** As in `module.exports = use` or `Object.assign(exports, use)`. */
function goesToExports(use: Syntax, { effects }: SourceSection): boolean {
  return effects.some((effect) => {
    const receivers =
      effect.kind === 'assign' ? [effect.left, effect.left!.left] : effect.kind === 'call' && effect.items;
    return liesWithin(use, effect) && !!receivers && receivers.some(isExportsObject);
  });
}

/** `p` was parsed for stripping. */
export function followDeclarers(p: Parser, declarersOf: DeclarerLookup): DeclarerUse {
  const waiting = new Map(usesByStatement(p));
  const values = exportedValues(p).filter((pair): pair is [string, Syntax] => !!pair[1]);
  const callStatements = new Set(p.callStatements);
  const callees = new Set(p.calls.map(({ start }) => start));
  const found: DeclarerUse = { exported: new Set(), isCalledAtLoad: false };
  const holders = new Set<Binding | undefined>();
  const holdingValues = new Set<Syntax>();
  const isDeclarer = (node: Syntax): boolean =>
    (node.kind === 'name' && holders.has(findBinding(node.scope, node.text))) ||
    isImportedDeclarer(p, node, declarersOf);
  for (let known = -1; known < holders.size; ) {
    known = holders.size;
    for (const [use, statement] of waiting) {
      if (!isDeclarer(use)) continue;
      waiting.delete(use);
      // The values of an export list are synthetic nodes that begin at offset 0, so leave them out.
      const within = values.filter(([, value]) => value.start > 0 && liesWithin(use, value));
      for (const [, value] of within) holdingValues.add(value);
      const isExported = within.length > 0 || goesToExports(use, statement);
      if (isExported && within.length === 0) found.exported.add('*');
      const calls = statement.effects.filter(
        (effect) => effect.kind === 'call' && effect !== use && liesWithin(use, effect),
      );
      const isBuilt = statement.expression?.kind === 'new' || p.source[use.start - 1] === '@';
      // A use such as an inline test declares its test on the spot, and leaves no function that others could call.
      const isSpent = isBuilt || (!isExported && calls.some((call) => callStatements.has(call)));
      found.isCalledAtLoad ||= isSpent || (calls.length > 0 && use.kind === 'name' && callees.has(use.start));
      if (!isSpent) for (const binding of holdersOf(use, statement)) holders.add(binding);
    }
  }
  for (const [name, value] of values) {
    const whole = name ? undefined : originOfUse(p, value);
    if (whole?.path === '') for (const each of declarersOf(whole.specifier) ?? []) found.exported.add(each);
    else if (holdingValues.has(value) || isDeclarer(value)) found.exported.add(name.split('.')[0] || '*');
  }
  return found;
}
