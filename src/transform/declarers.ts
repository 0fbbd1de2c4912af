// Follows the functions that declare tests through one module: from its imports to its exports and its top level.

import { findBinding, type Parser, rootOfMembers, type SourcePiece, type Syntax } from '../syntax/syntax.ts';
import { exportedValues } from './barrels.ts';
import { importOrigin } from './origins.ts';
import { importsIn } from './specifiers.ts';

/** The exports of a module that may declare a test when they are called. `*` stands for all of them. */
export type DeclarerNames = Set<string>;

export interface DeclarerUse {
  exported: DeclarerNames;
  /** The module calls one as it loads, perhaps from a callback such as that of `forEach`. */
  isCalledAtLoad: boolean;
}

const FOLLOWING_PROPERTY = /\s*\??\.\s*([\w$]+)/y;

function liesWithin(inner: Syntax, outer: { start: number; end: number }): boolean {
  return inner.start >= outer.start && inner.end <= outer.end;
}

/** Each use of a name or of an import, with the statement of the top level that it is in. */
function usesByStatement(p: Parser): [Syntax, SourcePiece][] {
  const bound = new Set(p.bindings.map(({ value }) => (value?.kind === 'await' ? value.left : value)));
  const unbound = importsIn(p).flatMap(({ node }) => (node.kind === 'call' && !bound.has(node) ? node : []));
  const uses = [...p.references.filter(({ kind }) => kind === 'name'), ...unbound].sort((a, b) => a.start - b.start);
  const statements = p.pieces!.filter(({ role }) => role === 'statement');
  let at = 0;
  return uses.map((use) => {
    while (statements[at]!.end <= use.start) at++;
    return [use, statements[at]!];
  });
}

/** `p` was parsed for stripping. `declarersOf` answers for the module that a specifier leads to. */
export function followDeclarers(p: Parser, declarersOf: (specifier: string) => DeclarerNames | undefined): DeclarerUse {
  const { source } = p;
  const waiting = new Set(usesByStatement(p));
  const found: DeclarerUse = { exported: new Set(), isCalledAtLoad: false };
  const locals = new Set<unknown>();
  const originOf = (node: Syntax) =>
    importOrigin(source, node) ??
    (node.kind === 'call' ? importOrigin(source, { ...node, kind: 'await', left: node }) : undefined);
  const isDeclarer = (node: Syntax): boolean => {
    const root = rootOfMembers(node);
    if (root.kind === 'name' && locals.has(findBinding(root.scope, root.text))) return true;
    const origin = originOf(node);
    const names = origin && declarersOf(origin.specifier);
    if (!names?.size) return false;
    if (origin!.path) return names.has('*') || names.has(origin!.path.split('.')[0]!);
    const clause = p.statements.flatMap(({ names }) => names).find(({ inner }) => inner === origin!.whole)?.outer;
    if (names.has('*') || (clause !== '*' && names.has('default'))) return true;
    FOLLOWING_PROPERTY.lastIndex = node.end;
    const property = FOLLOWING_PROPERTY.exec(source)?.[1];
    return property && property !== 'then' ? names.has(property) : clause !== 'default';
  };

  const exporting = new Set(
    [...waiting].flatMap(([{ text }, piece]) => (/^(?:exports|module)$/.test(text) ? piece : [])),
  );
  const callStatements = new Set(p.callStatements);
  const callees = new Set(p.calls.map(({ start }) => start));
  const passedOn: [Syntax, SourcePiece][] = [];
  for (let known = -1; known < locals.size; ) {
    known = locals.size;
    for (const pair of waiting) {
      const [use, statement] = pair;
      if (!isDeclarer(use)) continue;
      waiting.delete(pair);
      const around = statement.effects.filter(
        (effect) => effect.kind === 'call' && effect !== use && liesWithin(use, effect),
      );
      const isSpent = !exporting.has(statement) && around.some((call) => callStatements.has(call));
      found.isCalledAtLoad ||= isSpent || (around.length > 0 && use.kind === 'name' && callees.has(use.start));
      if (isSpent) continue;
      passedOn.push(pair);
      const holders = statement.declares.filter(({ value }) => value && liesWithin(use, value));
      for (const binding of holders.length > 0 ? holders : statement.declares) locals.add(binding);
      for (const { kind, left } of statement.effects) {
        const target = kind === 'assign' && rootOfMembers(left!);
        if (target) locals.add(findBinding(target.scope, target.text) ?? target);
      }
    }
  }

  const values = exportedValues(p);
  for (const [name, value] of values) {
    if (!value) continue;
    const star = name ? undefined : originOf(value);
    // The values of an export list are made up, and begin at 0.
    const holdsOne = value.start > 0 && passedOn.some(([use]) => liesWithin(use, value));
    if (star && !star.path) for (const each of declarersOf(star.specifier) ?? []) found.exported.add(each);
    else if (holdsOne || isDeclarer(value)) found.exported.add(name.split('.')[0] || '*');
  }
  const isUnderstood = (use: Syntax): boolean => values.some(([, value]) => value && liesWithin(use, value));
  if (passedOn.some(([use, statement]) => exporting.has(statement) && !isUnderstood(use))) found.exported.add('*');
  return found;
}
