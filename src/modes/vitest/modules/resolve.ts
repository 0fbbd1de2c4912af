// Finds the file that an import means by Vite's rules, for a project that has no plugin, and so need not wait for Vite.

import { realPathOf, statIfPresent } from '../../../host/files.ts';
import { hostPath, isBuiltinModule } from '../../../host/node.ts';
import { fileOfModule } from '../../../host/urls.ts';
import { codedError, findPackageFolder, packageOf, packageTarget } from '../../../load/project/packages.ts';
import { settingsOf } from '../../../load/project/tsconfig.ts';
import { extraConditions, isPathSpecifier, resolveAlias } from '../../../load/resolve/paths.ts';
import { IN_NODE_MODULES } from '../../../load/source.ts';
import { type ViteAlias, type VitestProject, viteAliasList } from '../config/settings.ts';

export interface ViteRules {
  root: string;
  aliases: ViteAlias[];
  conditions: string[];
  extensions: string[];
  mainFields: string[];
  followsPaths: boolean;
  /** By the importer's folder and the specifier. */
  known: Map<string, string>;
}

export function viteRulesOf({ root, vite, settings }: VitestProject): ViteRules {
  const { resolve = {} } = vite;
  const everywhere = [vite, vite.ssr, ...Object.values(vite.environments ?? {})].map((part) => part?.resolve ?? {});
  const given = everywhere.flatMap(({ conditions = [] }) => conditions.flatMap((name) => name.split('|', 1)));
  return {
    root,
    aliases: [...viteAliasList(settings.alias), ...viteAliasList(resolve.alias)],
    conditions: ['import', 'node', 'development', ...given, ...extraConditions()],
    extensions: resolve.extensions ?? ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json'],
    mainFields: [...everywhere.flatMap(({ mainFields = [] }) => mainFields), 'main'],
    followsPaths: !!resolve.tsconfigPaths,
    known: new Map(),
  };
}

function completeVitePath(path: string, rules: ViteRules): string | undefined {
  const { join, resolve } = hostPath();
  const typed = path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2');
  const withExtensions = (stem: string) => rules.extensions.map((extension) => stem + extension);
  const firstFile = (paths: string[]) => paths.find((candidate) => statIfPresent(candidate)?.isFile());
  const found = firstFile([path, ...(typed === path ? [] : [typed, `${typed}x`]), ...withExtensions(path)]);
  if (found) return realPathOf(found);
  const manifest = statIfPresent(join(path, 'package.json')) && (packageOf(resolve(path)) as object | undefined);
  for (const field of manifest ? rules.mainFields : []) {
    const main = (manifest as Record<string, unknown>)[field];
    const entry = typeof main === 'string' && resolve(path, main);
    const file = entry && entry !== resolve(path) && completeVitePath(entry, rules);
    if (file) return file;
  }
  const index = firstFile(withExtensions(join(path, 'index')));
  return index && realPathOf(index);
}

function resolveVitePackage(specifier: string, folder: string, rules: ViteRules): string | undefined {
  const [, name = '', subpath = ''] = /^((?:@[^/]+\/)?[^/]+)(.*)$/s.exec(specifier) ?? [];
  const own = packageOf(folder);
  const isOwn = own && (specifier[0] === '#' || (own.name === name && own.exports));
  const installed = isOwn ? own.folder : (findPackageFolder(name, folder) ?? findPackageFolder(name, rules.root));
  if (!installed) return undefined;
  const real = realPathOf(installed);
  const scope = packageOf(real);
  if (scope?.folder !== real || !(isOwn || scope.exports)) return completeVitePath(real + (subpath || '/'), rules);
  const target = packageTarget(scope, specifier[0] === '#' ? specifier : `.${subpath}`, rules.conditions);
  return target.startsWith('./')
    ? completeVitePath(hostPath().join(real, target), rules)
    : resolveVitePackage(target, real, rules);
}

function withViteAlias(specifier: string, { aliases }: ViteRules): string {
  const alias = aliases.find(({ find }) =>
    typeof find === 'string'
      ? specifier === find || specifier.startsWith(find.endsWith('/') ? find : `${find}/`)
      : specifier.search(find) >= 0,
  );
  return alias ? specifier.replace(alias.find, alias.replacement) : specifier;
}

function resolveViteName(name: string, importer: string, rules: ViteRules): string | undefined {
  const path = hostPath();
  const folder = path.dirname(importer);
  if (name.startsWith('file:')) return completeVitePath(fileOfModule(name)!, rules);
  if (isPathSpecifier(name)) {
    const fromRoot = name[0] === '/' ? completeVitePath(path.join(rules.root, name), rules) : undefined;
    return fromRoot ?? completeVitePath(path.resolve(folder, name) + (/(?:^|\/)\.{0,2}$/.test(name) ? '/' : ''), rules);
  }
  if (isBuiltinModule(name)) return name.replace(/^(?!\w+:)/, 'node:');
  const followsPaths = rules.followsPaths && !IN_NODE_MODULES.test(importer);
  return (followsPaths && resolveAlias(name, settingsOf(importer))) || resolveVitePackage(name, folder, rules);
}

/** A key of the module runner. Gives nothing for what the runner's own rules should decide. */
export function resolveAsVite(specifier: string, importer: string, rules: ViteRules): string | undefined {
  if (/^(?:data:|https?:|inline-doctest$)/.test(specifier)) return undefined;
  const asked = `${rules.followsPaths ? importer : hostPath().dirname(importer)}\0${specifier}`;
  if (rules.known.has(asked)) return rules.known.get(asked);
  const [, name = '', query] = /^(.[^?]*)(\?.*)?$/s.exec(withViteAlias(specifier, rules)) ?? [];
  const file = resolveViteName(name, importer, rules);
  if (!file) {
    const isMapped = !isPathSpecifier(name) && resolveAlias(name, settingsOf(importer));
    const advice = isMapped ? ": Vite follows a tsconfig's paths only with resolve.tsconfigPaths or a plugin" : '';
    throw codedError('ERR_MODULE_NOT_FOUND', `Cannot find module '${specifier}' imported from ${importer}${advice}`);
  }
  rules.known.set(asked, query ? `${file}\0${query}` : file);
  return rules.known.get(asked);
}
