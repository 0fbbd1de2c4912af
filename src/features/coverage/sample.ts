// Has V8 count what runs in this process, and maps its counts from the compiled code back to the source.

import { pathOfModule } from '../../host/urls.ts';
import { openInspector } from '../../load/adapters/inspector.ts';
import type { CompiledScript } from '../../load/compile/script.ts';
import { IN_NODE_MODULES } from '../../load/source.ts';
import { loaderState } from '../../load/state.ts';
import { WORD_OR_SIGN } from '../../syntax/maps.ts';

/**
 * A stretch of source that ran `count` times. Where a function begins at `start`, that is the number of its calls, and
 * `around` is how often the code around it ran.
 */
export type CountedStretch = [start: number, end: number, count: number, around: number];

/** What one compiled form of a file did in one process. */
export interface CoverageSample {
  file: string;
  /** The file's text, by which a change during the run is noticed. */
  source: string;
  /** In order. What the compiler has dropped is in none of them. */
  stretches: CountedStretch[];
}

interface EngineScript {
  url: string;
  /** The first range of each is the whole function, and the first of all is the script. */
  functions: { ranges: { startOffset: number; endOffset: number; count: number }[] }[];
}

/** The count of each character of the compiled code. `around` has, by each function's start, the count around it. */
function countsOfScript(length: number, { functions }: EngineScript) {
  const counts = new Float64Array(length);
  const around = new Map<number, number>();
  const ranges = functions.flatMap(({ ranges }) => ranges.map((range, at) => ({ ...range, isFunction: at === 0 })));
  ranges.sort((a, b) => b.endOffset - b.startOffset - (a.endOffset - a.startOffset));
  for (const { startOffset, endOffset, count, isFunction } of ranges) {
    if (isFunction) around.set(startOffset, counts[startOffset]!);
    counts.fill(count, startOffset, endOffset);
  }
  return { counts, around };
}

/**
 * Maps the counts back token by token. The ends of V8's ranges would not do, since a compiler adds functions that have
 * no place in the source.
 */
function sampleOfScript({ file, source, code, length, trace }: CompiledScript, script: EngineScript): CoverageSample {
  const { counts, around } = countsOfScript(length, script);
  const back = trace();
  const tokens = new Map<number, { at: number; end: number; isSame: boolean }>();
  for (const { 0: token, index: at } of code.matchAll(WORD_OR_SIGN)) {
    const start = back(at);
    if (start < 0 || start >= source.length) continue;
    // Added code is traced to the place where it was added, so the token that really stands there wins.
    const isSame = source.startsWith(token, start);
    const known = tokens.get(start);
    if (!known || (isSame && !known.isSame))
      tokens.set(start, { at, end: start + (isSame ? token.length : 1), isSame });
  }
  const stretches: CountedStretch[] = [];
  for (const [start, { at, end }] of [...tokens].sort((a, b) => a[0] - b[0])) {
    const [count, last] = [counts[at]!, stretches.at(-1)];
    if (!/\S/.test(source[start]!)) continue;
    if (last?.[2] === count && !around.has(at) && !source.slice(last[1], start).trim()) last[1] = end;
    else stretches.push([start, end, count, around.get(at) ?? count]);
  }
  // Vue makes a module of its own from a script with JSX.
  return { file: file.replace(/\?vue&type=script.*/s, ''), source, stretches };
}

/** Call this before any file of the project is compiled. The returned function stops the counting. */
export function startSampling(): () => CoverageSample[] {
  const { post, close } = openInspector('Profiler');
  post('enable');
  post('startPreciseCoverage', { callCount: true, detailed: true });
  const compiled = new Map<string, CompiledScript[]>();
  loaderState().onCompiled = (script) => {
    if (!IN_NODE_MODULES.test(script.file)) compiled.set(script.file, [script, ...(compiled.get(script.file) ?? [])]);
  };
  return () => {
    const { result } = post<{ result: EngineScript[] }>('takePreciseCoverage');
    close();
    return result.flatMap((script) => {
      // A file is compiled once for each way of getting its imports. The length tells these forms apart.
      const length = script.functions[0]?.ranges[0]?.endOffset;
      const form = compiled.get(pathOfModule(script.url))?.find((form) => form.length === length);
      return form ? sampleOfScript(form, script) : [];
    });
  };
}
