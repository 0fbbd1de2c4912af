// What a project's settings mean to its version of TypeScript.

import type { CompilerSettings } from './tsconfig.ts';

/** Before version 6, the `target` that each `module` for Node implies. Any other implies ES5. */
const TARGET_OF_MODULE: Record<string, string> = {
  node16: 'es2022',
  node18: 'es2022',
  node20: 'es2023',
  nodenext: 'esnext',
};

/** Adds what `tsc` assumes where a project is silent. A bundler, where `tsc` emits nothing, assumes none of that. */
export function withTscDefaults(
  given: CompilerSettings,
  typescriptVersion: string | undefined,
  isEmitted: boolean,
): CompilerSettings {
  if (!typescriptVersion) return given;
  if (!isEmitted) return { ...given, typescriptVersion };
  const settings = { ...given, typescriptVersion, isEmittedByTsc: true };
  if (Number.parseInt(typescriptVersion, 10) >= 6) {
    settings.strict ??= true;
    return settings;
  }
  const module = settings.module?.toLowerCase() ?? '';
  settings.target ??= TARGET_OF_MODULE[module] ?? 'es5';
  settings.esModuleInterop ??= /^(?:node|preserve)/.test(module);
  if (/^es[35]$/i.test(settings.target)) settings.module ??= 'commonjs';
  return settings;
}

/** Whether what a file compiles to can depend on what the names that it imports are: types, `const enum`s or values. */
export function emitsByTypes({ typescriptVersion, isolatedModules, verbatimModuleSyntax }: CompilerSettings): boolean {
  return !!typescriptVersion && !isolatedModules && !verbatimModuleSyntax;
}

/**
 * Whether the project's imports are left for Node to link. Then the default of CommonJS is always `module.exports`, and only
 * the names that Node finds in its text can be imported.
 */
export function importsAsNodeDoes(settings: CompilerSettings, isEsModule: boolean): boolean {
  const { module = '', moduleResolution = '', isEmittedByTsc } = settings;
  return (
    /^node/i.test(module) ||
    (!!isEmittedByTsc && isEsModule && /^es/i.test(module) && !/^bundler$/i.test(moduleResolution))
  );
}
