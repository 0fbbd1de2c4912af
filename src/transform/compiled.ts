// Recognises what tsc, SWC, Babel and esbuild put around an import when they turn it into CommonJS.

import type { LexicalScope, Parser } from '../syntax/syntax.ts';
import { type Binding, type Syntax, withoutCasts } from '../syntax/syntax.ts';

const INTEROP_HELPER = /^_+(?:import(?:Star|Default)|interop_?require_?(?:wildcard|default)|toESM)\d*$/i;

/** What a call such as `__importStar(require('x'))` wraps. The helper may come from a package of helpers. */
export function wrappedByInterop(call: Syntax): Syntax | undefined {
  if (call.kind !== 'call') return undefined;
  const callee = withoutCasts(call.left!);
  const helper = callee.kind === 'member' && /^(?:_|default)$/.test(callee.text) ? callee.left! : callee;
  return INTEROP_HELPER.test(helper.text) ? call.items![0] : undefined;
}

/** tsc declares each of its helpers as `var __awaiter = (this && this.__awaiter) || …`. */
export function isCompilerHelper({ name, value }: Binding): boolean {
  if (!name.startsWith('__') || value?.kind !== 'binary' || value.text !== '||') return false;
  const earlier = withoutCasts(value.left!).right;
  return earlier?.kind === 'member' && earlier.text === name && earlier.left!.text === 'this';
}

/** For `__name(f, 'f')`, which tsx and esbuild's `keepNames` write, gives `f`. The call returns that same function. */
export function renamedByCompiler(call: Syntax): Syntax | undefined {
  const isNaming = call.kind === 'call' && call.left!.kind === 'name' && /^__name\d*$/.test(call.left!.text);
  return isNaming && call.items![1]?.kind === 'string' ? call.items![0] : undefined;
}

/** tsx wraps a whole CommonJS file in `(() => { … })()`. This treats the body of that function as the top level. */
export function unwrapModule(p: Parser): void {
  const call = p.effects.at(-1);
  const wrapper = call?.kind === 'call' ? withoutCasts(call.left!) : undefined;
  if (wrapper?.kind !== 'arrow' || p.scope.names) return;
  const isBody = ({ parent }: LexicalScope): boolean => parent?.start === wrapper.start && !parent.names;
  const body = p.bindings.find(({ scope }) => scope.holdsVars && isBody(scope))?.scope;
  if (!body) return;
  body.parent = undefined;
  p.effects = wrapper.items!;
  p.sections = p.sections!.filter(({ start, end }) => start > wrapper.start || end < wrapper.end);
}
