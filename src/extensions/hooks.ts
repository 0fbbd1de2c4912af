// The hooks of `inline-doctest/register`, which strip each module as Node loads it.

import { complain } from '../host/complain.ts';
import { hostFs, hostUrl } from '../host/node.ts';
import { applyEdits } from '../syntax/edits.ts';
import { bytesOf } from '../tools/maps.ts';
import { type StrippedSource, stripSource } from '../tools/stripped.ts';

export interface NodeLoadResult {
  format?: string | null;
  source?: string | Uint8Array | ArrayBuffer | null;
}

/** Leaves blank lines where whole lines went, so that stack traces need no source map. */
function codeOnItsLines({ source, edits }: StrippedSource): string {
  const breaksIn = (text: string) => text.split('\n').length - 1;
  let owed = 0;
  const padded = edits.map(({ start, end, text }) => {
    owed += breaksIn(source.slice(start, end)) - breaksIn(text);
    // A line break can end a statement, so more are only put where there is one already.
    const beginsLine = start === 0 || source[start - 1] === '\n';
    if (owed <= 0 || !(beginsLine || /[\r\n]/.test(source[end] ?? ''))) return { start, end, text };
    const padding = '\n'.repeat(owed);
    owed = 0;
    return { start, end, text: beginsLine ? padding + text : text + padding };
  });
  return applyEdits(source, padded);
}

export function withoutTestsOnLoad(url: string, loaded: NodeLoadResult): NodeLoadResult {
  const { format, source } = loaded;
  // `require` leaves the format open where no package.json gives one.
  if (!url.startsWith('file:') || !source || !/^(?:module|commonjs|typescript)/.test(format ?? 'commonjs'))
    return loaded;
  const path = hostUrl().fileURLToPath(url);
  if (/\.(?:json|node)$/.test(path)) return loaded;
  const stripped = stripSource(
    (typeof source === 'string' ? source : bytesOf(source).toString()).replace(/^\ufeff/, ''),
    path,
  );
  for (const { line, column, message } of stripped.warnings)
    complain(`${path}:${line}:${column}: ${message}`, 'WARNING');
  return stripped.edits.length > 0 ? { ...loaded, source: codeOnItsLines(stripped) } : loaded;
}

/** For Node before 22.15, which runs hooks in a thread of their own. */
export async function loadInHooksThread(
  url: string,
  context: object,
  next: (url: string, context: object) => Promise<NodeLoadResult>,
): Promise<NodeLoadResult> {
  const loaded = await next(url, context);
  // What a CommonJS file requires passes through the hooks only if they have supplied that file's text.
  const isOwnScript = loaded.format === 'commonjs' && url.startsWith('file:') && !url.includes('/node_modules/');
  if (!isOwnScript || loaded.source) return withoutTestsOnLoad(url, loaded);
  return withoutTestsOnLoad(url, { ...loaded, source: hostFs().readFileSync(hostUrl().fileURLToPath(url)) });
}
