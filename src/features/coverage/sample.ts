// Has V8 count what runs in this process, and leads its ranges back from the compiled code to the source.

import { builtin } from '../../host/node.ts';
import { pathOfModule } from '../../host/urls.ts';
import type { InspectorSession } from '../../load/adapters/imports.ts';
import type { CompiledScript } from '../../load/compile/script.ts';
import { IN_NODE_MODULES } from '../../load/source.ts';
import { loaderState } from '../../load/state.ts';
import { endOfMatch } from '../../syntax/scanner.ts';

/** A stretch of source that ran `count` times, but for the shorter ones within it. Only a function has a name. */
export type CountedRange = [start: number, end: number, count: number, name?: string];

/** What one compiled form of a file did in one process. */
export interface CoverageSample {
  file: string;
  /** Of the source, to notice a file that changed during the run. */
  length: number;
  ranges: CountedRange[];
}

interface EngineScript {
  url: string;
  /** The first range of each is the whole function, and the first of all is the script. */
  functions: { functionName: string; ranges: { startOffset: number; endOffset: number; count: number }[] }[];
}

const WHOLE_TOKEN = /[\w$]+|(['"]).*?\1/y;

function sampleOfScript({ file, source, code, trace }: CompiledScript, { functions }: EngineScript): CoverageSample {
  const back = trace();
  // The last line is the runner's own.
  const tail = code.lastIndexOf('\n');
  const lastBefore = (offset: number): number => code.slice(0, offset).trimEnd().length - 1;
  /** A block may begin between two of a compiler's tokens, as at the `?` after a condition. The next one is meant. */
  const startOf = (offset: number): number => {
    const previous = back(lastBefore(offset));
    let at = offset;
    while (at < tail && (back(at) < 0 || back(at) === previous)) at++;
    const next = at < tail ? back(at) : source.length;
    // esbuild does not map keywords such as `else` and `catch`.
    const keyword = /^\s*([a-z]+)/.exec(code.slice(offset, at))?.[1];
    const found = keyword ? source.lastIndexOf(keyword, next) : -1;
    return found > previous ? found : next;
  };
  const endOf = (offset: number): number => {
    if (offset > tail) return source.length;
    // A compiler's map gives only where the last token begins.
    const at = lastBefore(offset);
    const last = back(at);
    return Math.max(last + 1, back(at - 1) === last ? endOfMatch(WHOLE_TOKEN, source, last) : 0);
  };
  // The second function is the one that the runner has put around the module.
  const ranges = functions.slice(1).flatMap(({ functionName, ranges }, index) =>
    ranges.map(({ startOffset, endOffset, count }, at): CountedRange => {
      if (at > 0) return [startOf(startOffset), endOf(endOffset), count];
      if (index === 0) return [0, source.length, count];
      return [startOffset < tail ? back(startOffset) : -1, endOf(endOffset), count, functionName];
    }),
  );
  return { file, length: source.length, ranges: ranges.filter(([start, end]) => start >= 0 && start < end) };
}

/** Call it before any file of the project is compiled. The result stops the counting. */
export function startSampling(): () => CoverageSample[] {
  const session = new (builtin<{ Session: new () => InspectorSession }>('inspector').Session)();
  const post = (method: string, parameters: object = {}): unknown => {
    let answer: [unknown, unknown] | undefined;
    // A session in the same thread answers at once.
    session.post(`Profiler.${method}`, parameters, (...given) => {
      answer = given;
    });
    if (answer![0]) throw answer![0];
    return answer![1];
  };
  session.connect();
  post('enable');
  post('startPreciseCoverage', { callCount: true, detailed: true });
  const compiled = new Map<string, CompiledScript[]>();
  loaderState().onCompiled = (script) => {
    if (!IN_NODE_MODULES.test(script.file)) compiled.set(script.file, [script, ...(compiled.get(script.file) ?? [])]);
  };
  return () => {
    const { result } = post('takePreciseCoverage') as { result: EngineScript[] };
    session.disconnect();
    return result.flatMap((script) => {
      // A file is compiled again for another way of getting its imports, and the length tells which form this is.
      const length = script.functions[0]?.ranges[0]?.endOffset;
      const form = compiled.get(pathOfModule(script.url))?.find((form) => form.length === length);
      return form ? sampleOfScript(form, script) : [];
    });
  };
}
