// Recognises wrappers: functions that pass their arguments on to a declaration, such as `(n, f) => testCase(n, f)`.

import { findBinding, type LexicalScope, type Parser, type Syntax, withoutCasts } from './syntax.ts';

/** Finds the wrapper among `functions`, the parameter scopes of the functions around `call`, innermost first. */
function wrapperAmong(p: Parser, call: Syntax, functions: LexicalScope[]): LexicalScope | undefined {
  const takerOf = (whole: Syntax): LexicalScope | undefined => {
    const { kind, scope, text } = withoutCasts(whole.kind === 'spread' ? whole.left! : whole);
    const owner = kind === 'name' ? findBinding(scope, text)?.scope : undefined;
    return owner && functions.includes(owner) ? owner : undefined;
  };
  const name = call.items![0]!;
  const passed = takerOf(call.items!.at(-1)!) ?? takerOf(name);
  if (passed || name.kind === 'string') return passed;
  // A function that builds the names of several cases is a helper, whose cases each have a place of their own.
  const { start, body } = functions.find(({ names }) => names)!;
  const isSibling = (other: Syntax) =>
    other.start > start && other.end <= body!.end && other !== call && other.left!.text === call.left!.text;
  if (p.calls.some(isSibling)) return undefined;
  const named = p.references.filter((reference) => reference.start >= name.start && reference.end <= name.end);
  return named.map(takerOf).find(Boolean);
}

/**
 * How many stack frames lie between `call` and the call of its wrapper: 1 in `(name, body) => testCase(name, body)`,
 * and 0 if there is no wrapper. A callback, such as that of `forEach`, is not a wrapper.
 */
export function wrapperDepth(p: Parser, call: Syntax): number {
  const functions: LexicalScope[] = [];
  for (let { scope } = call; scope.parent; scope = scope.parent) if (scope.body) functions.push(scope);
  const wrapper = call.items!.length > 0 && functions.some(({ names }) => names) && wrapperAmong(p, call, functions);
  if (!wrapper) return 0;
  const takesIt = ({ left, items }: Syntax) =>
    left!.text !== 'assign' && items!.some(({ start }) => start === wrapper.start);
  return p.calls.some(takesIt) ? 0 : functions.indexOf(wrapper) + 1;
}
