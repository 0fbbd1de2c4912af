// What a project's settings mean to its version of TypeScript.

import type { CompilerSettings } from './tsconfig.ts';

/** Before version 6, the `target` that each `module` for Node implies. Any other implies ES5. */
const TARGET_OF_MODULE: Record<string, string> = {
  node16: 'es2022',
  node18: 'es2022',
  node20: 'es2023',
  nodenext: 'esnext',
};

/** Matches a command that compiles TypeScript without `tsc`. */
const OTHER_COMPILER =
  /(?:^|[\s&;])(?:babel|bun(?! run| install|x)|bunchee|esbuild|microbundle|next|parcel|pkgroll|rolldown|rollup|rslib|rspack|swc|tsdown|tsup|tsx|unbuild|vite|webpack)(?![\w.:/])/;
const EMITTING_TSC = /(?:^|[\s&;])(?:tsc|tsgo|ts-node|nest)\b(?![^&;]*--(?:noEmit|emitDeclarationOnly))/;

/** Whether a package's scripts build it with another tool, or else run it with one and never have `tsc` emit. */
export function isLeftToOtherCompiler(scripts: Record<string, string> = {}): boolean {
  const commands = (names: RegExp) =>
    Object.entries(scripts).flatMap(([name, command]) => (names.test(name) ? `${command}` : []));
  const builds = commands(/^(?:build|bundle|compile)\b/);
  // A build may use `tsx` or `bun` only to run a script of its own.
  const bundles = builds.some((command) => OTHER_COMPILER.test(command.replace(/\btsx\b|\bbun(?! build)/g, '')));
  if (bundles || commands(/^/).some((command) => EMITTING_TSC.test(command))) return bundles;
  return commands(/^(?:start|dev)\b/).some((command) => OTHER_COMPILER.test(command));
}

/** Adds the defaults of `tsc` for the settings that a project leaves out. They do not apply if `tsc` emits nothing. */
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
    settings.module ??= 'esnext';
    return settings;
  }
  const module = settings.module?.toLowerCase() ?? '';
  settings.target ??= TARGET_OF_MODULE[module] ?? 'es5';
  settings.esModuleInterop ??= /^(?:node|preserve)/.test(module);
  settings.module ??= /^es[35]$/i.test(settings.target) ? 'commonjs' : 'es2015';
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
