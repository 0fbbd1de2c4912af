// Judges what running a stretch of code would do: nothing, only testing, or something that the program needs.

import { stringContent } from '../../syntax/expressions.ts';
import { findBinding, rootOfMembers, type Syntax, withoutCasts } from '../../syntax/syntax.ts';
import { renamedByCompiler } from '../compiled.ts';
import { type ApiRole, apiEntry } from '../names.ts';
import { type OriginFinder, specifierOfModule } from '../origins.ts';
import { specifierInCall } from '../specifiers.ts';
import {
  bindingOfName,
  constantValue,
  isPlainCollection,
  isPlainOperand,
  MAX_HELPER_DEPTH,
  READING_METHOD,
  VISITING_METHOD,
  worstOfGlobal,
} from './builtins.ts';

/** The flags below, joined with `|`. Code that does nothing has none. */
export type EffectFlags = number;

/** The code asserts, logs or makes a double. The program's own code may do so too. */
export const DOES_ASSERT = 1;
/** The code declares a test or a hook, and so is test code. */
export const DOES_REGISTER = 2;
/**
 * The code reads a property, converts a value or calls a built-in, which may throw. Such code is stripped only if it
 * stands around a test, or makes a value that only tests use.
 */
export const MAY_THROW = 4;
/**
 * The code loops over what may be an iterator, and so may do the program's work. Such code is stripped only if it
 * stands around a test.
 */
export const MAY_DRIVE = 8;
/** The code may do anything, and stays. */
export const IS_NEEDED = 16;

export interface EffectJudge {
  source: string;
  originOf: OriginFinder;
  /** What calling each local function does. */
  functions: Map<Syntax, EffectFlags>;
  depth: number;
}

/** How code is run: a declaration may import and declare, and a function may return. */
type EffectSetting = 'statement' | 'declaration' | 'function';

/** Which function of the API is called, such as `check.eq`. It is empty for any other call. */
export function apiCalled(originOf: OriginFinder, call: Syntax): string {
  return originOf(call.left!)?.path ?? '';
}

function roleOfCall(originOf: OriginFinder, call: Syntax): ApiRole | undefined {
  return call.kind === 'call' ? apiEntry(apiCalled(originOf, call))?.role : undefined;
}

export function registersTest(originOf: OriginFinder, call: Syntax): boolean {
  const [name = ''] = apiCalled(originOf, call).split('.');
  return !!apiEntry(name)?.declares || /^(?:testSuite|before|after)/.test(name);
}

/** Whether the call is one that never returns while tests are on. */
export function endsItsBranch(originOf: OriginFinder, call: Syntax): boolean {
  const path = apiCalled(originOf, call);
  const [first] = call.items!;
  const isFalse =
    first?.kind === 'not' ? first.left!.kind === 'string' : first?.kind === 'name' && first.text === 'false';
  return path === 'fail' || path === 'addFailAt' || (path === 'requires' && isFalse);
}

/**
 * Whether this is a call of the testing API, or of a method on its result: `spyOn(a, 'b').setReturn(1)`,
 * `fetchStub.setReturn(1)`.
 */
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

/** What calling `target` does, if it is a function of this file. */
function judgeFunction(judge: EffectJudge, target: Syntax | undefined): EffectFlags {
  const body = target && constantValue(target);
  if (body?.kind !== 'function' && body?.kind !== 'arrow') return IS_NEEDED;
  if (!judge.functions.has(body) && judge.depth < MAX_HELPER_DEPTH) {
    // The function counts as needed while it is being judged, so that recursion ends.
    judge.functions.set(body, IS_NEEDED);
    judge.depth++;
    const flags = judgeEffects(judge, body.items!, body.start, 'function');
    // A function that does not assert gets `MAY_THROW`, so that a call of it is stripped only as part of a fixture.
    judge.functions.set(body, flags & DOES_ASSERT ? flags : flags | MAY_THROW);
    judge.depth--;
  }
  return judge.functions.get(body) ?? IS_NEEDED;
}

function judgeCall(judge: EffectJudge, call: Syntax, setting: EffectSetting): EffectFlags {
  const { source, originOf } = judge;
  const callee = call.left!;
  const before = source.slice(Math.max(0, call.start - 40), call.start);
  const isMarked = /(?:\/\*\s*[@#]__PURE__|\/\*\* @class)\s*\*\/\s*$/.test(before);
  const imports = specifierOfModule(source, call) ?? specifierInCall(source, call, 'import');
  if (isMarked || renamedByCompiler(call)) return 0;
  // An import within a function or a `try` is placed there for a reason, so it does not count as free of effects.
  if (setting === 'declaration' && imports !== undefined) return call.scope.parent ? MAY_THROW : 0;
  const method = callee.kind === 'member' ? callee.text : '';
  if (roleOfCall(originOf, /^(?:epsilon|scale)$/.test(method) ? callee.left! : call) === 'pure') return 0;
  const worst = worstOfGlobal(call);
  if (worst) return worst === 'throws' ? MAY_THROW : 0;
  if (call.kind === 'new') return IS_NEEDED;
  if (!method) return judgeFunction(judge, callee);
  const ofReceiver = isPlainCollection(callee.left!) ? 0 : MAY_DRIVE;
  if (VISITING_METHOD.test(method)) return ofReceiver | judgeFunction(judge, call.items![0]);
  return READING_METHOD.test(method) ? ofReceiver | MAY_THROW : IS_NEEDED;
}

function isHarmlessRead({ source, originOf }: EffectJudge, read: Syntax): boolean {
  const owner = constantValue(read.left!);
  if (originOf(read.left!) || isPlainCollection(owner)) return true;
  const root = rootOfMembers(read.left!);
  const binding = bindingOfName(root);
  if (owner.kind === 'name' && !binding)
    return !read.scope.parent || /^(?:exports|Math|Number|Symbol)$/.test(owner.text);
  // Reading an export of a module is harmless. At the top level, so is reading any property within that export.
  return specifierOfModule(source, read.scope.parent ? owner : (binding?.value ?? root)) !== undefined;
}

/** Whether `target` is a variable that is declared after `from`. */
function isOwnVariable(target: Syntax, from: number): boolean {
  const binding =
    target.kind === 'name' || target.kind === 'declared' ? findBinding(target.scope, target.text) : undefined;
  return binding !== undefined && binding.scope.start >= from;
}

function judgeEffect(judge: EffectJudge, effect: Syntax, from: number, setting: EffectSetting): EffectFlags {
  const { source } = judge;
  const operand = effect.left!;
  switch (effect.kind) {
    case 'call':
    case 'new':
      return judgeCall(judge, effect, setting);
    case 'read':
      return isHarmlessRead(judge, effect) ? 0 : MAY_THROW;
    case 'use':
      return isPlainOperand(operand, from) ? 0 : MAY_THROW;
    case 'iterate':
      return isPlainCollection(operand) ? 0 : MAY_DRIVE;
    case 'await':
    case 'spread': {
      const imports = setting === 'declaration' && specifierOfModule(source, effect) !== undefined;
      if (imports || isPlainCollection(operand)) return 0;
      if (operand.kind !== 'call') return IS_NEEDED;
      if (isTestingCall(judge, operand)) return 0;
      if (effect.kind === 'spread') return MAY_DRIVE;
      return judgeCall(judge, operand, setting) & DOES_ASSERT ? 0 : IS_NEEDED;
    }
    case 'var':
    case 'assign':
      return (effect.kind === 'var' && setting === 'declaration') || isOwnVariable(operand, from) ? 0 : IS_NEEDED;
    case 'jump':
      return effect.at >= from || (setting === 'function' && source.startsWith('return', effect.start)) ? 0 : IS_NEEDED;
    default:
      return IS_NEEDED;
  }
}

/** `from` is where the code starts: its writes to its own variables and its jumps within itself do not count. */
export function judgeEffects(judge: EffectJudge, effects: Syntax[], from: number, setting: EffectSetting): EffectFlags {
  const { originOf } = judge;
  let flags = 0;
  let testingFrom = Number.POSITIVE_INFINITY;
  // Going backwards, a call comes before its arguments. The effects of a testing call's arguments are stripped with it.
  for (let index = effects.length - 1; index >= 0 && !(flags & IS_NEEDED); index--) {
    const effect = effects[index]!;
    // An assertion steers the program if it assigns to an outer variable or ends a branch. A function or a declaration
    // with such an assertion stays, so that the warning about it is given.
    let steers = false;
    if (effect.start >= testingFrom) steers = effect.kind === 'assign' && !isOwnVariable(effect.left!, from);
    else if (effect.kind === 'call' && isTestingCall(judge, effect)) {
      testingFrom = effect.start;
      steers = endsItsBranch(originOf, effect);
      flags |= registersTest(originOf, effect) ? DOES_ASSERT | DOES_REGISTER : DOES_ASSERT;
    } else flags |= judgeEffect(judge, effect, from, setting);
    if (steers && setting !== 'statement') flags |= MAY_DRIVE;
  }
  return flags;
}

/** `typeof DISABLE === 'undefined' || !DISABLE`, however it is laid out. */
function isDisableGuard(source: string, { kind, text, left, right }: Syntax): boolean {
  if (kind !== 'binary' || text !== '||') return false;
  const isFlag = (node: Syntax | undefined) =>
    node?.kind === 'name' && node.text === 'DISABLE' && !findBinding(node.scope, 'DISABLE');
  const { text: operator, left: type, right: name } = withoutCasts(left!);
  const asksType =
    /^===?$/.test(operator) && type?.kind === 'other' && source.startsWith('typeof', type.start) && isFlag(type.left);
  return (
    asksType &&
    name?.kind === 'string' &&
    stringContent(source, name) === 'undefined' &&
    right!.kind === 'not' &&
    isFlag(right!.left)
  );
}

/** Whether a condition is false in production: it begins with `isRunningInTest()`, or is the `DISABLE` guard. */
export function holdsOnlyInTests({ source, originOf }: EffectJudge, condition: Syntax): boolean {
  let node = withoutCasts(condition);
  for (;;) {
    if (node.kind === 'binary' && node.text === '&&') node = withoutCasts(node.left!);
    else if (node.kind === 'not' && node.left!.kind === 'not') node = withoutCasts(node.left!.left!);
    else break;
  }
  if (node.kind === 'call') return apiCalled(originOf, node) === 'isRunningInTest';
  return isDisableGuard(source, node);
}
