// Who is calling, from the engine's own frames. The module runner moves no line, so lines need no mapping.

import { pathOfModule } from '../../../host/urls.ts';

export interface VitestCaller {
  file: string;
  line: number;
  /** In the compiled code. */
  column: number;
}

interface VitestCallSite {
  getFileName(): string | null | undefined;
  getLineNumber(): number;
  getColumnNumber(): number;
}

const keepCallSites = (_: unknown, sites: unknown): unknown => sites;

/** Up to `count` frames below `callee`, less those of built-in functions. */
export function vitestCallers(callee: unknown, count: number): VitestCaller[] {
  const controls = Error as unknown as {
    prepareStackTrace: unknown;
    stackTraceLimit: number;
    captureStackTrace(holder: object, callee: unknown): void;
  };
  const { prepareStackTrace, stackTraceLimit } = controls;
  const holder: { stack?: unknown } = {};
  controls.prepareStackTrace = keepCallSites;
  controls.stackTraceLimit = count;
  controls.captureStackTrace(holder, callee);
  const { stack } = holder;
  controls.prepareStackTrace = prepareStackTrace;
  controls.stackTraceLimit = stackTraceLimit;
  return (Array.isArray(stack) ? (stack as VitestCallSite[]) : []).flatMap((site) => {
    const name = site.getFileName();
    return name ? { file: pathOfModule(name), line: site.getLineNumber(), column: site.getColumnNumber() } : [];
  });
}

/** The line of `file` from which `callee` has been reached. */
export function callingLineIn(file: string, callee: unknown): number | undefined {
  const find = (count: number) => vitestCallers(callee, count).find((caller) => caller.file === file)?.line;
  return find(1) ?? find(30);
}
