// Finds the caller of a function from the engine's call sites.

import { currentCallSites } from '../../../host/modules.ts';
import { pathOfModule } from '../../../host/urls.ts';
import { positions } from '../../../model/places.ts';
import { vitestModules } from '../modules/project.ts';

export interface VitestCaller {
  file: string;
  /** The line and the column are those in the compiled code. */
  line: number;
  column: number;
}

/** Up to `count` frames below `callee`, less those of built-in functions. */
export function vitestCallers(callee: unknown, count: number): VitestCaller[] {
  return currentCallSites(callee, count).flatMap((site) => {
    const name = site.getFileName();
    return name ? { file: pathOfModule(name), line: site.getLineNumber(), column: site.getColumnNumber() } : [];
  });
}

/** The line of `file` from which `callee` has been reached. */
export function callingLineIn(file: string, callee: unknown): number | undefined {
  const find = (count: number) => vitestCallers(callee, count).find((caller) => caller.file === file);
  const caller = find(1) ?? find(30);
  // Map the line only if Vite compiled the file. The loader's own compilers move no line, and mapping is slow.
  const mayHaveMoved = caller && vitestModules()!.vite.hasCompiled(file);
  return ((mayHaveMoved && positions().original!(file, caller.line, caller.column)) || caller)?.line;
}
