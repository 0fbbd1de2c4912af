// What the code of a class says about its instances. Private state cannot be observed, so the parser is asked.

import { parseSource } from '../syntax/parse.ts';
import { nextToken } from '../syntax/scanner.ts';
import { findBinding, type Parser, rootOfMembers, type Syntax, withoutCasts } from '../syntax/syntax.ts';

/** `map` is a guess: the class looks its instances up in a map, which may hold their state or only a cache. */
export type Hiding = 'fields' | 'map';

export interface CodeReader {
  /** How a class keeps state out of its instances' properties, if it does. */
  hidingOf(type: unknown): Hiding | undefined;
  /** Whether a function gives `this` to other code, which might keep state for it. */
  handsOnThis(code: unknown): boolean;
}

/** Matches a `this` that is not followed by `.` or `[`. Code without one cannot pass `this` on, so is not parsed. */
const BARE_THIS = /\bthis\b(?![.[])/;
/** What esbuild, Babel and SWC call to give an instance a private field that they have compiled away. */
const FIELD_HELPER = /(?:__privateAdd|PrivateFieldInitSpec|private_field_init)\d*$/;
const MINIFIED_NAME_LENGTH = 3;

export function functionSource(value: unknown): string {
  return typeof value === 'function' ? Function.prototype.toString.call(value) : '';
}

/** Caches each parse, since a base class is looked at again for each of its subclasses. */
const parsedFunctions = /* @__PURE__ */ new WeakMap<object, Parser | undefined>();

function parseCode(code: unknown): Parser | undefined {
  if (typeof code !== 'function') return undefined;
  if (!parsedFunctions.has(code)) {
    const source = functionSource(code);
    let p = parseSource(`(${source})`, 'function.js', false);
    // The source of a method or a getter is valid only inside an object.
    if ('reason' in p) p = parseSource(`({${source}})`, 'function.js', false);
    parsedFunctions.set(code, 'reason' in p ? undefined : p);
  }
  return parsedFunctions.get(code);
}

/** Whether a node is in a `function` within the parsed one, which has another `this`. */
function isInInnerFunction(p: Parser, node: Syntax): boolean {
  for (let { scope } = node; scope.parent; scope = scope.parent) {
    if (scope.body && scope.start > 1 && /^function\b/.test(p.source.slice(scope.start, scope.start + 9))) return true;
  }
  return false;
}

/** The properties that are read one after another from `reference`: `a` and `#b` for the `this` of `this.a.#b`. */
function propertiesAfter(p: Parser, reference: Syntax): string[] {
  const names: string[] = [];
  p.lastEnd = p.end = reference.end;
  p.fuel = Number.POSITIVE_INFINITY;
  for (nextToken(p); p.token === '.' || p.token === '?.'; nextToken(p)) {
    nextToken(p);
    if (!p.word) break;
    names.push(p.word);
  }
  return names;
}

/** The properties that the code between two offsets reads. */
function propertiesRead(p: Parser, start = 0, end = p.source.length): string[] {
  return p.references.flatMap((node) => (node.start >= start && node.end <= end ? propertiesAfter(p, node) : []));
}

/** The instance members of the parsed class, without those of classes that are written inside it. */
function instanceMembers({ classMembers }: Parser): Parser['classMembers'] {
  const outermost = classMembers.filter(
    ({ start, end }) => !classMembers.some((it) => it.start < start && it.end >= end),
  );
  return outermost.filter(({ isStatic }) => !isStatic);
}

/** The private fields that the class uses. A field that is never used, such as a brand, holds no state. */
function privateFields(p: Parser): string[] {
  if (!p.classMembers.some(({ key }) => key[0] === '#')) return [];
  const used = new Set(propertiesRead(p));
  return instanceMembers(p).flatMap(({ key, isField }) => (isField && key[0] === '#' && used.has(key) ? key : []));
}

/** Whether a call is `states.get(this)` or `states.set(this, …)`, or what a compiler writes for one. */
function isLookupOfThis(p: Parser, call: Syntax): boolean {
  const [first, second] = call.items!;
  if (first?.kind !== 'name' || first.text !== 'this') return false;
  const callee = withoutCasts(call.left!);
  if (FIELD_HELPER.test(callee.text)) return !/_instances\d*$/.test(second?.text ?? '');
  if (callee.kind === 'name') {
    // A minified helper, as in `a(this,b)`. With the name of the class in place of `b`, it is Babel's check for `new`.
    const isMinified = second?.kind === 'name' && second.start === first.end + 1 && second.text !== p.bindings[0]?.name;
    const isShort = Math.max(callee.text.length, second?.text.length ?? 0) <= MINIFIED_NAME_LENGTH;
    return isMinified && isShort && !findBinding(second.scope, second.text);
  }
  if (callee.kind !== 'member' || callee.text !== (second ? 'set' : 'get')) return false;
  const owner = rootOfMembers(callee);
  const local = findBinding(owner.scope, owner.text);
  // A map that a method takes as an argument is the caller's, as in `clone(seen) { seen.set(this, copy) }`.
  const isArgument = p.classMembers.some(({ key, start }) => start === local?.scope.start && key !== 'constructor');
  return !/^(?:Reflect|_)$/.test(owner.text) && !isArgument;
}

function parsedHiding(type: unknown): Hiding | undefined {
  const source = functionSource(type);
  if (!source.includes('#') && !BARE_THIS.test(source)) return undefined;
  const p = parseCode(type);
  if (!p) return 'map';
  if (source.startsWith('class') && privateFields(p).length > 0) return 'fields';
  const statics = p.classMembers.filter(({ isStatic }) => isStatic);
  const calls = p.calls.filter(({ at }) => !statics.some(({ start, end }) => start <= at && at < end));
  return calls.some((call) => isLookupOfThis(p, call) && !isInInnerFunction(p, call)) ? 'map' : undefined;
}

function parsedHandingOn(code: unknown): boolean {
  if (!BARE_THIS.test(functionSource(code))) return false;
  const p = parseCode(code);
  return (
    !p || p.references.some((node) => node.text === 'this' && propertiesAfter(p, node).length === 0 && p.token !== '[')
  );
}

export const parsingReader: CodeReader = { hidingOf: parsedHiding, handsOnThis: parsedHandingOn };

/** Whether a function, other than a class, uses a private member of `this`. */
export function usesPrivateOfThis(code: unknown): boolean {
  const source = functionSource(code);
  const p = source.includes('#') && !/^class\b/.test(source) ? parseCode(code) : undefined;
  if (!p) return false;
  return p.references.some((node) => node.text === 'this' && propertiesAfter(p, node)[0]?.[0] === '#');
}

/**
 * The private fields of `types` that the members in `shown` do not read, even through other members.
 * `codeOf` gives the getters and methods of a name.
 */
export function unreadPrivateFields(
  types: unknown[],
  shown: PropertyKey[],
  codeOf: (key: PropertyKey) => unknown[],
): string[] {
  const parsed = (codes: unknown[]) => codes.flatMap((code) => parseCode(code) ?? []);
  const classes = parsed(types.filter((type) => functionSource(type).includes('#')));
  const reached = new Set(classes.length > 0 ? shown : []);
  for (const key of reached) {
    const isPrivate = typeof key === 'string' && key[0] === '#';
    const names = isPrivate
      ? classes.flatMap((p) =>
          instanceMembers(p).flatMap((it) => (it.key === key ? propertiesRead(p, it.start, it.end) : [])),
        )
      : parsed(codeOf(key)).flatMap((p) => propertiesRead(p));
    for (const name of names) if (name !== 'constructor') reached.add(name);
  }
  return classes.flatMap(privateFields).filter((name) => !reached.has(name));
}
