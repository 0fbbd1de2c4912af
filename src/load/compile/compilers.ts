// Has one of the project's own compilers turn enums, JSX and decorators into JavaScript.

import { complain } from '../../host/complain.ts';
import { hostPath } from '../../host/node.ts';
import { shownFile } from '../../model/places.ts';
import { shared } from '../../shared.ts';
import { parseSource } from '../../syntax/parse.ts';
import { findBinding } from '../../syntax/syntax.ts';
import { canRunUsing, compileWithRuntime } from '../adapters/engine.ts';
import { withPristineGlobals } from '../globals.ts';
import { findPeer, installCommand } from '../peers.ts';
import { errorInFile } from '../source.ts';
import { loaderState } from '../state.ts';
import { type CompilerSettings, settingsOf } from '../tsconfig.ts';

/** `map` is JSON. Without one, nothing is known of where the code came from. */
export interface CompilerOutput {
  code: string;
  map: string | undefined;
}

interface CompilerInput {
  code: string;
  file: string;
  settings: CompilerSettings;
}

interface EsbuildFailure {
  errors?: { text: string; location: { line: number } | null }[];
}

/** What the output of `compileFurther` depends on, besides the file and its settings. */
export function compilerVersions(file: string): string {
  const names = settingsOf(file).emitDecoratorMetadata ? ['esbuild', '@swc/core', 'typescript'] : ['esbuild'];
  return names.map((name) => findPeer(name, file)?.version).join();
}

function importsReact(code: string, file: string): boolean {
  if (!/\bimport\s+(?:\*\s*as\s+)?React\b/.test(code)) return false;
  // The import is often left behind in a comment.
  const p = parseSource(code, file, false);
  return 'reason' in p || findBinding(p.scope, 'React') !== undefined;
}

/** JSX that the project leaves to its bundler must still become calls here. */
function jsxMode({ code, file, settings: { jsx = '', jsxFactory } }: CompilerInput): string {
  if (/^react(?:-jsx|-jsxdev)?$/i.test(jsx)) return jsx;
  return jsxFactory || /@jsx\s/.test(code) || importsReact(code, file) ? 'react' : 'react-jsx';
}

function withEsbuild(
  esbuild: { transformSync(code: string, options: object): CompilerOutput },
  input: CompilerInput,
): CompilerOutput {
  const { code, file, settings } = input;
  try {
    return withPristineGlobals(() =>
      esbuild.transformSync(code, {
        loader: file.endsWith('x') ? file.slice(-3) : 'ts',
        target: 'esnext',
        supported: { decorators: false, using: canRunUsing() },
        tsconfigRaw: { compilerOptions: { ...settings, jsx: jsxMode(input) } },
        sourcefile: hostPath().basename(file),
        sourcemap: true,
        sourcesContent: false,
        minifyWhitespace: true,
        legalComments: 'none',
        logLevel: 'silent',
      }),
    );
  } catch (error) {
    const first = (error as EsbuildFailure).errors?.[0];
    throw first?.location ? errorInFile(first.text, file, first.location.line) : error;
  }
}

/** As TypeScript has it: fields are defined from ES2022 on, unless the project says otherwise. */
export function definesClassFields({ useDefineForClassFields, target = '' }: CompilerSettings): boolean {
  return useDefineForClassFields ?? !/^es(?:\d|201\d|202[01])$/i.test(target);
}

interface TypeScriptApi {
  transpileModule?(code: string, options: object): { outputText: string; sourceMapText: string };
  convertCompilerOptionsFromJson(options: object, folder: string): { options: object };
}

function withTypeScript(typescript: TypeScriptApi, input: CompilerInput): CompilerOutput | undefined {
  if (!typescript.transpileModule) return undefined;
  const { code, file, settings } = input;
  const forced = { module: 'esnext', target: 'es2022', jsx: jsxMode(input), removeComments: true, sourceMap: true };
  const off = {
    inlineSourceMap: false,
    importHelpers: false,
    noEmitHelpers: false,
    useDefineForClassFields: definesClassFields(settings),
  };
  const { options } = typescript.convertCompilerOptionsFromJson(
    { ...settings, ...forced, ...off },
    hostPath().dirname(file),
  );
  const fileName = file.replace(/\.[cm]ts$/, '.ts');
  const { outputText, sourceMapText } = typescript.transpileModule(code, { compilerOptions: options, fileName });
  return { code: outputText.replace(/\n\/\/# .*$/, ''), map: sourceMapText };
}

function withSwc(
  swc: { transformSync(code: string, options: object): CompilerOutput },
  input: CompilerInput,
): CompilerOutput {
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

/** esbuild knows no types, and so cannot say what a decorated member's are. */
function withDecoratorMetadata(input: CompilerInput): CompilerOutput | undefined {
  const [swc, typescript] = ['@swc/core', 'typescript'].map((name) => findPeer(name, input.file));
  const output = swc ? withSwc(swc.load(), input) : typescript && withTypeScript(typescript.load(), input);
  if (output) return output;
  shared('metadataWarning', () => {
    const remedy = installCommand('@swc/core');
    complain(
      `emitDecoratorMetadata needs SWC, or a TypeScript before 7, so ${shownFile(input.file)} has none: ${remedy}`,
      'WARNING',
    );
    return true;
  });
  return undefined;
}

/** Gives nothing where the project has no compiler for it. */
export function compileFurther(code: string, file: string, hasDecorators: boolean): CompilerOutput | undefined {
  const input = { code, file, settings: { ...settingsOf(file), ...loaderState().dialect?.jsx } };
  const wantsMetadata = hasDecorators && input.settings.emitDecoratorMetadata && input.settings.experimentalDecorators;
  const output = wantsMetadata ? withDecoratorMetadata(input) : undefined;
  if (output) return output;
  const esbuild = findPeer('esbuild', file);
  return esbuild
    ? withEsbuild(withPristineGlobals(esbuild.load<never>), input)
    : compileWithRuntime(code, file, { ...input.settings, jsx: jsxMode(input) });
}
