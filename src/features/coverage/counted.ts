// What counts in a file: the lines, functions and branches of the code that is left in production.
//
// All of it comes from the parser, so the totals are the same whichever tests ran, and in however many processes.

import { inspectorFor } from '../../load/search/identify.ts';
import { lineOfOffset, lineStartsOf } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import type { CodeRegion, Parser } from '../../syntax/syntax.ts';
import { blankedText } from '../../transform/erase.ts';
import { withMarkupBlanked } from '../../transform/strip/components.ts';
import { strippingOf } from '../../transform/transform.ts';
import { type BoundedSpan, boundStatements, type SourceSpan } from './flow.ts';

export interface CountedCode {
  /** The source with blanks for its types and comments. */
  plain: string;
  /** The source with blanks for all that does not count. */
  text: string;
  /** For each line that has code, the span from its first code to its last. */
  lines: BoundedSpan[];
  statements: BoundedSpan[];
  functions: CodeRegion[];
  /** The branches of each choice. An `if` without an `else` gets a second branch of no length. */
  choices: CodeRegion[][];
}

const IGNORING_COMMENT =
  /^\/[*/]\s*(?:[cv]8 ignore (start|stop|next)|node:coverage (?:(disable|enable)|ignore (next)))\b(?: (\d+))?/;
/** Punctuation that does nothing by itself, and so does not make a line count. */
const IDLE_SIGNS = /[()\]{};,?:&|]/g;

/**
 * The spans that the ignore comments of c8 and Node leave out. After code, c8's `next` means the comment's own line.
 */
function ignoredSpans({ source, comments }: Parser): SourceSpan[] {
  const lineStarts = lineStartsOf(source);
  const spans: SourceSpan[] = [];
  let open: SourceSpan | undefined;
  for (const [start, end] of comments!) {
    const [, ofC8, toggle, ofNode, count = 1] = IGNORING_COMMENT.exec(source.slice(start, end)) ?? [];
    const word = ofC8 ?? toggle ?? ofNode;
    if (word === 'next') {
      const line = lineOfOffset(lineStarts, start);
      const followsCode = /\w/.test(source.slice(lineStarts[line - 1], start));
      const [first, last] = !followsCode ? [line, line + +count] : ofNode ? [line + 1, line + +count] : [line, line];
      spans.push({ start: lineStarts[first - 1] ?? source.length, end: lineStarts[last] ?? source.length });
    } else if ((word === 'start' || word === 'disable') && !open) {
      open = { start, end: source.length };
      spans.push(open);
    } else if ((word === 'stop' || word === 'enable') && open) {
      open.end = end;
      open = undefined;
    }
  }
  return spans;
}

function withBlanks(source: string, spans: SourceSpan[]): string {
  let text = '';
  for (const { start, end } of spans.sort((a, b) => a.start - b.start)) {
    text += source.slice(text.length, start);
    text += blankedText(source.slice(text.length, end));
  }
  return text + source.slice(text.length);
}

/** Finds the `if (import.meta.vitest)` blocks, which hold Vitest's inline tests. */
function vitestBlocks({ source, sections }: Parser): SourceSpan[] {
  return sections!.filter(
    ({ condition }) =>
      condition?.kind === 'member' && source.slice(condition.start, condition.end) === 'import.meta.vitest',
  );
}

function groupedBranches(branches: CodeRegion[], counts: (region: CodeRegion) => boolean): CodeRegion[][] {
  const choices = new Map<number, CodeRegion[]>();
  for (const branch of branches) choices.set(branch.owner, [...(choices.get(branch.owner) ?? []), branch]);
  return [...choices.values()].flatMap((all) => {
    const [first] = all as [CodeRegion];
    const counted = all.filter(counts);
    const lacksElse = first.kind === 'if' && all.length === 1 && counted.length === 1;
    return counted.length === 0 ? [] : [lacksElse ? [first, { ...first, start: first.end }] : counted];
  });
}

/** Throws for a file that does not parse. */
export function countedCode(source: string, file: string): CountedCode {
  const script = withMarkupBlanked(source, file);
  const p = parseSource(script, file, true);
  const lineStarts = lineStartsOf(source);
  if ('reason' in p) throw new SyntaxError(`${p.reason} on line ${lineOfOffset(lineStarts, p.offset)}`);
  const code = withBlanks(script, [
    { start: 0, end: /^#!.*/.exec(script)?.[0].length ?? 0 },
    ...p.types,
    ...p.statements,
    // Directives such as 'use client', which a compiler may drop.
    ...p.sections!.filter(({ expression }) => expression?.kind === 'string'),
    ...[...p.comments!].map(([start, end]) => ({ start, end })),
  ]);
  const tests = [...strippingOf(source, file, inspectorFor(file)).edits, ...vitestBlocks(p)];
  const kept = withBlanks(code, [...tests, ...ignoredSpans(p)]);
  const [whole, text] = [code, kept].map((part) => part.replace(IDLE_SIGNS, ' ')) as [string, string];
  // An empty region counts, but not one whose code has all been left out.
  const counts = ({ kind, owner, start, end }: CodeRegion): boolean => {
    const from = kind === 'case' ? code.indexOf(':', start) : start;
    const isEmptied = !text.slice(from, end).trim() && whole.slice(from, end).trim();
    return kept[owner] === code[owner] && kept[start] === code[start] && !isEmptied;
  };
  const regions = [...p.regions!.values()].sort((a, b) => a.owner - b.owner || a.start - b.start);
  const lines = lineStarts.flatMap((from, index) => {
    const line = text.slice(from, lineStarts[index + 1]);
    return line.trim() ? { start: from + line.search(/\S/), end: from + line.trimEnd().length } : [];
  });
  return {
    plain: code,
    text,
    lines,
    statements: boundStatements(p, lines),
    functions: regions.filter((region) => region.kind === 'function' && counts(region)),
    choices: groupedBranches(
      regions.filter(({ kind }) => kind !== 'function'),
      counts,
    ),
  };
}
