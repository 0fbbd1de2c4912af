// Which characters of a file count for coverage: the code that is left in production.

import { inspectorFor } from '../../load/identify.ts';
import { lineOfOffset, lineStartsOf } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import type { Parser } from '../../syntax/syntax.ts';
import { blankedText } from '../../transform/erase.ts';
import { strippingOf } from '../../transform/transform.ts';

interface SourceSpan {
  start: number;
  end: number;
}

const IGNORING_COMMENT = /^\/[*/]\s*[cv]8 ignore (start|stop|next)(?: (\d+))?/;

/** What c8's comments leave out. `next` means its own line where there is code before it. */
function ignoredSpans({ source, comments }: Parser): SourceSpan[] {
  const lineStarts = lineStartsOf(source);
  const spans: SourceSpan[] = [];
  let open: SourceSpan | undefined;
  for (const [start, end] of comments!) {
    const [, kind, count = 1] = IGNORING_COMMENT.exec(source.slice(start, end)) ?? [];
    if (kind === 'next') {
      const line = lineOfOffset(lineStarts, start);
      const isAlone = !/\w/.test(source.slice(lineStarts[line - 1], start));
      spans.push({ start: lineStarts[line - 1]!, end: lineStarts[line + (isAlone ? +count : 0)] ?? source.length });
    } else if (kind === 'start' && !open) {
      open = { start, end: source.length };
      spans.push(open);
    } else if (kind === 'stop' && open) {
      open.end = end;
      open = undefined;
    }
  }
  return spans;
}

/**
 * The source with blanks for its tests and what only they use, for types, comments, imports and the word `export`, and
 * for the signs that do nothing by themselves. Throws for a file that does not parse.
 */
export function countedText(source: string, file: string): string {
  const p = parseSource(source, file, true);
  if ('reason' in p) throw new SyntaxError(`${p.reason} on line ${lineOfOffset(lineStartsOf(source), p.offset)}`);
  const spans: SourceSpan[] = [
    { start: 0, end: /^#!.*/.exec(source)?.[0].length ?? 0 },
    ...strippingOf(source, file, inspectorFor(file)).edits,
    ...p.types,
    ...p.statements,
    ...[...p.comments!].map(([start, end]) => ({ start, end })),
    ...ignoredSpans(p),
  ];
  let text = '';
  for (const { start, end } of spans.sort((a, b) => a.start - b.start)) {
    text += source.slice(text.length, start);
    text += blankedText(source.slice(text.length, end));
  }
  return (text + source.slice(text.length)).replace(/[()\]{};,?:&|]/g, ' ');
}
