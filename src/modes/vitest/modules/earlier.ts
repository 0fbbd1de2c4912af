// Offers the loader's rules in the form that an earlier release reads.
//
// A project may hold a copy of `doctest.ts` from that release. Its `importFresh` runs a loader of its own, which must
// follow the same aliases and mocks. It looks for them in the field `dialect` of the shared state.

import { compilerRules } from '../../../load/compile/rules.ts';
import { resolverRules } from '../../../load/resolve/rules.ts';
import { linkerRules } from '../../../load/runner/rules.ts';
import { loaderState } from '../../../load/state.ts';
import type { SourceEdit } from '../../../syntax/edits.ts';
import type { Parser } from '../../../syntax/syntax.ts';
import type { ModuleFacts } from '../../../transform/modules/shape.ts';

/** Call this whenever the rules have changed. */
export function offerRulesToEarlierCopies(): void {
  const adapt = (p: Parser, code: string, facts: ModuleFacts, prefix: string, file: string) => {
    const edits: SourceEdit[] = [];
    return { edits, isModule: compilerRules().adapt({ p, code, prefix, edits }, facts, file) };
  };
  Object.assign(loaderState(), { dialect: { ...resolverRules(), ...compilerRules(), ...linkerRules(), adapt } });
}
