// Chooses the terms of an assertion: the inner expressions whose values its `where` lines show.
//
// The transform keeps the value of each. A failed assertion parses its own text and asks again, to learn which is which.

import { AND_LEVEL, isComparisonOperator, precedenceOf, RELATIONAL_LEVEL } from '../syntax/operators.ts';
import { type Parser, rootOfMembers, type Syntax, withoutCasts, withoutParentheses } from '../syntax/syntax.ts';

const MAX_TERMS = 12;
const MAX_TERM_DEPTH = 24;

export interface Term {
  node: Syntax;
  /** `object` has a property read from it, `receiver` a method called on it, and `typeof` is that operator's operand. */
  role: 'value' | 'object' | 'receiver' | 'typeof' | 'callback';
  /** A short circuit may skip this term. */
  isConditional: boolean;
  /** For the callback of `every` or `some`: its receiver, and whether the call stands under `!`, if it is a condition at all. */
  search?: { receiver: Term; isEvery: boolean; isNegated: boolean | undefined };
}

export interface AssertedTerms {
  /** Outer ones first. */
  terms: Term[];
  /** What the `values` line shows, in the order of evaluation. */
  operands: Syntax[];
}

interface TermSearch extends AssertedTerms {
  p: Parser;
  depth: number;
}

export function isComparisonSyntax({ kind, text, left }: Syntax): boolean {
  return kind === 'binary' && isComparisonOperator(text) && left!.kind !== 'private';
}

export function isLogicalSyntax({ kind, text }: Syntax): boolean {
  return kind === 'not' || (kind === 'binary' && (text === '&&' || text === '||'));
}

/** Whether the source text already shows the whole value, as it does for a literal. */
export function isEvident(whole: Syntax, depth = 0): boolean {
  const { kind, text, left, right, items } = withoutCasts(whole);
  switch (kind) {
    case 'name':
      return /^(?:true|false|null|undefined|NaN|Infinity)$/.test(text);
    case 'literal':
      return text !== 'substituted';
    case 'string':
    case 'function':
    case 'arrow':
    case 'class':
      return true;
    case 'array':
    case 'object':
      return depth <= MAX_TERM_DEPTH && items!.every((item) => isEvident(item, depth + 1));
    case 'property':
    case 'other':
    case 'not':
    case 'binary':
      return depth <= MAX_TERM_DEPTH && !!left && isEvident(left, depth + 1) && (!right || isEvident(right, depth + 1));
    default:
      return false;
  }
}

/** `super` and the `new` of `new.target` are no values, and bundlers look for `import.meta.url` as it is written. */
function mustStayAsWritten({ source }: Parser, node: Syntax): boolean {
  const { kind, text, start, end } = rootOfMembers(node);
  return kind === 'name'
    ? text === 'super' || text === 'import'
    : kind === 'other' && source.slice(start, end) === 'new';
}

/** Whether a `?.` earlier in its chain may skip `link`. */
function isInOptionalChain({ optionals }: Parser, link: Syntax): boolean {
  for (let node = link; optionals.size > 0 && (node.kind === 'member' || node.kind === 'call'); node = node.left!) {
    if (optionals.has(node.left!)) return true;
  }
  return false;
}

function addTerm({ terms }: TermSearch, term: Term): Term | undefined {
  return terms.length < MAX_TERMS ? terms[terms.push(term) - 1] : undefined;
}

/** The `a?.b` of `a?.b.c` cannot be put in parentheses, so `a` is shown in its place. */
function visitObject(
  search: TermSearch,
  { left }: Syntax,
  role: Term['role'] | undefined,
  isConditional: boolean,
): Term | undefined {
  if (search.p.optionals.has(left!) || !isInOptionalChain(search.p, left!)) {
    return visitTerm(search, left!, role, isConditional);
  }
  visitWithin(search, left!, role !== undefined, isConditional);
  return undefined;
}

function visitCall(search: TermSearch, call: Syntax, isConditional: boolean, isNegated?: boolean): void {
  const callee = withoutCasts(call.left!);
  const isMethod = call.kind === 'call' && callee.kind === 'member';
  const isSearch = isMethod && call.items!.length === 1 && (callee.text === 'every' || callee.text === 'some');
  let receiver = isMethod ? visitObject(search, callee, 'receiver', isConditional) : undefined;
  if (isSearch && isEvident(callee.left!)) {
    receiver = addTerm(search, { node: callee.left!, role: 'receiver', isConditional });
  }
  if (call.kind === 'call' && callee.kind === 'call') visitTerm(search, callee, undefined, isConditional);
  // The arguments of `import()` and `require()` stay as written, since bundlers read them.
  if (callee.kind === 'name' && /^(?:import|require)$/.test(callee.text)) return;
  const mayBePassed = isConditional || isInOptionalChain(search.p, call);
  for (const node of call.items!) {
    if (isSearch && receiver && node.kind !== 'spread') {
      const isEvery = callee.text === 'every';
      addTerm(search, { node, role: 'callback', isConditional: mayBePassed, search: { receiver, isEvery, isNegated } });
    } else visitTerm(search, node.kind === 'spread' ? node.left! : node, 'value', mayBePassed);
  }
}

/**
 * The parser gives all arithmetic one precedence, so only the leaves of `a + b * c` are sure to be expressions.
 * Relational operators are left whole, since `a < b > (c)` would be a generic call in TypeScript.
 */
function visitBinary(search: TermSearch, { text, left, right }: Syntax, isConditional: boolean): void {
  const level = precedenceOf(text);
  if (level === RELATIONAL_LEVEL) return;
  visitTerm(search, left!, left!.kind === 'binary' ? undefined : 'value', isConditional);
  visitTerm(search, right!, right!.kind === 'binary' ? undefined : 'value', isConditional || level <= AND_LEVEL);
}

function visitWithin(
  search: TermSearch,
  node: Syntax,
  showsObject: boolean,
  isConditional: boolean,
  isNegated?: boolean,
): void {
  if (search.depth++ < MAX_TERM_DEPTH) {
    const { kind, text, left, right } = node;
    if (kind === 'call' || kind === 'new') visitCall(search, node, isConditional, isNegated);
    else if (kind === 'binary') visitBinary(search, node, isConditional);
    else if (kind === 'await') visitWithin(search, withoutCasts(left!), showsObject, isConditional, isNegated);
    else if (kind === 'member') {
      visitObject(
        search,
        node,
        showsObject || text === 'length' || text === 'size' ? 'object' : undefined,
        isConditional,
      );
      // Skip a key of kind `other`. It may be a sequence, as in `a[b, c]`, which has no parentheses of its own.
      if (right && right.kind !== 'other') {
        visitTerm(search, right, 'value', isConditional || isInOptionalChain(search.p, node));
      }
    } else if (left && (kind === 'not' || kind === 'other')) {
      visitTerm(search, left, text === 'typeof' ? text : 'value', isConditional);
    }
  }
  search.depth--;
}

/** Without a `role`, the node is not a term itself, and is only searched for terms. */
function visitTerm(
  search: TermSearch,
  whole: Syntax,
  role: Term['role'] | undefined,
  isConditional: boolean,
): Term | undefined {
  const node = withoutCasts(whole);
  if (isEvident(node) || mustStayAsWritten(search.p, node)) return undefined;
  const term = role && addTerm(search, { node, role, isConditional });
  visitWithin(search, node, false, isConditional);
  return term;
}

function visitOperand(search: TermSearch, whole: Syntax, isConditional: boolean, isNegated?: boolean): void {
  search.operands.push(whole);
  visitWithin(search, withoutCasts(whole), true, isConditional, isNegated);
}

function visitCondition(search: TermSearch, whole: Syntax, isConditional: boolean, isNegated: boolean): void {
  const node = withoutParentheses(whole);
  if (isComparisonSyntax(node)) {
    visitOperand(search, node.left!, isConditional);
    visitOperand(search, node.right!, isConditional);
  } else if (!isLogicalSyntax(node)) visitOperand(search, whole, isConditional, isNegated);
  else if (search.depth < MAX_TERM_DEPTH) {
    search.depth++;
    visitCondition(search, node.left!, isConditional, isNegated !== (node.kind === 'not'));
    if (node.right && search.operands.length > 0) visitCondition(search, node.right, true, isNegated);
    search.depth--;
  }
}

/** `asserted` are the arguments of an assertion, without its message. A single one is treated as a condition. */
export function termsOfAssertion(p: Parser, asserted: Syntax[]): AssertedTerms {
  const search: TermSearch = { p, depth: 0, terms: [], operands: [] };
  if (asserted.some(({ kind }) => kind === 'spread')) return search;
  if (asserted.length === 1) visitCondition(search, asserted[0]!, false, false);
  else for (const item of asserted) visitOperand(search, item, false);
  return search;
}
