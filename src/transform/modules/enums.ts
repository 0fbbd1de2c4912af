// Finds `const enum`s, and names that may be one. `tsc` writes their values in place, so they need not exist at run time.

import { endOfMatch } from '../../syntax/scanner.ts';
import { findBinding, type Parser } from '../../syntax/syntax.ts';
import { withoutTypes } from '../erase.ts';

/** A name as another module exports it. The specifier of a global is empty. */
export type ImportedName = [specifier: string, name: string];

/** Matches `.Member` or `['Member']`, but not the call `.Member(…)`. */
const MEMBER_READ = /\s*(?:\.\s*[\w$]+(?![\w$]|\s*[(`])|\[\s*['"])/y;
const CAPITAL_MEMBER = /\s*\.\s*([A-Z][\w$]*)/y;

export function constEnumsOf({ needs, source }: Parser): string[] {
  return needs.flatMap(({ what, offset }) =>
    what === 'const enums' ? source.slice(offset, endOfMatch(/[^\s{]+/y, source, offset)) : [],
  );
}

/**
 * The imports and unknown globals that begin with a capital and have a member read: `Level.High`, `levels.Level.High`.
 */
export function possibleConstEnums(p: Parser, isGlobal: (name: string) => boolean): ImportedName[] {
  const code = withoutTypes(p);
  const found = new Map<string, ImportedName>();
  for (const { kind, text, start, scope } of p.references) {
    if (kind !== 'name' || !code.startsWith(text, start)) continue;
    const binding = findBinding(scope, text);
    if (binding && binding.value?.kind !== 'module') continue;
    let [name, end] = [binding?.key ?? text, start + text.length];
    if (binding && binding.key === undefined) {
      CAPITAL_MEMBER.lastIndex = end;
      [name, end] = [CAPITAL_MEMBER.exec(code)?.[1] ?? '', CAPITAL_MEMBER.lastIndex];
    }
    if (!/^[A-Z]/.test(name) || endOfMatch(MEMBER_READ, code, end) === end || (!binding && isGlobal(name))) continue;
    const specifier = binding?.value?.text ?? '';
    found.set(`${specifier}\0${name}`, [specifier, name]);
  }
  return [...found.values()];
}
