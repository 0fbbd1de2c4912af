// Finds the declarations that tests used and nothing else does.

import { JSX_FACTORY } from '../../syntax/jsx.ts';
import {
  type Binding,
  findBinding,
  type Parser,
  type SourceSection,
  type Syntax,
  syntaxFrom,
} from '../../syntax/syntax.ts';

/** A stretch of source that is cut out, or a pure declaration that may be. Zones nest. */
export interface SourceZone {
  start: number;
  end: number;
  section: SourceSection | undefined;
  /** A cut's replacement, where it is part of an expression. */
  text: string | undefined;
  /** Empty for a cut. */
  declares: Binding[];
  /** For a cut: it declares tests, or runs only while they do. Otherwise it is an assertion in the program's own code. */
  isTestCode: boolean;
  /** For a declaration: evaluating it may throw, so it is cut only if test code uses it. */
  onlyAsFixture: boolean;
  /** How many of `declares` are not known to be used by a test. The declaration can be cut only if this is 0. */
  untested: number;
  /** The references that lie directly within this zone, and not in one of its children. */
  references: Syntax[];
  children: SourceZone[];
  live: boolean;
}

export function sourceZone(start: number, end: number, section?: SourceSection, text?: string): SourceZone {
  return {
    start,
    end,
    section,
    text,
    declares: [],
    isTestCode: false,
    onlyAsFixture: false,
    untested: 0,
    references: [],
    children: [],
    live: false,
  };
}

/** Puts each zone and each reference into the innermost zone around it. */
export function nestZones(p: Parser, zones: SourceZone[]): SourceZone {
  const root = sourceZone(0, Number.POSITIVE_INFINITY);
  const open = [root];
  const references = p.references.filter(({ kind }) => kind !== 'declared');
  const inOrder = [...zones, ...references].sort(
    (a, b) => a.start - b.start || Number('kind' in a) - Number('kind' in b) || b.end - a.end,
  );
  for (const item of inOrder) {
    while (open.at(-1)!.end <= item.start) open.pop();
    if ('kind' in item) open.at(-1)!.references.push(item);
    else {
      open.at(-1)!.children.push(item);
      open.push(item);
    }
  }
  return root;
}

/**
 * Adds, for each JSX element, a reference to every name that its compiled code may use: the usual factories, those of
 * `configured` and of `@jsx` comments, and Solid's `use:` directives.
 */
export function addJsxReferences(p: Parser, configured: () => string[]): void {
  const elements = p.references.filter(({ text }) => text === JSX_FACTORY);
  if (elements.length === 0) return;
  const written = [...p.source.matchAll(/(?:@jsx(?:Frag)?\s+|\suse:)([\w$]+)/g)].map((match) => match[1]!);
  const isImported = (name: string) => findBinding(p.scope, name)?.value?.kind === 'module';
  const usual = ['React', 'h', 'Fragment', 'createElement', ...['preact', 'jsx', 'm'].filter(isImported)];
  const declared = new Set(p.bindings.map(({ name }) => name));
  const names = [...new Set([...usual, ...configured(), ...written])].filter((name) => declared.has(name));
  for (const element of elements) for (const text of names) p.references.push({ ...element, text });
}

function bindingsOf({ kind, text, scope }: Syntax): Binding[] {
  return (kind === 'type' ? [text, `type ${text}`] : [text]).flatMap((name) => findBinding(scope, name) ?? []);
}

/**
 * Outside strict mode, `{ function f() {} }` also sets a variable `f` of the enclosing function. If anything names that,
 * the function must stay, and nothing is known of the variable's value.
 */
export function keepHoistedFunctions(p: Parser): void {
  if (p.statements.length > 0) return;
  for (const inner of p.bindings) {
    const { name, scope, value } = inner;
    if (value?.kind !== 'function' || value.scope !== scope || scope.holdsVars || scope.start === value.start) continue;
    let home = scope;
    while (!home.holdsVars) home = home.parent!;
    const outer = findBinding(home, name);
    const namesOuter = (use: Syntax) =>
      use.text === name && use.kind === 'name' && findBinding(use.scope, name) === outer;
    if (!p.references.some(namesOuter)) continue;
    inner.exported = true;
    if (outer) outer.reassigned = true;
    // The statements around it declare that variable, as they would a `var`.
    for (const { start, end, effects } of p.sections!) {
      const isAround = home.start < start && start < value.start && value.end <= end;
      if (isAround) effects.unshift(syntaxFrom(p, 'var', home.start, value));
    }
  }
}

/**
 * Sets `live` on the zones that stay. A declaration is cut only if tests use it and the rest of the program does not.
 * One that nothing uses is left to the bundler. `seeds` count as used by tests.
 */
export function markLiveZones(p: Parser, root: SourceZone, zones: SourceZone[], seeds: Binding[]): void {
  const homes = new Map<Binding, SourceZone[]>();
  for (const zone of zones) {
    zone.untested = zone.declares.length;
    for (const name of zone.declares) if (!homes.get(name)?.push(zone)) homes.set(name, [zone]);
  }

  // Adds to `reached` the zones within its zones, and those that declare a name which they use or which is in `first`.
  // `enters` may refuse a zone, and `by` is the name that led to it. Iterating a Set reaches what is added on the way.
  const walk = (
    reached: Set<SourceZone>,
    first: Binding[],
    seen: Set<Binding>,
    enters: (zone: SourceZone, by?: Binding) => boolean,
  ) => {
    const use = (name: Binding): void => {
      if (seen.has(name)) return;
      seen.add(name);
      for (const zone of homes.get(name) ?? []) if (enters(zone, name)) reached.add(zone);
    };
    first.forEach(use);
    for (const zone of reached) {
      for (const reference of zone.references) bindingsOf(reference).forEach(use);
      for (const child of zone.children) if (enters(child)) reached.add(child);
    }
    return reached;
  };

  const cuts = zones.filter(({ declares }) => declares.length === 0);
  const tested = new Set<Binding>();
  // First find what test code uses, and then what the program's own assertions use. The last walk finds what stays.
  walk(new Set(cuts.filter(({ isTestCode }) => isTestCode)), seeds, tested, (zone, by) => !by || --zone.untested === 0);
  walk(new Set(cuts), [], tested, (zone, by) => !by || (!zone.onlyAsFixture && --zone.untested === 0));
  // A direct `eval` can reach any name.
  const evaluates = p.calls.some(({ left }) => left!.kind === 'name' && left!.text === 'eval');
  const seeded = new Set(seeds);
  const kept = p.bindings.filter((name) => name.exported || (evaluates && !seeded.has(name)));
  for (const zone of walk(new Set([root]), kept, new Set(), (zone, by) => by !== undefined || zone.untested > 0))
    zone.live = true;
}
