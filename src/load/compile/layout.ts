// Gives a compiler's output the lines and the names of its source, so that any stack is right without a source map.

import { lineOfOffset, lineStartsOf, type SourceEdit } from '../../syntax/edits.ts';
import type { TokenOffsets } from '../../syntax/maps.ts';
import { parseSource } from '../../syntax/parse.ts';
import { endOfMatch } from '../../syntax/scanner.ts';

/** A line break may not follow the words of the first pattern, nor precede the signs of the second. */
const BOUND_TO_NEXT = /(?:^|[^\w$.])(?:return|throw|yield|async|break|continue|using|accessor)$/;
const BOUND_TO_PREVIOUS = /\+\+|--|=>/y;

/**
 * The indexes of the longest subsequence of `lines` that never falls. This leaves out code that the compiler has moved.
 */
function longestRise(lines: number[]): Set<number> {
  const ends: number[] = [];
  const endLines = [0];
  const previous = lines.map((line, index) => {
    const length = lineOfOffset(endLines, line) - 1;
    ends[length] = index;
    endLines[length + 1] = line;
    return ends[length - 1];
  });
  const kept = new Set<number>();
  for (let index = ends.at(-1); index !== undefined; index = previous[index]) kept.add(index);
  return kept;
}

/** Drops the tokens inside template text. A compiler maps those too, but their white space must not change. */
function outsideTemplates(code: string, tokens: TokenOffsets): TokenOffsets {
  const p = code.includes('`') && parseSource(code, 'compiled.js', false);
  if (!p || 'reason' in p) return tokens;
  const isText = new Uint8Array(code.length + 1);
  for (const [start, end] of p.templateTexts) isText.fill(1, start, end + 1);
  const isOutside = (_: number, index: number) => !isText[tokens.after[index]!];
  return { after: tokens.after.filter(isOutside), before: tokens.before.filter(isOutside) };
}

/** `code` must have all its semicolons, and no comments. Only the white space before a token changes. */
export function lineRestoringEdits(code: string, source: string, tokens: TokenOffsets): SourceEdit[] {
  const { after, before } = outsideTemplates(code, tokens);
  const lineStarts = lineStartsOf(source);
  const lines = before.map((offset) => lineOfOffset(lineStarts, offset));
  const kept = longestRise(lines);
  // What comes before the first token is the compiler's own helpers.
  const edits = [{ start: 0, end: after[0] ?? 0, text: code.slice(0, after[0] ?? 0).replace(/\r?\n/g, ' ') }];
  let line = 1;
  after.forEach((end, index) => {
    const from = after[index - 1] ?? end;
    const token = code.slice(from, end).trimEnd();
    if (token.includes('\n')) line += token.split('\n').length - 1;
    const start = from + token.length;
    const isBound =
      BOUND_TO_NEXT.test(code.slice(Math.max(start - 9, 0), start)) || endOfMatch(BOUND_TO_PREVIOUS, code, end) > end;
    const missing = kept.has(index) && !isBound ? lines[index]! - line : 0;
    if (missing > 0) line += missing;
    if (missing > 0 || code.slice(start, end).includes('\n'))
      edits.push({ start, end, text: missing > 0 ? '\n'.repeat(missing) : ' ' });
  });
  return edits;
}

/**
 * esbuild adds a number to a name that shadows another, as in `const Card = memo(function Card2() {})`, which changes
 * the function's name. These edits undo that. Its own `keepNames` adds calls that break a function whose text is sent
 * elsewhere.
 */
export function nameRestoringEdits(code: string, source: string): SourceEdit[] {
  const definitions =
    /(?<=\b(?:function\*? ?|class ))[\w$]+?\d+\b|\b[\w$]+?\d+(?==(?:async\b|function\b|class\b|[\w$]+=>|\([^()]*\)=>))/g;
  const numbered = [...new Set(code.match(definitions))].filter(
    (name) => !source.includes(name) && !/^(?:_|jsx|Fragment\d|createElement\d)/.test(name),
  );
  const originals = new Map(
    numbered.flatMap((name) => {
      let original = name.slice(0, -1);
      while (!source.includes(original) && /\d$/.test(original)) original = original.slice(0, -1);
      return source.includes(original) ? [[name, original.padEnd(name.length)] as const] : [];
    }),
  );
  if (originals.size === 0) return [];
  return [...code.matchAll(/[\w$]+/g)].flatMap(({ 0: name, index }) =>
    originals.has(name) ? { start: index, end: index + name.length, text: originals.get(name)! } : [],
  );
}
