// The lines of source around the place where something was thrown.

import type { SourceExcerpt } from '../events.ts';
import { readSourceText, statIfPresent } from '../host/files.ts';
import { hostProcess } from '../host/node.ts';
import type { StackFrame } from '../host/stack.ts';

const LINES_ABOVE = 2;
const LINES_BELOW = 1;
const EXCERPT_WIDTH = 140;
const LARGEST_EXCERPTED_FILE = 10_000_000;

function sourceLines(file: string): string[] {
  try {
    const stats = hostProcess && statIfPresent(file);
    const isReadable = stats?.isFile() && stats.size <= LARGEST_EXCERPTED_FILE;
    return isReadable ? readSourceText(file).split(/\r\n?|[\n\u2028\u2029]/) : [];
  } catch {
    return [];
  }
}

/** A stack is text that anyone may have written, so only a file that is named as source is read. */
export function excerptAt({ file, line, column }: StackFrame): SourceExcerpt | undefined {
  const all = /\.(?:[cm]?[jt]s|[jt]sx|vue|svelte)$/.test(file) ? sourceLines(file) : [];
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
