// Finds and evaluates `vitest.config.*` or `vite.config.*`.
//
// The module runner evaluates one that imports no package, which is quick. Any other is left to Vite, in its own thread,
// so that the tests meet no package that the configuration has loaded.

import { usageError } from '../../../errors.ts';
import { realPathOf, statIfPresent } from '../../../host/files.ts';
import { hostPath, isBuiltinModule } from '../../../host/node.ts';
import { isPathSpecifier } from '../../../load/resolve/paths.ts';
import { findModule } from '../../../load/runner/records.ts';
import { importModule } from '../../../load/runner/self.ts';
import { shownFile } from '../../../model/places.ts';
import { describeThrown } from '../../../model/thrown.ts';
import { askVite, findViteFolder } from '../../vite/client.ts';
import { settleViteConfiguration } from '../../vite/thread/configuration.ts';
import { vitestSession } from '../session.ts';
import type { ViteConfiguration } from './settings.ts';

/** Set while the module runner evaluates a configuration. */
let configurationInRunner: { importsPackage: boolean } | undefined;

export function configurationFileIn(folder: string, names = ['vitest.config', 'vite.config']): string | undefined {
  return names
    .flatMap((name) => ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `${name}.${extension}`))
    .map((name) => hostPath().join(folder, name))
    .find((file) => statIfPresent(file)?.isFile());
}

/** Before version 5, Vitest also looks in the folders above. */
export function nearestConfigurationFile(folder: string): string | undefined {
  const parent = hostPath().dirname(folder);
  const goesUp = vitestSession.version < 5 && parent !== folder;
  return configurationFileIn(folder) ?? (goesUp ? nearestConfigurationFile(parent) : undefined);
}

/** Called for each import that has no stand-in. Throws before a configuration can load a package into this thread. */
export function keepPackageFromConfiguration(specifier: string): void {
  if (!configurationInRunner || isPathSpecifier(specifier) || specifier === 'inline-doctest') return;
  if (isBuiltinModule(specifier) || !findViteFolder()) return;
  configurationInRunner.importsPackage = true;
  throw new Error(`${specifier} is for Vite to load`);
}

/** Evaluates a configuration in the module runner. Gives nothing if Vite must read it instead. */
async function readInRunner(file: string): Promise<ViteConfiguration | undefined> {
  const reading = { importsPackage: false };
  configurationInRunner = reading;
  try {
    const record = findModule(realPathOf(file));
    // Leave CommonJS to Vite, since the runner would hear of its `require` of a package too late.
    if (record.foreign && findViteFolder()) return undefined;
    const exports = (await importModule(record, file)) as { default?: unknown };
    const vite = (await settleViteConfiguration(exports.default)) as ViteConfiguration;
    return reading.importsPackage ? undefined : vite;
  } catch (thrown) {
    // Vite may still succeed, as when a plugin is yet to write a tsconfig.json that the project's own extends.
    if (findViteFolder()) return undefined;
    const { message, stack } = describeThrown(thrown);
    throw usageError([`${shownFile(file)} did not load: ${message}`, ...stack.slice(0, 3)].join('\n'));
  } finally {
    configurationInRunner = undefined;
  }
}

export async function readViteConfiguration(file: string | undefined): Promise<ViteConfiguration> {
  return file ? ((await readInRunner(file)) ?? askVite('read', file)) : {};
}
