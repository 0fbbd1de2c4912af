// How an extension has the loader follow the rules of another tool, as `--vite` and `--vitest` do.

import type { SourceEdit } from '../syntax/edits.ts';
import type { Parser } from '../syntax/syntax.ts';
import type { ModuleFacts } from '../transform/modules/shape.ts';
import type { OffsetTrace } from './compile/offsets.ts';
import type { ExportTarget } from './runner/exports.ts';
import type { ModuleRecord } from './runner/records.ts';

/** What another tool's compiler has made of a module. Its lines need not be those of the source. */
export interface DialectOutput {
  source: string;
  /** JavaScript, in which the assertions are decomposed already. */
  code: string;
  /** From `code` back to `source`. */
  trace(): OffsetTrace;
}

/**
 * Under a dialect, every module gets `require` and `__dirname`, and imports from CommonJS as a bundler does. The names
 * of a namespace are not sorted.
 */
export interface LoaderDialect {
  /** Part of the key of what is cached. */
  name: string;
  /** Compiler options that win over those of a tsconfig. */
  jsx?: object;
  /** The files to run, given those that the search has `found` for the `paths` of the command line. */
  files?(found: string[], paths: string[], cwd: string): string[];
  load(file: string, evaluate: (file: string) => Promise<void>): Promise<void>;
  /** Before `--fresh` puts the globals back. Returns whether the project's modules are to be kept. */
  reset(): boolean;
  /** A key, or nothing where the usual rules apply. */
  resolve(specifier: string, importer: string): string | undefined;
  /** The module to give in place of an import. It is not asked for `require`. */
  standIn(specifier: string, importer: string): ModuleRecord | undefined;
  /** Whether the runner is to evaluate this file though it is a dependency's, or is no JavaScript or TypeScript. */
  evaluates(file: string): boolean;
  /** Replaces reading and compiling the file, unless it gives nothing. The file need not exist on disk. */
  compile?(file: string): DialectOutput | undefined;
  /** More fields for `import.meta`. */
  meta(file: string): object;
  /** Takes the place of each getter of a module in a cycle, whose export may have no value yet. */
  getterInCycle(read: () => unknown): () => unknown;
  /** What an import gets for a name that no module exports. */
  missingExport?: ExportTarget;
  /** `code` is the source without its types. This may change `facts`. `isModule` forces the file to be an ES module. */
  adapt(
    p: Parser,
    code: string,
    facts: ModuleFacts,
    prefix: string,
    file: string,
  ): { edits: SourceEdit[]; isModule: boolean };
}
