// The hooks of `inline-doctest/register`, which strip each module as Node loads it.

import { complain } from '../host/complain.ts';
import { bytesOf } from '../host/files.ts';
import { hostPath, hostUrl } from '../host/node.ts';
import { applyEdits } from '../syntax/edits.ts';
import { codeWithInlineMap } from '../tools/maps.ts';
import { type StrippedSource, stripSource, warningLines } from '../tools/stripped.ts';

export interface NodeLoadResult {
  format?: string | null;
  source?: string | Uint8Array | ArrayBuffer | null;
}

/** Leaves a blank line for each line that was removed, so that stack traces need no source map. */
function codeOnItsLines({ source, edits }: StrippedSource): string {
  const breaksIn = (text: string) => text.split('\n').length - 1;
  let owed = 0;
  const padded = edits.map(({ start, end, text }) => {
    owed += breaksIn(source.slice(start, end)) - breaksIn(text);
    // A line break can end a statement, so add breaks only where there is one already.
    const beginsLine = start === 0 || source[start - 1] === '\n';
    if (owed <= 0 || !(beginsLine || /[\r\n]/.test(source[end] ?? ''))) return { start, end, text };
    const padding = '\n'.repeat(owed);
    owed = 0;
    return { start, end, text: beginsLine ? padding + text : text + padding };
  });
  return applyEdits(source, padded);
}

/** A script may pass through both Node's hook and `_compile`, and its warnings should come once. */
const strippedOnLoad = /* @__PURE__ */ new Map<string, string>();

export function codeWithoutTests(source: string, path: string): string {
  if (strippedOnLoad.get(path) === source) return source;
  const stripped = stripSource(source.replace(/^\ufeff/, ''), path);
  for (const warning of warningLines(stripped, path)) complain(warning, 'WARNING');
  const code =
    stripped.edits.length === 0
      ? source
      : (codeWithInlineMap(stripped, hostPath().dirname(path)) ?? codeOnItsLines(stripped));
  if (stripped.warnings.length > 0) strippedOnLoad.set(path, code);
  return code;
}

export function withoutTestsOnLoad(url: string, loaded: NodeLoadResult): NodeLoadResult {
  const { format, source } = loaded;
  if (!url.startsWith('file:') || !source || !/^(?:module|commonjs)/.test(format ?? '')) return loaded;
  const text = typeof source === 'string' ? source : bytesOf(source).toString();
  const code = codeWithoutTests(text, hostUrl().fileURLToPath(url));
  return code === text ? loaded : { ...loaded, source: code };
}

/** For Node before 22.15, which runs hooks in a thread of their own. */
export async function loadInHooksThread(
  url: string,
  context: object,
  next: (url: string, context: object) => Promise<NodeLoadResult>,
): Promise<NodeLoadResult> {
  return withoutTestsOnLoad(url, await next(url, context));
}
