// Cuts sections out as a person would: with their lines and comments, and leaving the code around them valid.

import type { SourceEdit } from '../../syntax/edits.ts';
import { endOfMatch, SHEBANG_LINE } from '../../syntax/scanner.ts';
import type { Parser, SourceSection } from '../../syntax/syntax.ts';

/** Licences, and directions to compilers. */
const LASTING_COMMENT = /\/\*!|\/\/[!/]|@(?:license|preserve|jsx|ts-nocheck)/;

/** The start of the section's line or of the comments directly above it; nothing if it does not begin a line. */
function startWithComments(source: string, { before, start }: SourceSection): number | undefined {
  const opensFile = before === endOfMatch(SHEBANG_LINE, source, 0);
  let from = before === 0 ? 0 : undefined;
  for (const { 0: trivia, index } of source.slice(before, start).matchAll(/\/\*[\s\S]*?\*\/|\/\/.*|\s+/g)) {
    const lastBreak = trivia.lastIndexOf('\n');
    if (trivia[0] === '/') {
      if (opensFile || LASTING_COMMENT.test(trivia)) from = undefined;
    } else if (lastBreak >= 0 && (from === undefined || trivia.indexOf('\n') < lastBreak)) {
      from = before + index + lastBreak + 1;
    }
  }
  return from;
}

function startOfSpace(source: string, end: number, space: string): number {
  let start = end;
  while (start > 0 && space.includes(source[start - 1]!)) start--;
  return start;
}

/** Widens a cut over blank lines. Either those above it or those below it stay, and none at either end of a block. */
function withBlankLines(source: string, start: number, end: number): [number, number] {
  const textEnd = startOfSpace(source, start, ' \t\r\n');
  const above = textEnd === 0 ? 0 : source.indexOf('\n', textEnd) + 1;
  const textStart = endOfMatch(/\s*/y, source, end);
  const below = Math.max(end, source.lastIndexOf('\n', textStart - 1) + 1);
  if (textStart === source.length || source[textStart] === '}') return [above, below];
  return textEnd === 0 || source[textEnd - 1] === '{' || above < start ? [start, below] : [start, end];
}

function cutRun(source: string, run: SourceSection[]): SourceEdit[] {
  const first = run[0]!;
  let { end, next } = run.at(-1)!;
  // In code without semicolons, a semicolon that begins a line belongs to the statement after it.
  if (source[end - 1] === ';' && source[startOfSpace(source, end - 1, ' \t') - 1] === '\n') {
    next = end - 1;
    end = startOfSpace(source, next, ' \t\r\n');
  }
  const gaps = run.slice(1).map((section) => source.slice(section.before, section.start));
  const text = gaps.filter((gap) => LASTING_COMMENT.test(gap)).join('');
  const lineStart = startWithComments(source, first);
  const lineEnd = endOfMatch(/[ \t]*(?:\/\/.*)?(?:\r?\n|$)/y, source, end);
  let range: [number, number];
  if (lineEnd === end && end < source.length) range = [first.start, endOfMatch(/[ \t]*/y, source, end)];
  else if (lineStart === undefined) range = [startOfSpace(source, first.start, ' \t'), end];
  else range = withBlankLines(source, lineStart, lineEnd);
  const edits = [{ start: range[0], end: range[1], text }];
  const joins = first.afterOpenEnd && /[-+/<([{`]/.test(source[next] ?? '');
  // At the top of a file or a function, a string such as 'use strict' would become a directive.
  const becomesDirective = endOfMatch(/["']use /y, source, next) > next;
  return joins || becomesDirective ? [...edits, { start: next, end: next, text: ';' }] : edits;
}

/** A space if there is a word at `offset`, which must not run into another: `const{a}=b,c=1`, `return(check)(a)`. */
export function spacer(source: string, offset: number): string {
  return /\w/.test(source[offset] ?? '') ? ' ' : '';
}

/** Cuts each item with the comma after it. Items at the end of the list are cut with the comma before them. */
function cutItems(source: string, siblings: SourceSection[], cut: Set<SourceSection>): SourceEdit[] {
  const lastKept = siblings.reduce((last, item, index) => (cut.has(item) ? last : index), -1);
  // If all of a pattern's names are unused but its initialiser is needed, the pattern stays whole.
  if (lastKept < 0) return [];
  return siblings.flatMap((item, index) => {
    if (!cut.has(item)) return [];
    if (index < lastKept)
      return { start: item.start, end: siblings[index + 1]!.start, text: spacer(source, item.start - 1) };
    return { start: siblings[index - 1]!.end, end: item.end, text: spacer(source, item.end) };
  });
}

/**
 * Without an `import` or an `export`, Node, `tsc` and bundlers take a file for a script, which is not strict and has no
 * top-level `await`. So where `edits` remove the last of them and leave some code, the first cut leaves `export {};`.
 */
export function keepingModuleSyntax(p: Parser, edits: SourceEdit[]): SourceEdit[] {
  const cutAt = (offset: number) => edits.find(({ start, end }) => start <= offset && offset < end);
  const wasModule = p.statements.length > 0 || p.awaits;
  if (!wasModule || !p.statements.every(({ start }) => cutAt(start))) return edits;
  let end = 0;
  const topLevel = p.sections!.filter((section) => {
    const isNested = section.start < end;
    if (!isNested) end = section.end;
    return !isNested;
  });
  const cuts = topLevel.map(({ start }) => cutAt(start));
  const first = cuts.find((cut, index) => cut && cut.end >= topLevel[index]!.end);
  if (!first || cuts.every(Boolean)) return edits;
  const lineBreak = /\r?\n$/.exec(p.source.slice(first.start, first.end))?.[0] ?? '';
  return edits.map((edit) => (edit === first ? { ...edit, text: `export {};${lineBreak}${edit.text}` } : edit));
}

/** `sections` are in source order, and none is within another. */
export function cutSections(source: string, sections: SourceSection[]): SourceEdit[] {
  const runs: SourceSection[][] = [];
  const lists = new Set<SourceSection[]>();
  const bodies: SourceEdit[] = [];
  for (const section of sections) {
    if (section.siblings) lists.add(section.siblings);
    else if (section.role === 'body') bodies.push({ start: section.start, end: section.end, text: '{}' });
    else if (runs.at(-1)?.at(-1)?.next === section.start) runs.at(-1)!.push(section);
    else runs.push([section]);
  }
  const cut = new Set(sections);
  return [
    ...bodies,
    ...runs.flatMap((run) => cutRun(source, run)),
    ...[...lists].flatMap((list) => cutItems(source, list, cut)),
  ];
}
