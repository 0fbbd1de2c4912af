// Recognises the statements that fill a variable after its declaration, such as `rows.push(row)`.

import { type Binding, findBinding, type Syntax, withoutCasts } from '../../syntax/syntax.ts';
import { renamedByCompiler } from '../compiled.ts';
import { constantValue, globalCalled, isPlainCollection } from './builtins.ts';

/** The reference to the variable that an effect sets, or whose newly made value it adds to. */
export function filledReference(effect: Syntax): Syntax | undefined {
  if (effect.kind !== 'assign' && effect.kind !== 'call') return undefined;
  const renamed = renamedByCompiler(effect);
  if (renamed) return renamed.kind === 'name' ? renamed : undefined;
  const target = withoutCasts(effect.left!);
  if (target.kind !== 'member') return effect.kind === 'assign' && target.kind === 'name' ? target : undefined;
  const owner = withoutCasts(target.left!);
  const value = constantValue(owner);
  const isFilled =
    effect.kind === 'assign'
      ? /^(?:array|object|class|function|arrow)$/.test(value.kind)
      : /^(?:push|unshift|set|add)$/.test(target.text) &&
        (value.kind === 'array' || /^new (?:Map|Set)$/.test(globalCalled(value)));
  return isFilled && owner.kind === 'name' ? owner : undefined;
}

/** The variable of the top level that an effect fills. */
export function filledBinding(effect: Syntax): Binding | undefined {
  const reference = filledReference(effect);
  const binding = reference && findBinding(reference.scope, reference.text);
  return binding && !binding.scope.parent ? binding : undefined;
}

/**
 * `tsc` compiles an enum or a namespace to `(function (Color) { … })(Color || (Color = {}))`. For such a call, gives
 * the effects of the function other than filling its parameter.
 */
function effectsOfCompiledEnum({ kind, left, items }: Syntax): Syntax[] | undefined {
  if (kind !== 'call' || items!.length !== 1) return undefined;
  const [callee, { text: operator, left: name, right }] = [withoutCasts(left!), items![0]!];
  if (callee.kind !== 'function' || operator !== '||' || name!.kind !== 'name') return undefined;
  const made = withoutCasts(right!);
  if (made.kind !== 'assign' || made.left!.text !== name!.text || made.right?.kind !== 'object') return undefined;
  const isParameter = (node: Syntax | undefined): boolean =>
    node?.kind === 'name' &&
    node.text === name!.text &&
    (findBinding(node.scope, node.text)?.scope.start ?? -1) >= callee.start;
  return callee.items!.filter((effect) => {
    const owner = effect.kind === 'assign' && effect.left!.kind === 'member' ? effect.left!.left : effect.left;
    return !/^(?:assign|read)$/.test(effect.kind) || !isParameter(owner);
  });
}

/** Replaces each `forEach` over a plain collection, and each compiled enum, by the effects of its function. */
export function withCallbacksInPlace(effects: Syntax[]): Syntax[] {
  return effects.flatMap((effect) => {
    const ofEnum = effectsOfCompiledEnum(effect);
    if (ofEnum) return ofEnum;
    const visits = effect.kind === 'call' && effect.left!.kind === 'member' && effect.left!.text === 'forEach';
    const callback = visits && isPlainCollection(effect.left!.left!) ? effect.items![0] : undefined;
    return callback?.kind === 'arrow' || callback?.kind === 'function' ? withCallbacksInPlace(callback.items!) : effect;
  });
}
