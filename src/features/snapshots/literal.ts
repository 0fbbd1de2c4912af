// The template literal that holds a snapshot in a source file: reading it, and the edit that writes it.

import { unicodeEscape } from '../../host/printable.ts';
import type { SourceEdit } from '../../syntax/edits.ts';
import { type Parser, type Syntax, withoutCasts } from '../../syntax/syntax.ts';
import { snapshotRefusal } from './text.ts';

/**
 * Removes the source's indentation from a literal. A snapshot's last line is never indented, so that line shows how
 * much.
 */
export function textOfLiteral(literal: string): string {
  const lines = literal.trim().split(/\r?\n/);
  const indent = /^[ \t]*/.exec(lines.at(-1)!)![0];
  return lines.map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line).trimEnd()).join('\n');
}

function indentAt(source: string, offset: number): string {
  let start = offset;
  while (start > 0 && source[start - 1] !== '\n' && source[start - 1] !== '\r') start--;
  return /^[ \t]*/.exec(source.slice(start, offset))![0];
}

/** One level of indentation, as the file has it. */
function indentStepOf({ source, calls }: Parser, outer: string): string {
  if (outer[0] === '\t') return '\t';
  const widths = calls.slice(0, 200).map(({ start }) => indentAt(source, start).length || 4);
  return ' '.repeat(outer && widths.every((width) => width % 4 === 0) ? 4 : 2);
}

function isPlainLiteral(source: string, { kind, start, end }: Syntax): boolean {
  const withoutEscapes = source.slice(start, end).replace(/\\[\s\S]/g, '_');
  return kind === 'string' || (kind === 'literal' && source[start] === '`' && !withoutEscapes.includes('${'));
}

/** With `isAscii`, all other characters are escaped. That is for a file whose encoding is not known. */
export function literalEdit(p: Parser, call: Syntax, text: string, isAscii: boolean): SourceEdit {
  const { source } = p;
  const [value, given] = call.items!;
  const old = given && withoutCasts(given);
  // `undefined` holds the place of the literal where a message follows.
  const isWritable = !old || isPlainLiteral(source, old) || source.slice(old.start, old.end) === 'undefined';
  if (value!.kind === 'spread' || !isWritable) {
    throw snapshotRefusal('--update rewrites only a plain literal that is the second argument of the call');
  }
  let body = text.replace(/[\\`]|\$\{/g, '\\$&');
  if (isAscii) body = body.replace(/[^\0-\x7f]/g, unicodeEscape);
  if (body.includes('\n')) {
    const lineEnd = (/\r\n?|\n/.exec(source.slice(call.start)) ?? /\r\n?|\n/.exec(source))?.[0] ?? '\n';
    const had = old ? source.slice(old.start, old.end) : '';
    const usual = indentAt(source, (old ?? value!).start);
    const outer = /[\r\n]([ \t]*)`$/.exec(had)?.[1] ?? usual;
    const inner = /^`[\r\n]+([ \t]*)/.exec(had)?.[1] ?? usual + indentStepOf(p, usual);
    body = ['', ...body.split('\n').map((line) => line && inner + line), outer].join(lineEnd);
  }
  return old
    ? { start: old.start, end: old.end, text: `\`${body}\`` }
    : { start: value!.end, end: value!.end, text: `, \`${body}\`` };
}
