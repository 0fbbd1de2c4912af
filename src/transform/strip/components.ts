// Reads the scripts of a Vue or Svelte component as one module.

import { parseSource } from '../../syntax/parse.ts';
import type { ParseFault } from '../../syntax/scanner.ts';
import type { Parser } from '../../syntax/syntax.ts';
import { blankedText } from '../erase.ts';
import { mayReachApi } from '../hints.ts';
import type { ModuleInspector } from '../specifiers.ts';

export const COMPONENT_FILE = /\.(?:vue|svelte)$/;
/**
 * Matches a script, or something that may contain the text of a script: a comment, or Svelte's `{@html …}`. A script's
 * tag begins a line or follows other markup, unlike `'<script>'` in an attribute or an expression.
 */
const SCRIPT_OR_TEXT =
  /(?<!["'`])<!--[\s\S]*?-->|\{@html\s+`[^`]*`|((?=<script[\s>])(?<=(?:^|[>}\n\r])\s*)(?:"[^"]*"|'[^']*'|[^"'>])*(?<!\/)>)([\s\S]*?)<\/script\s*>/g;
const DATA_SCRIPT = /\stype=(?!["']?(?:module|text\/\w+script))/;
/** Matches the attribute `generic` or `generics`, the only one of a script's tag that can use the script's imports. */
const TYPE_PARAMETERS = /\sgenerics?=("[^"]*"|'[^']*')/;
/** Takes the place of a script's closing tag. It ends any line comment and statement, and no cut reaches into it. */
const SCRIPT_END = '\u2028 0';

/** Markup spells `MyButton` as `my-button`, and the store `count` as `$count`. */
function markupSpelling(name: string): string {
  return name.replace(/[-$]/g, '').toLowerCase();
}

/** Where the text of each script that holds code begins and ends. */
export function componentScripts(source: string): { start: number; end: number }[] {
  return [...source.matchAll(SCRIPT_OR_TEXT)].flatMap(({ 1: tag, 2: script, index }) =>
    !tag || DATA_SCRIPT.test(tag) ? [] : { start: index + tag.length, end: index + tag.length + script!.length },
  );
}

/** A component with blanks for all but its scripts, so that offsets and lines stay. Any other file stays as it is. */
export function withMarkupBlanked(source: string, file: string): string {
  if (!COMPONENT_FILE.test(file)) return source;
  let text = '';
  for (const { start, end } of componentScripts(source))
    text += blankedText(source.slice(text.length, start)) + source.slice(start, end);
  return text + blankedText(source.slice(text.length));
}

/**
 * Parses the scripts at their original offsets. A name that the markup might use counts as exported. Gives nothing if
 * no script has tests.
 */
export function parseComponent(
  source: string,
  file: string,
  inspect: ModuleInspector,
): Parser | ParseFault | undefined {
  let scripts = '';
  let markup = '';
  for (const { start, end } of componentScripts(source)) {
    const tagStart = source.lastIndexOf('<script', start - 1);
    markup += `${source.slice(scripts.length, tagStart)} ${TYPE_PARAMETERS.exec(source.slice(tagStart, start))?.[1]}`;
    scripts += `${SCRIPT_END.padEnd(start - scripts.length - 1)};${source.slice(start, end)}`;
  }
  if (!mayReachApi(scripts, inspect)) return undefined;
  markup += `${source.slice(scripts.length)} ${scripts.match(/\$[\p{ID_Continue}$]+/gu)}`;
  const p = parseSource(scripts + SCRIPT_END, file, true);
  if ('reason' in p) return p;
  const words = markup.match(/[-\p{ID_Continue}$]+/gu)!.flatMap((word) => [word, ...word.split('-')]);
  const named = new Set(words.map(markupSpelling));
  for (const name of p.scope.names?.values() ?? []) name.exported ||= named.has(markupSpelling(name.name));
  return p;
}
