// Turns an import into the key of a module: a file with any query, or a name that is left to the runtime.

import { hostPath } from '../../host/node.ts';
import { ownFile } from '../../host/self.ts';
import { fileOfModule } from '../../host/urls.ts';
import { resolvesMorePackages } from '../adapters/engine.ts';
import { codedError } from '../project/packages.ts';
import { settingsNumber } from '../project/tsconfig.ts';
import { NOT_PLAIN_JAVASCRIPT } from '../source.ts';
import { asLoader, noteImport } from '../state.ts';
import { isPathSpecifier, resolveImport } from './paths.ts';
import { resolverRules } from './rules.ts';

/** Only packages are cached, by the importer's folder. A relative file may come and go while tests run. */
const resolvedPackages = /* @__PURE__ */ new Map<string, string>();

/** A path with any query, or else a specifier for the runtime to judge. Throws for a file that is not there. */
export function resolveKey(specifier: string, importer: string): string {
  return asLoader(() => resolverRules().resolve(specifier, importer) || findKey(specifier, importer));
}

function findKey(specifier: string, importer: string): string {
  const isUrl = specifier.startsWith('file:');
  if (!isUrl && /^[a-z][\w+.-]+:/i.test(specifier)) return specifier;
  const isPath = isUrl || isPathSpecifier(specifier);
  const known = isPath
    ? ''
    : `${hostPath().dirname(importer)}\0${settingsNumber(importer)}\0${NOT_PLAIN_JAVASCRIPT.test(importer)}\0${specifier}`;
  let key = resolvedPackages.get(known);
  if (key) return key;
  // An import is a URL, but TypeScript and bundlers treat `%` and `#` as part of a name. So try a plain name first.
  const query = /(?<=.)[?#].*/s.exec(specifier)?.[0] ?? '';
  const name = specifier.slice(0, specifier.length - query.length);
  key = isUrl ? undefined : resolveImport(specifier, importer, 'import');
  if (!key) {
    const path = isUrl ? fileOfModule(name)! : name.replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent);
    const file = path === specifier ? undefined : resolveImport(path, importer, 'import');
    key = file && (query ? `${file}\0${query}` : file);
  }
  key ??= specifier === 'inline-doctest' ? ownFile() : isPath || !resolvesMorePackages() ? undefined : specifier;
  if (!key) {
    throw codedError(
      'ERR_MODULE_NOT_FOUND',
      `Cannot find ${isPath ? 'module' : 'package'} '${specifier}' imported from ${importer}`,
    );
  }
  if (known) resolvedPackages.set(known, key);
  return key;
}

/** Resolves, and notes the import for `--changed` and `--watch`. */
export function notedKey(specifier: string, importer: string): string {
  const key = resolveKey(specifier, importer);
  noteImport(key.split('\0')[0]!, importer);
  return key;
}
