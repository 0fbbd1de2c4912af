// Imitates Next.js, in whose projects `server-only` and `client-only` can always be imported, and do nothing.

import { hostPath } from '../../host/node.ts';
import { packageOf, peerSeenFrom } from '../project/packages.ts';
import { loaderState } from '../state.ts';

/** Where Next.js is installed. `.pnpm/node_modules` is where pnpm keeps the packages of a whole workspace. */
function nextFolder(folder: string): string | undefined {
  return (peerSeenFrom('next', folder) ?? peerSeenFrom('.pnpm/node_modules/next', folder))?.folder;
}

export function isInNextProject(folder: string): boolean {
  const { dependencies, devDependencies, peerDependencies } = packageOf(folder) ?? {};
  return 'next' in { ...dependencies, ...devDependencies, ...peerDependencies } || nextFolder(folder) !== undefined;
}

/** Whether a dependency of a Next.js project is loading `server-only`, which the runtime has then resolved itself. */
export function isServerOnlyInNext(file: string): boolean {
  return /[\\/]server-only[\\/]index\.js$/.test(file) && isInNextProject(loaderState().cwd);
}

/** The empty file that `server-only` or `client-only` stands for. Anywhere but in Next.js, `server-only` throws. */
export function nextMarkerFile(specifier: string, importer: string): string | undefined {
  if (specifier !== 'server-only' && specifier !== 'client-only') return undefined;
  const { dirname, join } = hostPath();
  const from = dirname(importer);
  if (!isInNextProject(from)) return undefined;
  const next = nextFolder(from);
  const folder = peerSeenFrom(specifier, from)?.folder ?? (next && join(next, 'dist/compiled', specifier));
  return folder && join(folder, specifier === 'server-only' ? 'empty.js' : 'index.js');
}
