// Keeps the values of an assertion's terms, in variables of the enclosing function. That costs next to nothing to run.
//
// `check(cart.items.length === n + 1)` becomes `check(compare(($t$0=cart.items).length, "===", n + 1, …, $t$0, n))`.

import type { SourceEdit } from '../syntax/edits.ts';
import {
  type FunctionBody,
  findBinding,
  type Parser,
  rootOfMembers,
  type Syntax,
  withoutCasts,
} from '../syntax/syntax.ts';
import { type Term, termsOfAssertion } from './terms.ts';

/** The variables of one function, or of the top level. Each call of the function has its own, whatever it awaits. */
interface Frame {
  names: Set<string>;
  /**
   * How many variable numbers are in use. An assertion reuses the numbers of earlier ones, unless those are nested in
   * it.
   */
  used: number;
  lastStart: number;
}

export interface Keeping {
  p: Parser;
  /** `tsc` compiles the result, and needs to see a `const enum` of any name together with its member. */
  isForTsc: boolean;
  edits: SourceEdit[];
  /**
   * No name in the source begins with this prefix. It also names a function, which stands for a term without a value.
   */
  prefix: string;
  frames: Map<FunctionBody | undefined, Frame>;
  /** The calls that have been rewritten so far. Each comes after those within it. */
  rewritten: Syntax[];
}

export interface KeptTerms {
  /** An expression for each term, to be evaluated after the assertion's arguments. Each has a comma before it. */
  values: string;
  /** To be added after the assertion's other edits, so that they lie innermost. */
  openings: SourceEdit[];
}

function insertion(at: number, text: string): SourceEdit {
  return { start: at, end: at, text };
}

/** The default value of a parameter cannot see the variables of its function's body. */
function bodyAround(call: Syntax): FunctionBody | undefined {
  let { scope } = call;
  while (scope.parent && !(scope.body && scope.body.start <= call.start)) scope = scope.parent;
  return scope.body;
}

function frameOf({ frames, edits }: Keeping, body: FunctionBody | undefined): Frame {
  let frame = frames.get(body);
  if (!frame) {
    frame = { names: new Set(), used: 0, lastStart: -1 };
    frames.set(body, frame);
    if (body && !body.isBlock) edits.push(insertion(body.end, '}'));
  }
  return frame;
}

/** Adds a `var` declaration to each function through `edits`. Returns the declaration for the top level. */
export function declareKeptTerms({ frames, edits }: Keeping): string {
  let outermost = '';
  for (const [body, { names }] of frames) {
    const text = `var ${[...names].join()}`;
    if (!body) outermost = `${text};`;
    // The declaration goes at the end of a block, so that a directive such as 'use strict' stays first.
    else edits.push(body.isBlock ? insertion(body.end - 1, `;${text}`) : insertion(body.start, `{${text};return `));
  }
  return outermost;
}

/**
 * Whether a term's value must not be kept. A global, a namespace or a class is too large to show, and may hold secrets.
 * Compilers replace `process.env.NAME` and `Enum.Member` only as they are written. And the operand of `typeof` may be a
 * name that does not exist.
 */
function isOutOfBounds({ node, role }: Term, isForTsc: boolean): boolean {
  const root = rootOfMembers(node);
  if (root.kind !== 'name' || root.text === 'this' || role === 'value' || role === 'callback') return false;
  const binding = findBinding(root.scope, root.text);
  if (!binding) return root === node || role === 'object';
  const isNamespace = root === node && binding.value?.kind === 'module' && binding.key === undefined;
  return role !== 'typeof' && (isNamespace || (isForTsc ? /^[A-Z]/ : /^[A-Z][a-z]/).test(node.text));
}

/** Whether the term lies in the arguments of a nested assertion, which has been rewritten already. */
function isRewritten({ rewritten }: Keeping, { node }: Term, call: Syntax): boolean {
  for (let index = rewritten.length - 1; index >= 0 && rewritten[index]!.start > call.start; index--) {
    if (node.start > rewritten[index]!.at && node.end < rewritten[index]!.end) return true;
  }
  return false;
}

/** Whether the term is a variable that can simply be read again, with the same result and no side effect. */
function isSettledName({ node, isConditional }: Term): boolean {
  if (node.kind !== 'name' || isConditional) return false;
  const binding = findBinding(node.scope, node.text);
  return binding ? !binding.reassigned && binding.value?.kind !== 'module' : node.text === 'this';
}

/**
 * V8 names the variable in "x.f is not a function". So the name begins with the term's last word, as in `items$t$0`,
 * and the message can be restored. A second `$` marks the result of a call.
 */
function variableFor({ node, role }: Term, prefix: string, number: number): string {
  // A variable that a closure captures is slower to set, so no other term shares the callback's.
  if (role === 'callback') return `${prefix}$e${number}`;
  const named = node.kind === 'call' ? withoutCasts(node.left!) : node;
  const mayBeInMessage = role === 'receiver' || (role === 'value' && node.kind === 'name');
  const isNamed =
    mayBeInMessage && (named.kind === 'name' || named.kind === 'member') && /^[a-z_$][\w$]*$/i.test(named.text);
  return isNamed ? `${named.text}${prefix}$${named === node ? '' : '$'}${number}` : `${prefix}$${number}`;
}

/** `wanted` is the result that the assertion wants of a condition. Call this before the assertion's other edits are made. */
export function keepTerms(
  keeping: Keeping,
  recorder: string,
  call: Syntax,
  asserted: Syntax[],
  wanted: boolean,
): KeptTerms {
  const { p, edits, prefix } = keeping;
  const { terms, operands } = termsOfAssertion(p, asserted);
  const values: string[] = [];
  const openings: SourceEdit[] = [];
  const variables: string[] = [];
  let resets = '';
  let body: FunctionBody | undefined;
  let frame: Frame | undefined;
  let first = 0;
  for (const term of terms) {
    const { node, search } = term;
    // An `every` that should be false, or a `some` that should be true, fails only if no element decides it.
    const cannotTell = search?.isNegated !== undefined && (search.isNegated !== wanted) !== search.isEvery;
    if (cannotTell || isOutOfBounds(term, keeping.isForTsc) || isRewritten(keeping, term, call)) values.push(prefix);
    else if (!search && isSettledName(term)) values.push(node.text);
    else {
      if (!frame) {
        body = bodyAround(call);
        frame = frameOf(keeping, body);
        first = frame.lastStart >= call.start ? frame.used : 0;
      }
      const variable = variableFor(term, prefix, first + variables.length);
      variables.push(variable);
      if (term.isConditional) resets += `${variable}=`;
      if (search) {
        // The watcher is written out for each call, since the engine cannot inline one that all calls share.
        const callback = `${variable}f`;
        const watcher = `(e,i,a)=>${callback}(e,i,a)${search.isEvery ? '||!' : '&&'}(${variable}=[e,i])`;
        openings.push(insertion(node.start, `${recorder}.watch(${callback}=(${variable}=${prefix},`));
        edits.push(insertion(node.end, `),${values[terms.indexOf(search.receiver)]},${watcher})`));
        variables.push(callback);
      } else {
        openings.push(insertion(node.start, `(${variable}=`));
        edits.push(insertion(node.end, ')'));
      }
      values.push(variable);
    }
  }
  while (values.at(-1) === prefix) values.pop();
  let listed = values.reduce((list, value) => `${list},${value}`, '');
  if (!frame) return { values: listed, openings };
  for (const variable of variables) frame.names.add(variable);
  frame.used = Math.max(frame.used, first + variables.length);
  frame.lastStart = call.start;
  if (resets) {
    openings.unshift(insertion(operands[0]!.start, `(${resets}${prefix},`));
    edits.push(insertion(operands[0]!.end, ')'));
  }
  // Clear the variables, since an async test may go on to wait for one of the objects to be collected.
  if (body ? body.awaits : p.awaits) listed += `,${variables.join('=')}=${prefix}`;
  return { values: listed, openings };
}
