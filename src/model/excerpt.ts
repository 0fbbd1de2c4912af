// The lines of source around the place where something was thrown.

import type { SourceExcerpt } from '../events.ts';
import { readSourceText, statIfPresent } from '../host/files.ts';
import { hostProcess } from '../host/node.ts';
import type { StackFrame } from '../host/stack.ts';

const LINES_ABOVE = 2;
const LINES_BELOW = 1;
const EXCERPT_WIDTH = 140;
const LARGEST_EXCERPTED_FILE = 10_000_000;

/**
 * The text of the frame's file, or '' if it cannot be read. Any code can forge a stack, so only a file with the
 * extension of a source file is read.
 */
export function sourceOfFrame({ file }: StackFrame): string {
  try {
    const stats =
      hostProcess && /\.(?:[cm]?[jt]s|[jt]sx|vue|svelte|mdx?|markdown)$/i.test(file) ? statIfPresent(file) : undefined;
    return stats?.isFile() && stats.size <= LARGEST_EXCERPTED_FILE ? readSourceText(file) : '';
  } catch {
    return '';
  }
}

export function excerptAt(frame: StackFrame): SourceExcerpt | undefined {
  const { line, column } = frame;
  const all = sourceOfFrame(frame).split(/\r\n?|[\n\u2028\u2029]/);
  if (!all[line - 1]?.trim() || column > all[line - 1]!.length + 1) return undefined;
  let first = Math.max(line - 1 - LINES_ABOVE, 0);
  while (!all[first]!.trim()) first++;
  const around = all.slice(first, line + LINES_BELOW);
  while (!around.at(-1)!.trim()) around.pop();
  const skipped = column > EXCERPT_WIDTH - 20 ? column - EXCERPT_WIDTH / 2 : 0;
  const lines = around.map((text) => {
    const end = skipped + EXCERPT_WIDTH;
    return `${skipped ? '…' : ''}${text.slice(skipped, end)}${text.length > end ? '…' : ''}`.trimEnd();
  });
  return { lines, index: line - 1 - first, column: skipped ? column - skipped + 1 : column };
}
