// The loader's rules that `--vite` and `--vitest` have in common.

import { type CompilerRules, compilerRules } from '../../load/compile/rules.ts';
import { type ResolverRules, resolverRules } from '../../load/resolve/rules.ts';
import { type LinkerRules, linkerRules } from '../../load/runner/rules.ts';
import { definedImportMeta } from './variables.ts';

export type ModuleProvider = ResolverRules & Pick<CompilerRules, 'precompile'>;

/** `provider` is called each time, since Vitest has one for each project. */
export function loadAsViteDoes(name: string, provider: () => ModuleProvider | undefined): void {
  Object.assign<ResolverRules, ResolverRules>(resolverRules(), {
    resolve: (specifier, importer) => provider()?.resolve(specifier, importer),
    evaluates: (file) => !!provider()?.evaluates(file),
  });
  Object.assign<CompilerRules, CompilerRules>(compilerRules(), {
    name,
    followsEnums: false,
    precompile: (file) => provider()?.precompile(file),
    adapt: ({ p }) => p.statements.length > 0,
    getsCommonJsNames: () => true,
    remedy: undefined,
  });
  Object.assign<LinkerRules, Partial<LinkerRules>>(linkerRules(), {
    importsLeniently: () => true,
    orderNames: (names) => names,
    meta: () => definedImportMeta,
  });
}
