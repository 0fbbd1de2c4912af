// Reads a comment that says what a statement gives or throws.

import { builtin } from '../../host/node.ts';
import { parseSource } from '../../syntax/parse.ts';
import { findBinding, type Syntax } from '../../syntax/syntax.ts';

/** Matches an arrow, or a word that counts as one, such as `Output:`. Any expression may follow. */
export const STATED_ARROW = /^\s*(?:[=-]+>|[→⇒]|(?:returns?|(?:expected )?outputs?):) ?/i;
/** Matches words that only a literal may follow, as in `returns 3` or `total will be 3`. */
const STATED_WORDS =
  /^\s*(?:returns|logs|prints|([\w$]+)(?: (?:will(?: now)? be|is(?: now)?|becomes|=>|===?)|(?=:))):?\s/i;
/** Matches `throws RangeError: text` and its like. The groups are the class, and then the message or a remark. */
const STATED_THROW =
  /^\s*(?:=> *)?(?:(?:[Tt]hrows|(?:This )?[Ww]ill throw)\b:? *(?:an? |new )?|(?=\w+Error: ))(?:(?:\w+\.)*([A-Z][\w$]*))?(?::\s*(.*)|(.*))/;
/** Matches the start of a literal. Most comments are prose, and this saves parsing them. */
const LITERAL_START = /^[ \t]*(?:[-\d.'"`[{/]|true|false|null|undefined|NaN|Infinity)/;
/** A value ends with its line, unless the next line continues it. It also ends before a remark such as ", since …". */
const VALUE_END = /$(?!\n\s*(?:\+ |\.\w))|(?= \(|[.;](?:\s|$)|,? (?:since|because|as) |(?:,| [-–—]) [a-z]+:? )/gim;

/** A guess at a comment that states a value in some other way. */
export const SEEMS_STATED =
  /^\/[/*]\s*(?:[=>'"{]|[\w.]+(?: =| is now )|-?\d|\[(?!!)|(?:Set|Map) ?[({]|\w*Error(?::|\s*\n)|(?:true|false|should|resolves|rejects|logs|prints|expected|uncaught|equals|gives|evaluates)\b)/i;

export type IsKnown = (name: string) => boolean;

export interface Stated {
  /** The comment with those on the lines below it: as written, and without the slashes. */
  raw: string;
  text: string;
  /** A comment of the form `words` may be mere prose, so it never gets a warning. */
  form: 'arrow' | 'words' | 'literal';
  /** An expression, if one can be read. */
  value?: string | undefined;
  variable?: string | undefined;
  throws?: { name: string | undefined; text: string | undefined };
}

export function freeNames(references: Syntax[]): string[] {
  return references.flatMap(({ kind, scope, text }) => (kind === 'name' && !findBinding(scope, text) ? text : []));
}

/** The expression with which `text` begins. Only after an arrow may it be more than a literal. */
function valueAtStart(text: string, form: Stated['form'], isKnown: IsKnown): string | undefined {
  for (const { index } of text.matchAll(VALUE_END)) {
    const source = `[${text.slice(0, index)}\n]`;
    const p = parseSource(source, 'value.ts', true);
    if ('reason' in p) continue;
    const [value, second] = p.sections![0]!.expression?.items ?? [];
    const names = freeNames(p.references).filter((name) => !/^(?:true|false|null|undefined|NaN|Infinity)$/.test(name));
    if (!value || second || !/^\s*(?:\/\/.*\s*)?\]$/.test(source.slice(value.end))) continue;
    const { kind } = value.text === '-' && !value.right ? value.left! : value;
    const isLiteral = names.length === 0 && /literal|string|array|object|name/.test(kind);
    const endsLine = /^;?[ \t]*(?:\n|$)/.test(text.slice(index));
    if (isLiteral ? !endsLine && form === 'literal' : !endsLine || form !== 'arrow') continue;
    try {
      // Have the engine check the text, since our parser accepts more than it does, such as `007` and `/usr/bin`.
      if (p.types.length === 0 && /\b0\d|[/=]/.test(source))
        new (builtin<{ Script: new (code: string) => object }>('vm').Script)(`'use strict';async()=>${source}`);
      if (kind !== 'spread' && source[value.end - 1] !== '>' && names.every(isKnown)) return source.slice(1, value.end);
    } catch {}
  }
  return undefined;
}

/** Gives nothing for a comment that expects nothing. */
export function statedAt(source: string, start: number, isKnown: IsKnown): Stated | undefined {
  const [raw = ''] = /^(?:\/\/.*(?:\n[ \t]*\/\/.*)*|\/\*\s*=>[\s\S]*?\*\/)/.exec(source.slice(start)) ?? [];
  const text = raw[1] === '*' ? raw.slice(2, -2) : raw.replace(/^[ \t]*\/\/ ?/gm, '');
  const [thrown, name, message, remark = ''] = STATED_THROW.exec(text.split('\n')[0]!.trim()) ?? [];
  if (thrown) {
    const quoted = /^(?:\(|with message )?(['"`])(.*)\1\)?[.;]?$/.exec(message ?? remark.trim())?.[2];
    const form = /\w/.test(remark) && !quoted ? 'words' : 'arrow';
    return { raw, text, form, throws: { name, text: quoted ?? message } };
  }
  const arrow = STATED_ARROW.exec(text);
  const [lead = '', variable] = arrow ?? STATED_WORDS.exec(text) ?? [];
  const form = arrow ? 'arrow' : lead ? 'words' : 'literal';
  if (!lead && !LITERAL_START.test(text)) return undefined;
  const value = valueAtStart(text.slice(lead.length), form, isKnown);
  return arrow || value ? { raw, text, form, value, variable } : undefined;
}
