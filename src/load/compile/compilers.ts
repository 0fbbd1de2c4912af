// Has one of the project's own compilers turn enums, JSX and decorators into JavaScript.

import { complain } from '../../host/complain.ts';
import { hostPath } from '../../host/node.ts';
import { outputBytes } from '../../host/output.ts';
import { shownFile } from '../../model/places.ts';
import { shared } from '../../shared.ts';
import { applyEdits, lineStartsOf } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import type { ParseFault } from '../../syntax/scanner.ts';
import { findBinding } from '../../syntax/syntax.ts';
import { canRunUsing, compileWithRuntime } from '../adapters/engine.ts';
import { withPristineGlobals } from '../globals.ts';
import { findPeer, installCommand } from '../peers.ts';
import { type CompilerSettings, projectOf, settingsOf } from '../project/tsconfig.ts';
import { languageOfFile } from '../source.ts';
import { loaderState } from '../state.ts';
import { nameRestoringEdits } from './layout.ts';
import { compilerRules } from './rules.ts';
import { type CompilerOutput, type Tsc, type TscOptions, tscFor } from './tsc.ts';
import { compileWithTypes, type TypedRequest, type TypeInputs, typeInputsHold } from './typed.ts';

interface CompilerInput {
  code: string;
  file: string;
  settings: CompilerSettings;
}

interface SyncCompiler {
  transformSync(code: string, options: object): CompilerOutput;
}

interface EsbuildFailure {
  errors?: { text: string; location: { line: number; column: number } | null }[];
}

/** What the output of a compiler depends on, besides the file and its settings. */
export function compilerVersions(file: string): string {
  return ['esbuild', '@swc/core', 'typescript'].map((name) => findPeer(name, file)?.version).join();
}

function importsReact(code: string, file: string): boolean {
  if (!/\bimport\s+(?:\*\s*as\s+)?React\b/.test(code)) return false;
  // Parse to be sure, since this import is often left behind in a comment.
  const p = parseSource(code, file, false);
  return 'reason' in p || findBinding(p.scope, 'React') !== undefined;
}

/** JSX that the project leaves to its bundler must still become calls here. */
function jsxMode({ code, file, settings: { jsx = '', jsxFactory } }: CompilerInput): string {
  if (/^react(?:-jsx|-jsxdev)?$/i.test(jsx)) return jsx.toLowerCase();
  return jsxFactory || /@jsx\s/.test(code) || importsReact(code, file) ? 'react' : 'react-jsx';
}

export function withEsbuild(esbuild: SyncCompiler, input: CompilerInput): CompilerOutput {
  const { code, file, settings } = input;
  try {
    const output = esbuild.transformSync(code, {
      loader: languageOfFile(file),
      target: 'esnext',
      supported: { decorators: false, using: canRunUsing() },
      tsconfigRaw: { compilerOptions: { ...settings, jsx: jsxMode(input) } },
      sourcefile: hostPath().basename(file),
      sourcemap: true,
      sourcesContent: false,
      minifyWhitespace: true,
      legalComments: 'none',
      logLevel: 'silent',
    });
    return { code: applyEdits(output.code, nameRestoringEdits(output.code, code)), map: output.map };
  } catch (error) {
    const { text, location } = (error as EsbuildFailure).errors?.[0] ?? {};
    if (!location) throw error;
    throw { reason: text!, offset: lineStartsOf(code)[location.line - 1]! + location.column } satisfies ParseFault;
  }
}

/** As TypeScript has it: fields are defined from ES2022 on, unless the project says otherwise. */
export function definesClassFields({ useDefineForClassFields, target = '' }: CompilerSettings): boolean {
  return useDefineForClassFields ?? !/^es(?:\d|201\d|202[01])$/i.test(target);
}

/** The numbers of `ScriptTarget`, `ModuleKind` and `JsxEmit`. */
const TSC_ES2022 = 9;
const TSC_KEEPS_IMPORTS = { esNext: 99, preserve: 200 };
const TSC_JSX: Record<string, number> = { react: 2, 'react-jsx': 4, 'react-jsxdev': 5 };

/** Options that give modern JavaScript with no imported helpers and no comments, and a source map. */
function optionsForTsc({ release }: Tsc, input: CompilerInput): TscOptions {
  const { jsxFactory, jsxFragmentFactory, jsxImportSource, experimentalDecorators, verbatimModuleSyntax } =
    input.settings;
  const off = ['inlineSourceMap', 'importHelpers', 'noEmitHelpers', 'emitBOM', 'rewriteRelativeImportExtensions'];
  return {
    ...{ jsxFactory, jsxFragmentFactory, jsxImportSource, experimentalDecorators, verbatimModuleSyntax },
    ...Object.fromEntries(off.map((name) => [name, false])),
    target: TSC_ES2022,
    module: release < 504 ? TSC_KEEPS_IMPORTS.esNext : TSC_KEEPS_IMPORTS.preserve,
    jsx: TSC_JSX[jsxMode(input)],
    useDefineForClassFields: definesClassFields(input.settings),
    removeComments: true,
    sourceMap: true,
  };
}

function withSwc(swc: SyncCompiler, input: CompilerInput): CompilerOutput {
  const { code, file, settings } = input;
  const transform = {
    legacyDecorator: true,
    decoratorMetadata: true,
    useDefineForClassFields: definesClassFields(settings),
    verbatimModuleSyntax: settings.verbatimModuleSyntax ?? false,
    react: { runtime: jsxMode(input) === 'react' ? 'classic' : 'automatic' },
  };
  const parser = { syntax: 'typescript', tsx: file.endsWith('x'), decorators: true };
  const jsc = { parser, transform, target: 'es2022', keepClassNames: true, minify: { format: { comments: false } } };
  return swc.transformSync(code, {
    filename: file,
    swcrc: false,
    configFile: false,
    sourceMaps: true,
    minify: true,
    jsc,
  });
}

function warnOfMissingMetadata(file: string): void {
  shared('metadataWarning', () => {
    const remedy = installCommand('@swc/core');
    const needs = 'emitDecoratorMetadata needs SWC, or a TypeScript whose API this runtime can call';
    complain(`${needs}, so ${shownFile(file)} has none: ${remedy}`, 'WARNING');
    return true;
  });
}

function compilerInput(code: string, file: string): CompilerInput {
  return { code, file, settings: { ...settingsOf(file), ...compilerRules().jsx } };
}

type TypedOutput = CompilerOutput & { inputs: TypeInputs };

/**
 * Gives nothing unless the file has a tsconfig.json and a TypeScript. Throws a `ParseFault` for bad syntax. The output is
 * cached by itself, since coverage and the columns of a stack need it again, and TypeScript takes seconds to start.
 */
export function compileInProject(
  code: string,
  file: string,
  prepare: TypedRequest['prepare'],
): TypedOutput | undefined {
  const { file: configFile, settings } = projectOf(file) ?? {};
  if (!configFile || !settings?.typescriptVersion) return undefined;
  const { cache } = loaderState();
  const [name, key] = [`${file} from tsc`, [JSON.stringify([file, settings, compilerRules().jsx]), code]];
  const entry = cache?.get(name, key);
  const stored = entry && (JSON.parse(entry.toString()) as TypedOutput);
  if (stored && typeInputsHold(stored.inputs)) return stored;
  const tsc = tscFor(configFile);
  if (!tsc) return undefined;
  // Pass no code. One program serves every file, so one file's import of React must not choose the JSX mode for all.
  const options = optionsForTsc(tsc, compilerInput('', file));
  const output = withPristineGlobals(() => compileWithTypes({ tsc, configFile, file, code, options, prepare }));
  cache?.set(name, key, () => [outputBytes(JSON.stringify(output))]);
  return output;
}

/**
 * Compiles a file without looking at any other. Gives nothing where the project has no compiler for it, and throws a
 * `ParseFault` for bad syntax.
 */
export function compileAlone(code: string, file: string, wantsMetadata: boolean): CompilerOutput | undefined {
  const input = compilerInput(code, file);
  return withPristineGlobals(() => {
    const swc = wantsMetadata && findPeer('@swc/core', file);
    if (swc) return withSwc(swc.load(), input);
    if (wantsMetadata) warnOfMissingMetadata(file);
    const esbuild = findPeer('esbuild', file);
    if (esbuild) return withEsbuild(esbuild.load(), input);
    const tsc = tscFor(file);
    if (tsc) return tsc.transpile(code, `module.${languageOfFile(file)}`, optionsForTsc(tsc, input));
    return compileWithRuntime(code, file, { ...input.settings, jsx: jsxMode(input) });
  });
}
