// Finds and loads Vitest's published libraries, which give the matchers, the spies and the snapshots.
//
// They go through the module runner, in a scope of their own, so that their bytecode is cached.

import { usageError } from '../../errors.ts';
import { realPathOf } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { findPeer } from '../../load/peers.ts';
import { findPackageFolder, packageOf } from '../../load/project/packages.ts';
import { resolveKey } from '../../load/resolve/keys.ts';
import { evaluateNow } from '../../load/runner/evaluate.ts';
import { namespaceOf } from '../../load/runner/exports.ts';
import { findModule } from '../../load/runner/records.ts';
import type { ModuleScope } from '../../load/runner/scopes.ts';
import { vitestSession } from './session.ts';

interface VitestLibraries {
  /** Real paths. */
  folders: Partial<Record<'vitest' | 'expect' | 'snapshot', string | undefined>>;
  scope: ModuleScope;
  /** While this is set, the runner evaluates dependencies itself. */
  isLoading: boolean;
}

export const vitestLibraries: VitestLibraries = {
  folders: {},
  scope: { modules: new Map(), standIns: new Map() },
  isLoading: false,
};

function majorVersionIn(folder: string): number {
  return Number.parseInt(packageOf(folder)?.version ?? '', 10);
}

/** Up to version 4 the libraries come with Vitest. Version 5 bundles them, so the project must install them itself. */
export function findVitestLibraries(): void {
  const { folders } = vitestLibraries;
  const installed = findPeer('vitest')?.folder;
  const vitest = installed && realPathOf(installed);
  const find = (name: string): string | undefined =>
    [vitest && findPackageFolder(name, vitest), findPeer(name)?.folder]
      .flatMap((folder) => (folder ? realPathOf(folder) : []))
      .find((folder) => !vitest || majorVersionIn(folder) === majorVersionIn(vitest));
  Object.assign(folders, { vitest, expect: find('@vitest/expect'), snapshot: find('@vitest/snapshot') });
  const telling = vitest ?? folders.expect;
  vitestSession.version = telling ? majorVersionIn(telling) : 0;
  if (vitestSession.version < 3 && telling) {
    throw usageError(`--vitest needs Vitest 3 or later, and this project has ${packageOf(telling)?.version}`);
  }
}

/** The missing libraries, as arguments for `npm install`. */
export function missingVitestLibraries(): string[] {
  const { folders } = vitestLibraries;
  const telling = folders.vitest ?? folders.expect;
  const version = telling ? `@${packageOf(telling)?.version}` : '';
  return (['expect', 'snapshot'] as const).filter((name) => !folders[name]).map((name) => `@vitest/${name}${version}`);
}

/** `specifier` is `@vitest/snapshot`, `@vitest/expect`, or one that the latter can import. */
export function loadVitestLibrary<Exports>(specifier: string, scope = vitestLibraries.scope): Exports {
  const { folders } = vitestLibraries;
  const folder = specifier === '@vitest/snapshot' ? folders.snapshot : folders.expect;
  vitestLibraries.isLoading = true;
  try {
    const record = findModule(resolveKey(specifier, hostPath().join(folder!, '_')), '', scope);
    evaluateNow(record);
    return { ...namespaceOf(record, false) } as Exports;
  } finally {
    vitestLibraries.isLoading = false;
  }
}
