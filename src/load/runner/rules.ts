// What a mode such as `--vitest` may change in the linker.

import { shared } from '../../shared.ts';
import { declaredFormat } from '../project/packages.ts';
import { settingsOf } from '../project/tsconfig.ts';
import { importsAsNodeDoes } from '../project/typescript.ts';
import { TYPESCRIPT_FILE } from '../source.ts';
import type { ExportTarget } from './exports.ts';
import type { ModuleRecord } from './records.ts';

export interface LinkerRules {
  /** The module to give in place of an import. It is not asked for `require`. */
  standIn(specifier: string, importer: string): ModuleRecord | undefined;
  /** Whether `file` imports from CommonJS as a bundler does: any name, and the default export of a compiled ES module. */
  importsLeniently(file: string): boolean;
  /** What an import gets for a name that no module exports. Without it, that is an error. */
  missingExport?: ExportTarget;
  /** Wraps each getter of a module in a cycle, whose export may have no value yet. */
  getterInCycle(read: () => unknown): () => unknown;
  /** Puts the names of a namespace in order. */
  orderNames(names: string[]): string[];
  /** More fields for `import.meta`. */
  meta(file: string): object;
}

export function linkerRules(): LinkerRules {
  return shared('linkerRules', () => ({
    standIn: () => undefined,
    importsLeniently: (file) =>
      TYPESCRIPT_FILE.test(file) && !importsAsNodeDoes(settingsOf(file), declaredFormat(file) === 'module'),
    getterInCycle: (read) => read,
    orderNames: (names) => names.sort(),
    meta: () => ({}),
  }));
}
