// Says where the values of a failed assertion came from.

import type { WhereLine } from '../../events.ts';
import { hostProcess } from '../../host/node.ts';
import type { CallSite } from '../../model/site.ts';
import { parseSource } from '../../syntax/parse.ts';
import { type Parser, type Syntax, withoutCasts } from '../../syntax/syntax.ts';
import { type AssertedTerms, isEvident, type Term, termsOfAssertion } from '../../transform/terms.ts';
import { isObjectValue, traitsOf } from '../../values/classes.ts';
import { clipValueText } from '../../values/layout.ts';
import { printPassively } from '../../values/stringify.ts';

const TERM_WIDTH = 400;
/** An object gets less room than other terms, since the property that matters is already on the `values` line. */
const OBJECT_WIDTH = 160;
const LONGEST_TERM_TEXT = 80;

/** Built-in functions and methods that change neither their receiver nor their arguments. */
const READING_CALL =
  /^(?:includes|has(?:Own\w*)?|get(?:[A-Z]\w*)?|at|(?:lastI|i)ndexOf|(?:starts|ends)With|test|match|every|some|filter|find\w*|map|slice|concat|join|split|trim\w*|to[A-Z]\w*|keys|values|entries|is(?:[A-Z]\w*)?|stringify|abs|min|max|round|floor|ceil|String|Number|Boolean|Set|Map)$/;
/**
 * Within a callback the receiver is unknown. So only these names are trusted, which nobody gives to a mutating method.
 */
const TRUSTED_METHOD = /^(?:includes|has|indexOf|(?:starts|ends)With|trim|to(?:Lower|Upper)Case)$/;
const BUILTIN_OWNER = /^(?:Math|JSON|Object|Array|String|Number|Boolean|Set|Map)$/;

interface ParsedAssertion extends AssertedTerms {
  p: Parser;
  /** Calls, awaits and assignments. */
  effects: Syntax[];
}

let lastParsedAssertion: { key: string; parsed: ParsedAssertion | undefined } | undefined;

function parseAssertion(text: string, file: string): ParsedAssertion | undefined {
  const key = `${file}\n${text}`;
  if (lastParsedAssertion?.key !== key) {
    const p = parseSource(`f(${text})`, file, false);
    const parsed =
      'reason' in p
        ? undefined
        : { ...termsOfAssertion(p, p.calls.at(-1)!.items!), p, effects: p.effects.slice(0, -1) };
    lastParsedAssertion = { key, parsed };
  }
  return lastParsedAssertion.parsed;
}

function isBuiltinData(value: unknown): boolean {
  if (!isObjectValue(value)) return typeof value !== 'function';
  const { base, custom } = traitsOf(value);
  // Matching with a global or sticky RegExp changes its `lastIndex`.
  return base !== 'Object' && custom.length === 0 && !(base === 'RegExp' && /[gy]/.test(`${value['flags']}`));
}

/**
 * Whether `effect` is a call that only reads. `values` has the recorded receivers, and is missing within a callback.
 */
function changesNothing(effect: Syntax, values?: Map<Syntax, unknown>): boolean {
  const callee = (effect.kind === 'call' || effect.kind === 'new') && withoutCasts(effect.left!);
  if (!callee || !READING_CALL.test(callee.text)) return false;
  const owner = callee.kind === 'member' ? withoutCasts(callee.left!) : callee;
  if (owner.kind === 'name' && BUILTIN_OWNER.test(owner.text)) return true;
  if (owner === callee) return false;
  if (!values) return TRUSTED_METHOD.test(callee.text);
  if (!(values.has(owner) ? isBuiltinData(values.get(owner)) : isEvident(owner))) return false;
  const callback = /^(?:every|some|filter|find\w*|map|toSorted)$/.test(callee.text) && effect.items![0];
  if (!callback || callback.text === 'Boolean') return true;
  return /^(?:arrow|function)$/.test(callback.kind) && callback.items!.every((inner) => changesNothing(inner));
}

/** False for functions and objects of only functions, which explain nothing, and `env`, which holds secrets. */
function isWorthShowing(value: unknown): boolean {
  if (!isObjectValue(value)) return typeof value !== 'function';
  if (value === globalThis || value === (hostProcess as unknown) || value === hostProcess?.env) return false;
  if (traitsOf(value).base !== 'Object') return true;
  const fields = Object.values(Object.getOwnPropertyDescriptors(value));
  return (
    fields.length === 0 ||
    fields.some((field) => field.enumerable && 'value' in field && typeof field.value !== 'function')
  );
}

function describeTerms({ p, terms, operands, effects }: ParsedAssertion, kept: unknown[]): WhereLine[] {
  const textOf = ({ start, end }: Syntax): string => p.source.slice(start, end).replace(/\s*\n\s*/g, ' ');
  const evaluated = terms.slice(0, kept.length);
  const values = new Map(evaluated.map(({ node }, index) => [node, kept[index]]));
  const lastChange = Math.max(...effects.map((effect) => (changesNothing(effect, values) ? 0 : effect.end)));
  const shownAbove = new Set(operands.map((operand) => textOf(withoutCasts(operand))));
  const lines = new Map<string, WhereLine>();
  const add = ({ node, role }: Term, value: unknown, index?: number): void => {
    const text = clipValueText(textOf(node), LONGEST_TERM_TEXT);
    const printed = printPassively(value, role === 'object' ? OBJECT_WIDTH : TERM_WIDTH);
    if (index === undefined && (printed === text || /^[\w$]* ?\{ <hidden> \}$/.test(printed))) return;
    const isOperator = /^(?:binary|await|other|assign)$/.test(node.kind);
    const expression = index === undefined ? text : `${isOperator ? `(${text})` : text}[${index}]`;
    const line: WhereLine = { expression, value: printed };
    if (index !== undefined) line.index = index;
    if (isObjectValue(value) && lastChange > node.end) line.afterCall = true;
    if (!lines.has(`${expression}\n${printed}`)) lines.set(`${expression}\n${printed}`, line);
  };
  for (const term of evaluated) {
    const value = values.get(term.node);
    if (term.search) {
      if (Array.isArray(value)) add(term.search.receiver, value[0], value[1]);
    } else if (!isEvident(term.node) && !shownAbove.has(textOf(term.node)) && isWorthShowing(value)) add(term, value);
  }
  return [...lines.values()];
}

export function whereOf({ text, file, terms }: CallSite): WhereLine[] {
  try {
    const parsed = parseAssertion(text!, file());
    return parsed ? describeTerms(parsed, terms!) : [];
  } catch {
    // A proxy threw while it was looked at, which must not change what the assertion does.
    return [];
  }
}
