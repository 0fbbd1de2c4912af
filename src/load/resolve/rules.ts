// What a mode such as `--vite` may change in the resolver, and which modules the runner evaluates itself.

import { holdsOnlyOwnCode } from '../../host/self.ts';
import { shared } from '../../shared.ts';
import { IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT, SOURCE_FILE } from '../source.ts';
import { isInOwnPackage, loaderState } from '../state.ts';

export interface ResolverRules {
  /** The key of the module that an import means. Where this gives nothing, TypeScript's rules apply. */
  resolve(specifier: string, importer: string): string | undefined;
  /** Whether the runner is to evaluate this file though it is a dependency's, or is no JavaScript or TypeScript. */
  evaluates(file: string): boolean;
}

export function resolverRules(): ResolverRules {
  return shared('resolverRules', () => ({ resolve: () => undefined, evaluates: () => false }));
}

/**
 * Whether the runner evaluates the file. It takes all of the project's source, and a dependency's TypeScript or JSX,
 * which Node would refuse.
 */
export function isEvaluatedHere(file: string | undefined): file is string {
  if (!file) return false;
  const isSource = (IN_NODE_MODULES.test(file) ? NOT_PLAIN_JAVASCRIPT : SOURCE_FILE).test(file);
  if (!isSource && !resolverRules().evaluates(file)) return false;
  return !loaderState().native.has(file) && !holdsOnlyOwnCode(file) && !isInOwnPackage(file);
}
