// Which statement must have run for another one to run.
//
// V8 counts what follows an early `return` only up to the next `?:`, `&&` or `||`, and from there on gives the count of
// the whole function again. So a statement's count is capped at the count of its bound.

import type { Parser } from '../../syntax/syntax.ts';

export interface SourceSpan {
  start: number;
  end: number;
}

export interface BoundedSpan extends SourceSpan {
  /**
   * A statement that runs at least as often: the previous one, or else the enclosing one, within the same loop or
   * function.
   */
  bound?: BoundedSpan | undefined;
}

/** Gives every statement in the order of the source, and sets the bound of each, and of each of `lines`. */
export function boundStatements({ sections, regions }: Parser, lines: BoundedSpan[]): BoundedSpan[] {
  const statements = sections!.filter(({ role }) => role !== 'item');
  const spans = new Map<SourceSpan, BoundedSpan>(
    statements.map((section) => [section, { start: section.start, end: section.end }]),
  );
  // An `else` clause ends where its `if` does, and comes later, so the `if` wins here.
  const before = new Map(
    statements
      .filter(({ role }) => role === 'statement')
      .reverse()
      .map((section) => [section.next, spans.get(section)!]),
  );
  const barriers = (kind: 'loop' | 'function') =>
    [...regions!.values()].flatMap((region) =>
      region.kind === kind ? { start: kind === 'loop' ? region.start : region.owner, end: region.end } : [],
    );
  // For spans that begin at one offset, this order makes a loop's body enclose its statement, and a declaration its
  // function.
  const nested = [...barriers('loop'), ...statements, ...barriers('function'), ...lines].sort(
    (a, b) => a.start - b.start,
  );
  const isLine = new Set(lines);
  const open: SourceSpan[] = [];
  for (const span of nested) {
    while (open.length > 0 && open.at(-1)!.end <= span.start) open.pop();
    const around = spans.get(open.at(-1)!);
    if (isLine.has(span)) (span as BoundedSpan).bound = around;
    else {
      if (spans.has(span)) spans.get(span)!.bound = before.get(span.start) ?? around;
      open.push(span);
    }
  }
  return [...spans.values()].sort((a, b) => a.start - b.start);
}
