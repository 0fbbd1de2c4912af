// What the stripper knows of the language's own functions and collections.

import { type Binding, findBinding, type Syntax, withoutCasts } from '../../syntax/syntax.ts';
import { renamedByCompiler } from '../compiled.ts';

/** Global functions that, given literals, neither throw nor run any of the program's code. */
const TOTAL_GLOBAL =
  /^(?:new (?:Date|\w*Error|Set)|Object\.(?:keys|values|entries|freeze)|Array\.isArray|Math\.\w+|Symbol(?:\.for)?|String|Number|Boolean)$/;
/** Global functions that do not look at the values inside their argument. */
const SHALLOW_GLOBAL = /^(?:new Set|Object\.(?:keys|freeze)|Array\.isArray|Boolean)$/;
const THROWING_GLOBAL = /^(?:new (?:RegExp|\w*Array|(?:Weak)?(?:Map|Set))|BigInt|JSON\.(?:parse|stringify))$/;
const COLLECTION_GLOBAL = /^(?:new (?:Map|Set)|Object\.(?:keys|values|entries))$/;
/** Global functions that change their argument, or use it up if it is an iterator. */
const CONSUMING_GLOBAL = /^(?:new (?:Weak)?(?:Map|Set)|Object\.freeze)$/;
const COPYING_METHOD = /^(?:map|flatMap|filter|flat|slice|concat|split)$/;
export const READING_METHOD = /^(?:entries|keys|values|flat|slice|concat|split|join)$/;
export const VISITING_METHOD = /^(?:forEach|map|flatMap|filter)$/;

// No real chain of names or of calls is longer, and a cycle of them ends here.
export const MAX_HELPER_DEPTH = 32;

/** Gives nothing for a global, or for an expression that is not a name. */
export function bindingOfName({ kind, scope, text }: Syntax): Binding | undefined {
  return kind === 'name' ? findBinding(scope, text) : undefined;
}

/** What a name is sure to stand for; any other expression stands for itself. */
export function constantValue(whole: Syntax): Syntax {
  const node = withoutCasts(whole);
  const binding = bindingOfName(node);
  if (!binding?.value || binding.reassigned || binding.key !== undefined) return node;
  return renamedByCompiler(binding.value) ?? withoutCasts(binding.value);
}

function isWrittenOut({ kind }: Syntax): boolean {
  return kind === 'literal' || kind === 'string';
}

/**
 * Whether an operator can take the operand without running any of the program's code. A variable that is declared after
 * `from` with a literal value, such as a loop counter, qualifies.
 */
export function isPlainOperand(whole: Syntax, from: number): boolean {
  const node = constantValue(whole);
  if (node.kind === 'binary') return !/^(?:&&|\|\||\?\?)$/.test(node.text);
  const binding = bindingOfName(node);
  if (binding) return binding.scope.start >= from && binding.value !== undefined && isWrittenOut(binding.value);
  if (node.kind === 'name') return node.text !== 'this' && isStandardName(node);
  return isWrittenOut(node) || node.kind === 'not';
}

/** Whether a global name is sure to exist. Reading any other name that the file does not declare may throw. */
export function isStandardName({ text }: Syntax): boolean {
  return /^(?:true|false|null|this|undefined|NaN|Infinity|Object|Array|Map|Set|(?:Type|Range)?Error)$/.test(text);
}

/** Such as `new Map` or `Math.max`, for a call of something that the file does not declare. Otherwise it is empty. */
export function globalCalled(call: Syntax): string {
  if (call.kind !== 'call' && call.kind !== 'new') return '';
  const callee = call.left!;
  const root = callee.kind === 'member' ? callee.left! : callee;
  if (root.kind !== 'name' || findBinding(root.scope, root.text)) return '';
  return `${call.kind === 'new' ? 'new ' : ''}${callee === root ? '' : `${root.text}.`}${callee.text}`;
}

/** Whether the value is an array, a string, a Map or a Set. Unlike an iterator, it is not used up by a loop. */
export function isPlainCollection(whole: Syntax): boolean {
  let node = constantValue(whole);
  for (let steps = 0; steps < MAX_HELPER_DEPTH; steps++) {
    if (node.kind !== 'call' || node.left!.kind !== 'member' || !COPYING_METHOD.test(node.left!.text)) break;
    node = constantValue(node.left!.left!);
  }
  return node.kind === 'array' || node.kind === 'string' || COLLECTION_GLOBAL.test(globalCalled(node));
}

/** What a call of a global function is known to do at worst. Gives nothing where it may have an effect. */
export function worstOfGlobal(call: Syntax): 'returns' | 'throws' | undefined {
  const name = globalCalled(call);
  const items = call.items!.map(withoutCasts);
  const isFresh = ({ kind }: Syntax): boolean => kind === 'array' || kind === 'object';
  const takesFresh = items.every((item) => isFresh(item) || (call.kind === 'new' && isPlainCollection(item)));
  if (CONSUMING_GLOBAL.test(name) && !takesFresh) return undefined;
  // A second argument may be a function to call.
  if (name.startsWith('JSON.') && items.length > 1) return undefined;
  if (name === 'new Map' && items.every((item) => item.items?.every(({ kind }) => kind === 'array'))) return 'returns';
  if (!TOTAL_GLOBAL.test(name)) return THROWING_GLOBAL.test(name) ? 'throws' : undefined;
  return items.every((item) => (isFresh(item) ? SHALLOW_GLOBAL.test(name) : isWrittenOut(item))) ? 'returns' : 'throws';
}
