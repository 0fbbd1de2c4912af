// What the parser keeps of a source file. It is far less than a syntax tree: calls, names, scopes, and what has effects.

import type { ParseFault } from './scanner.ts';

export type SyntaxKind =
  | 'name' // a reference to `text`
  | 'type' // a reference to `text` from within a type
  | 'declared' // a name that turned out to be a pattern's
  | 'private'
  | 'literal' // `text` is `substituted` for a template that holds a name
  | 'string'
  | 'module' // what a static import of `text` gives; `at` counts its clauses, and is -1 in a re-export
  | 'member' // `left.text`, or `left[right]`
  | 'call' // `left(items)`, its parenthesis at `at`
  | 'new'
  | 'binary' // `left text right`, its operator at `at`
  | 'not'
  | 'await'
  | 'parentheses'
  | 'cast' // `left` with type syntax around it, such as `as T` or `!`, or as compilers write a callee: `(0, left)`
  | 'array'
  | 'object'
  | 'property' // `text: left`; no text where the key is computed
  | 'spread'
  | 'assign' // any write to `left`; that of a plain `=` has its value as `right`
  | 'read' // of `right`, a property of `left`; noted only for stripping
  | 'use' // of `left` by an operator or a pattern, which may convert it or look into it; noted only for stripping
  | 'iterate' // over `left`, by `for…of`
  | 'var' // the declaration of `left`, which reaches beyond its block
  | 'jump' // to the loop that starts at `at`, or out of the function with `left`
  | 'function' // `items` are the effects of calling it
  | 'arrow'
  | 'class'
  | 'other'; // for a prefix operator, `text left`

/**
 * A node. All kinds have the same fields, which keeps the engine on its fast path.
 *
 * It is a class because V8 watches the objects of a literal. If many outlive one collection, it puts all later ones into
 * its old generation, and a large cold run then takes a quarter more memory.
 */
export class Syntax {
  declare kind: SyntaxKind;
  declare start: number;
  declare end: number;
  declare text: string;
  declare at: number;
  declare left: Syntax | undefined;
  declare right: Syntax | undefined;
  declare items: Syntax[] | undefined;
  declare scope: LexicalScope;

  constructor(p: Parser, kind: SyntaxKind, start: number, left: Syntax | undefined, text: string) {
    this.kind = kind;
    this.start = start;
    this.end = p.lastEnd;
    this.text = text;
    this.at = -1;
    this.left = left;
    this.right = this.items = undefined;
    this.scope = p.scope;
  }
}

/** The body of a function: a block, or else the expression after `=>`. */
export interface FunctionBody {
  start: number;
  end: number;
  isBlock: boolean;
  /** Whether this body, or a function around it, has had an `await` so far. */
  awaits: boolean;
}

export interface LexicalScope {
  parent: LexicalScope | undefined;
  start: number;
  holdsVars: boolean;
  /** Types are kept under `type Name`, since they shadow no value. */
  names: Map<string, Binding> | undefined;
  /** Set in the scope of a function's parameters. */
  body: FunctionBody | undefined;
}

export interface Binding {
  name: string;
  scope: LexicalScope;
  /**
   * The name was initialised with `value`, or with the property `key` of `value`, which is taken at the offset `at`.
   */
  value: Syntax | undefined;
  key: string | undefined;
  at: number;
  reassigned: boolean;
  exported: boolean;
}

/** Something that can be cut out whole: a statement, an `else` clause, or an item of a declaration's list. */
export interface SourceSection {
  start: number;
  end: number;
  /** `body` is a statement that cannot simply go, such as the body of an `if`. Cutting it leaves `{}`. */
  role: 'statement' | 'body' | 'item';
  /** Where the token before it ends, and whether that ended a statement without a semicolon. */
  before: number;
  afterOpenEnd: boolean;
  /** Where the token after it starts. */
  next: number;
  declares: Binding[];
  effects: Syntax[];
  /** The list that an item is in. */
  siblings: SourceSection[] | undefined;
  /** For an expression statement, its whole expression. */
  expression: Syntax | undefined;
  /** A condition that must hold for the section to do anything, such as that of its `if`. */
  condition: Syntax | undefined;
}

/** Text that only TypeScript reads. It becomes blanks, except that `first` and `last`, if set, replace its ends. */
export interface TypeRange {
  start: number;
  end: number;
  first: string;
  last: string;
}

/** `inner` is the name in this module, and `outer` the one that other modules know; `*` stands for a namespace. */
export interface ModuleName {
  inner: string;
  outer: string;
  start: number;
}

/** An import or export at the top level, other than of types alone. */
export interface ModuleStatement {
  /** In a re-export, `inner` is the name in the other module. `star` is `export * from`. */
  form: 'import' | 'list' | 'star' | 'declaration' | 'default';
  start: number;
  /** For a declaration or a default value, where the keywords before it end. */
  end: number;
  names: ModuleName[];
  /** The string literal, as written. */
  specifier: string | undefined;
  /** The `type` among its attributes. */
  type: string | undefined;
  /** The import has no braces and no names: `import './effect'`. */
  isBare: boolean;
  /**
   * The value of a default export that declares no name. For `export default function () {}` its kind is `declared`,
   * and `at` is where the name would stand.
   */
  value: Syntax | undefined;
}

/** What a file needs that erasing its types cannot give. */
export interface CompilerNeed {
  what:
    | 'enums'
    | 'const enums' // `offset` is that of the name
    | 'computed enums' // a member's value names something outside the enum
    | 'namespaces'
    | 'parameter properties'
    | 'decorators'
    | 'JSX'
    | 'import or export with ='
    | 'this cast'
    | '`using`'
    | 'class fields';
  offset: number;
}

/** A field, a method or a static block. A computed `key` is empty. */
export interface ClassMember {
  key: string;
  isStatic: boolean;
  isField: boolean;
  start: number;
  end: number;
}

/** Code that may run more or less often than what is around it: the body of a function, or a branch. */
export interface CodeRegion {
  kind: 'function' | 'if' | 'conditional' | 'operand' | 'case' | 'loop' | 'catch';
  /** Where the function or the statement begins, or where the operator stands. The branches of one choice share it. */
  owner: number;
  start: number;
  end: number;
}

export interface Parser {
  source: string;
  typescript: boolean;
  jsx: boolean;
  /** Punctuation or a keyword as written; `name`, `string` or `number`; empty at the end. */
  token: string;
  /** The text of a name or keyword, else empty. */
  word: string;
  start: number;
  end: number;
  lastEnd: number;
  afterNewline: boolean;
  /** Where the latest statement without a semicolon ended. */
  openEnd: number;
  /** How much more text may be read. Reading ahead and going back uses it up too, which keeps time linear. */
  fuel: number;
  depth: number;
  loopStart: number;
  scope: LexicalScope;
  /** The effects of the function being read. Each comes after the effects within it: `g()` before `f(g())`. */
  effects: Syntax[];
  calls: Syntax[];
  /** What stands before each `?.`. */
  optionals: Set<Syntax>;
  /** The calls that are whole statements. */
  callStatements: Syntax[];
  references: Syntax[];
  /** Maps the start of each run of text in a template to its end. */
  templateTexts: Map<number, number>;
  writes: Syntax[];
  bindings: Binding[];
  /** The members of every class. A member comes after the members of classes within it. */
  classMembers: ClassMember[];
  /** Static imports and re-exports, other than of types. */
  modules: Syntax[];
  statements: ModuleStatement[];
  /** In order, and none within another. */
  types: TypeRange[];
  /** What must be added once the types are gone: a semicolon, or the parenthesis that closes a cast. */
  mends: { at: number; text: ';' | ')' }[];
  needs: CompilerNeed[];
  /** Has a binding for each namespace that holds only types, and so declares no value. */
  erasedNames: Binding[];
  /** Whether the function being read, or else the file, has an `await` of its own. */
  awaits: boolean;
  /** Whether the file imports or exports anything, even only a type. */
  hasModuleSyntax: boolean;
  /** How many functions and class bodies are open. Arrow functions do not count. */
  functionDepth: number;
  /**
   * The first construct that keeps the runner from loading the file as a module, though a script or a bundler may allow
   * it.
   */
  moduleFault: ParseFault | undefined;
  /** Gathered only for stripping. */
  sections: SourceSection[] | undefined;
  /** Gathered only for stripping. Maps the start of each comment to its end. */
  comments: Map<number, number> | undefined;
  /** Gathered when `sections` are, for coverage. The regions are keyed by their start, since text may be read twice. */
  regions: Map<number, CodeRegion> | undefined;
}

/** Notes a region that ends with the token just read. */
export function noteRegion(p: Parser, kind: CodeRegion['kind'], owner: number, start: number): void {
  p.regions?.set(start, { kind, owner, start, end: p.lastEnd });
}

/** A node that ends with the token just read. */
export function syntaxFrom(p: Parser, kind: SyntaxKind, start: number, left?: Syntax, text = ''): Syntax {
  return new Syntax(p, kind, start, left, text);
}

export function effectFrom(p: Parser, kind: SyntaxKind, start: number, left?: Syntax): Syntax {
  const node = syntaxFrom(p, kind, start, left);
  p.effects.push(node);
  return node;
}

/**
 * Notes an implicit use of `operand`, such as a conversion. For an object, that may run the program's code or throw.
 */
export function noteUse(p: Parser, operand: Syntax): void {
  if (p.sections && operand.kind !== 'literal' && operand.kind !== 'string')
    effectFrom(p, 'use', operand.start, operand);
}

export function referenceFrom(p: Parser, kind: 'name' | 'type', start: number, name: string): Syntax {
  const node = syntaxFrom(p, kind, start, undefined, name);
  p.references.push(node);
  return node;
}

/** Returns the scope to go back to. */
export function enterScope(p: Parser, start: number, holdsVars = false): LexicalScope {
  const parent = p.scope;
  p.scope = { parent, start, holdsVars, names: undefined, body: undefined };
  return parent;
}

export function declareName(p: Parser, scope: LexicalScope, name: string, value?: Syntax): Binding {
  if (name === 'await') noteModuleFault(p, '`await` is a reserved word in a module');
  scope.names ??= new Map();
  let binding = scope.names.get(name);
  if (binding) binding.reassigned = true;
  else {
    binding = { name, scope, value, key: undefined, at: -1, reassigned: false, exported: false };
    scope.names.set(name, binding);
  }
  p.bindings.push(binding);
  return binding;
}

/** Patterns are read as expressions, since `(a, { b })` is not known to be one until the `=>`. */
export function namesInPattern(pattern: Syntax, found: Syntax[] = []): Syntax[] {
  const { kind } = pattern;
  if (kind === 'name' || kind === 'declared') found.push(pattern);
  else if (kind === 'array' || kind === 'object') for (const item of pattern.items!) namesInPattern(item, found);
  else if (pattern.left && /^(?:property|spread|assign|parentheses|cast)$/.test(kind)) {
    namesInPattern(pattern.left, found);
  }
  return found;
}

export function declarePattern(p: Parser, scope: LexicalScope, pattern: Syntax): Binding[] {
  return namesInPattern(pattern).map((name) => {
    name.kind = 'declared';
    return declareName(p, scope, name.text);
  });
}

/** Declares a parameter or a loop variable. Its pattern takes apart an unknown value, which counts as a use. */
export function declareReceiver(p: Parser, scope: LexicalScope, pattern: Syntax): Binding[] {
  const { kind } = pattern.kind === 'assign' ? pattern.left! : pattern;
  if (kind === 'object' || kind === 'array') noteUse(p, pattern);
  return declarePattern(p, scope, pattern);
}

export function findBinding(from: LexicalScope, name: string): Binding | undefined {
  for (let scope: LexicalScope | undefined = from; scope; scope = scope.parent) {
    const binding = scope.names?.get(name);
    if (binding) return binding;
  }
  return undefined;
}

export function withoutParentheses(node: Syntax): Syntax {
  let inner = node;
  while (inner.kind === 'parentheses') inner = inner.left!;
  return inner;
}

export function withoutCasts(node: Syntax): Syntax {
  let inner = node;
  while (inner.kind === 'parentheses' || inner.kind === 'cast') inner = inner.left!;
  return inner;
}

/** The name or other expression that a chain of properties starts from. */
export function rootOfMembers(whole: Syntax): Syntax {
  let node = withoutCasts(whole);
  while (node.kind === 'member') node = withoutCasts(node.left!);
  return node;
}

export function addSection(p: Parser, role: SourceSection['role'], start: number): SourceSection {
  const section: SourceSection = {
    start,
    end: p.lastEnd,
    role,
    before: p.lastEnd,
    afterOpenEnd: p.openEnd === p.lastEnd,
    next: p.start,
    declares: [],
    effects: [],
    siblings: undefined,
    expression: undefined,
    condition: undefined,
  };
  p.sections?.push(section);
  return section;
}

/** Adds the item just read to a list of declarators, specifiers or properties. */
export function addListItem(p: Parser, siblings: SourceSection[], start: number, declares: Binding[]): SourceSection {
  const section = addSection(p, 'item', start);
  section.declares = declares;
  section.siblings = siblings;
  siblings.push(section);
  return section;
}

/** Notes that the text from `start` to the token just read is only for TypeScript, and is to be erased. */
export function eraseFrom(p: Parser, start: number, first = ''): TypeRange {
  const { types, mends } = p;
  while (types.length > 0 && types[types.length - 1]!.start >= start) types.pop();
  while (mends.length > 0 && mends[mends.length - 1]!.at > start) mends.pop();
  const range = { start, end: p.lastEnd, first, last: '' };
  types.push(range);
  return range;
}

/** Whether all from `start` to the token just read has been erased. */
export function isErasedFrom(p: Parser, start: number): boolean {
  const last = p.types.at(-1);
  return last?.start === start && last.end === p.lastEnd;
}

export function needCompiler(p: Parser, what: CompilerNeed['what'], offset = p.start): void {
  p.needs.push({ what, offset });
}

/** Whether a statement here is in no function. The body of a function is a scope that holds its own `var`s. */
export function isAtTopLevel(p: Parser): boolean {
  let { scope } = p;
  while (!scope.holdsVars) scope = scope.parent!;
  return !scope.parent;
}

export function noteModuleFault(p: Parser, reason: string, offset = p.start): void {
  p.moduleFault ??= { offset, reason };
}

/** Special values of a reference's `at`: it is a shorthand property, `{ name }`, or comes right after `new`. */
export const AS_SHORTHAND = -2;
export const AS_CONSTRUCTOR = -3;
