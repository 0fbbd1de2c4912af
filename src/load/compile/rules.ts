// What a mode such as `--vite` may change in the compiler.

import { shared } from '../../shared.ts';
import type { OffsetTrace } from '../../syntax/maps.ts';
import type { ModuleFacts } from '../../transform/modules/shape.ts';
import { declaredFormat } from '../project/packages.ts';
import { NOT_PLAIN_JAVASCRIPT } from '../source.ts';
import type { PlainSource } from './plain.ts';

/** What another tool has made of a module. Its lines need not be those of the source. */
export interface Precompiled {
  source: string;
  /** JavaScript, in which the assertions are decomposed already. */
  code: string;
  /** From `code` back to `source`. */
  trace(): OffsetTrace;
}

export type AdaptedSource = Pick<PlainSource, 'p' | 'code' | 'prefix' | 'edits'>;

export interface CompilerRules {
  /** Keeps code that was compiled by other rules apart in the cache. */
  name?: string;
  /** Compiler options that win over those of a tsconfig. */
  jsx?: object;
  /** Whether an enum's values may come from other files, as under `tsc`. */
  followsEnums: boolean;
  /** Replaces reading and compiling the file, unless it gives nothing. The file need not exist on disk. */
  precompile(file: string): Precompiled | undefined;
  /** May add to the edits of `plain`, and change `facts`. Returns true to make the file an ES module. */
  adapt(plain: AdaptedSource, facts: ModuleFacts, file: string): boolean;
  /** Whether an ES module may use `require`, `__dirname` and `__filename`. */
  getsCommonJsNames(file: string): boolean;
  /** Added to the error for a file of a kind that cannot be compiled. */
  remedy: string | undefined;
}

export function compilerRules(): CompilerRules {
  return shared('compilerRules', () => ({
    followsEnums: true,
    precompile: () => undefined,
    adapt: () => false,
    // TypeScript in a package without a `type` is written with `import`, but often relies on these names too.
    getsCommonJsNames: (file) => NOT_PLAIN_JAVASCRIPT.test(file) && !declaredFormat(file),
    remedy: 'If a plugin of Vite compiles it, run with --vite',
  }));
}
