// Judges what running a stretch of code would do: nothing, only testing, or something that the program needs.

import { findBinding, type Syntax, withoutCasts } from '../../syntax/syntax.ts';
import { type ApiRole, apiEntry } from '../names.ts';
import { type OriginFinder, specifierOfModule } from '../origins.ts';
import { specifierInCall } from '../specifiers.ts';

export type EffectVerdict = 'nothing' | 'testing' | 'needed';

export interface EffectJudge {
  source: string;
  originOf: OriginFinder;
  /** What calling each local function does. */
  functions: Map<Syntax, EffectVerdict>;
  depth: number;
}

const PURE_GLOBAL =
  /^(?:new (?:Date|RegExp|\w*Error|\w*Array)|Object\.(?:keys|values|entries)|Array\.isArray|Math\.\w+|Symbol(?:\.for)?|String|Number|Boolean)$/;
const PURE_GLOBAL_OF_LITERAL = /^(?:new (?:Weak)?(?:Map|Set)|Object\.freeze)$/;
const DISABLE_GUARD = /^typeof DISABLE ===? ["']undefined["'] \|\| !DISABLE$/;
const MAX_HELPER_DEPTH = 32;

/** What a name is sure to stand for; any other expression stands for itself. */
function constantValue(whole: Syntax): Syntax {
  const node = withoutCasts(whole);
  const binding = node.kind === 'name' ? findBinding(node.scope, node.text) : undefined;
  return binding?.value && !binding.reassigned && binding.key === undefined ? withoutCasts(binding.value) : node;
}

function roleOfCall(originOf: OriginFinder, call: Syntax): ApiRole | undefined {
  return call.kind === 'call' ? apiEntry(originOf(call.left!)?.path ?? '')?.role : undefined;
}

/** A call of the testing API, or one on what that gave: `spyOn(a, 'b').setReturn(1)`, `fetchStub.setReturn(1)`. */
function isTestingCall({ originOf }: EffectJudge, call: Syntax): boolean {
  let throughName = false;
  for (let node = call, steps = 0; steps < MAX_HELPER_DEPTH; steps++) {
    const role = roleOfCall(originOf, node);
    if (role) return role === 'double' || (!throughName && role !== 'pure' && role !== 'kept');
    if (node.kind !== 'call' && node.kind !== 'member') break;
    const inner = node.kind === 'member' ? constantValue(node.left!) : withoutCasts(node.left!);
    throughName ||= inner !== withoutCasts(node.left!);
    node = inner;
  }
  return false;
}

function isPureCall({ source, originOf }: EffectJudge, call: Syntax): boolean {
  if (/(?:[@#]__PURE__|\/\*\* @class)\s*\*\/\s*$/.test(source.slice(Math.max(0, call.start - 40), call.start)))
    return true;
  if (roleOfCall(originOf, call) === 'pure') return true;
  const callee = call.left!;
  const root = callee.kind === 'member' ? callee.left! : callee;
  if (roleOfCall(originOf, root) === 'pure' && callee !== root && /^(?:epsilon|scale)$/.test(callee.text)) return true;
  if (root.kind !== 'name' || findBinding(root.scope, root.text)) return false;
  const name = `${call.kind === 'new' ? 'new ' : ''}${callee === root ? '' : `${root.text}.`}${callee.text}`;
  if (PURE_GLOBAL.test(name)) return true;
  const isLiteral = (item: Syntax): boolean => /^(?:array|object)$/.test(withoutCasts(item).kind);
  return PURE_GLOBAL_OF_LITERAL.test(name) && call.items!.every(isLiteral);
}

/** Whether the call runs a function of this file that does nothing but test, directly or through `forEach` or `map`. */
function callsTestingFunction(judge: EffectJudge, call: Syntax): boolean {
  const callee = call.left!;
  const target = callee.kind === 'member' && /^(?:forEach|map)$/.test(callee.text) ? call.items![0] : callee;
  const body = target && constantValue(target);
  if (body?.kind !== 'function' && body?.kind !== 'arrow') return false;
  if (!judge.functions.has(body) && judge.depth < MAX_HELPER_DEPTH) {
    // Until it is known, which settles recursion.
    judge.functions.set(body, 'needed');
    judge.depth++;
    judge.functions.set(body, judgeEffects(judge, body.items!, body.start, false));
    judge.depth--;
  }
  return judge.functions.get(body) === 'testing';
}

function judgeEffect(judge: EffectJudge, effect: Syntax, from: number, declaration: boolean): EffectVerdict {
  const { source } = judge;
  const operand = effect.left!;
  let harmless = false;
  if (effect.kind === 'call' || effect.kind === 'new') {
    if (effect.kind === 'call' && callsTestingFunction(judge, effect)) return 'testing';
    const imports = specifierOfModule(source, effect) ?? specifierInCall(source, effect, 'import');
    harmless = (declaration && imports !== undefined) || isPureCall(judge, effect);
  } else if (effect.kind === 'await' || effect.kind === 'spread') {
    const tests = operand.kind === 'call' && (isTestingCall(judge, operand) || callsTestingFunction(judge, operand));
    const imports = declaration && specifierOfModule(source, effect) !== undefined;
    harmless = tests || imports || constantValue(operand).kind === 'array';
  } else if (effect.kind === 'assign' || effect.kind === 'var') {
    const isName = operand.kind === 'name' || operand.kind === 'declared';
    const binding = isName ? findBinding(operand.scope, operand.text) : undefined;
    harmless = (effect.kind === 'var' && declaration) || (binding !== undefined && binding.scope.start >= from);
  } else harmless = effect.kind === 'jump' && effect.at >= from;
  return harmless ? 'nothing' : 'needed';
}

/** `from` is where the code starts: its writes to its own variables and its jumps within itself do not count. */
export function judgeEffects(judge: EffectJudge, effects: Syntax[], from: number, declaration: boolean): EffectVerdict {
  let verdict: EffectVerdict = 'nothing';
  let testingFrom = Number.POSITIVE_INFINITY;
  // Backwards, a call comes before its arguments, and whatever a test's arguments do goes with the test.
  for (let index = effects.length - 1; index >= 0; index--) {
    const effect = effects[index]!;
    if (effect.start >= testingFrom) continue;
    const testing = effect.kind === 'call' && isTestingCall(judge, effect);
    if (testing) testingFrom = effect.start;
    const single = testing ? 'testing' : judgeEffect(judge, effect, from, declaration);
    if (single === 'needed') return single;
    if (single === 'testing') verdict = single;
  }
  return verdict;
}

/** Whether a condition is false in production: it begins with `isRunningInTest()`, or is the `DISABLE` guard. */
export function holdsOnlyInTests({ source, originOf }: EffectJudge, condition: Syntax): boolean {
  let node = withoutCasts(condition);
  for (;;) {
    if (node.kind === 'binary' && node.text === '&&') node = withoutCasts(node.left!);
    else if (node.kind === 'not' && node.left!.kind === 'not') node = withoutCasts(node.left!.left!);
    else break;
  }
  if (node.kind === 'call') return originOf(node.left!)?.path === 'isRunningInTest';
  const isGuard = node.kind === 'binary' && DISABLE_GUARD.test(source.slice(node.start, node.end));
  return isGuard && !findBinding(node.scope, 'DISABLE');
}
