// Stands in for `vitest/config`, which would load all of Vite only for `defineConfig` to return its argument.

import { type ViteAliases, viteAliasList, vitestDefaults } from './settings.ts';

function isConfigurationObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function mergedViteValue(key: string, base: unknown, over: unknown): unknown {
  if (over === undefined || over === null) return base;
  if (base === undefined || base === null) return over;
  if (key === 'alias' && (Array.isArray(base) || Array.isArray(over))) {
    // Put the aliases of `over` first, since Vite takes the first alias that matches.
    return [over, base].flatMap((aliases) => viteAliasList(aliases as ViteAliases));
  }
  if (Array.isArray(base) || Array.isArray(over)) return [base, over].flat();
  return isConfigurationObject(base) && isConfigurationObject(over) ? mergeViteConfigurations(base, over) : over;
}

/** As Vite's `mergeConfig`: lists are joined, and objects merged. */
export function mergeViteConfigurations<Merged extends object>(base: Merged, over: Merged): Merged {
  if (typeof base === 'function' || typeof over === 'function') {
    throw new TypeError('mergeConfig() cannot merge a configuration that is a function: call it first');
  }
  const merged = { ...base } as Record<string, unknown>;
  for (const [key, value] of Object.entries(over)) merged[key] = mergedViteValue(key, merged[key], value);
  return merged as Merged;
}

/** Gives nothing if `names` has one that only the real module can give. */
export function vitestConfigExports(specifier: string, names: string[]): object | undefined {
  const same = (given: unknown): unknown => given;
  const defaults = vitestDefaults();
  const exports = {
    defineConfig: same,
    mergeConfig: mergeViteConfigurations,
    ...(specifier === 'vitest/config' && {
      defineProject: same,
      configDefaults: { ...defaults, coverage: { exclude: [] } },
      coverageConfigDefaults: { exclude: [], reporter: [] },
      defaultInclude: defaults.include,
      defaultExclude: defaults.exclude,
    }),
  };
  return names.every((name) => name in exports) ? exports : undefined;
}
