// Makes plain JavaScript of a source file, with its assertions decomposed: by erasing its types, or through a compiler.

import { applyEdits, lineStartsOf, positionOfOffset, type SourceEdit, type TransformMap } from '../../syntax/edits.ts';
import { chainedTrace, type OffsetTrace, readMappings, traceEdits, traceTokens } from '../../syntax/maps.ts';
import { parseSource } from '../../syntax/parse.ts';
import type { ParseFault } from '../../syntax/scanner.ts';
import type { CompilerNeed, Parser } from '../../syntax/syntax.ts';
import { decompositionEdits, unusedPrefix } from '../../transform/decompose.ts';
import { withoutTypes } from '../../transform/erase.ts';
import { canRunUsing, loadsAllTypeScript } from '../adapters/engine.ts';
import { installCommand } from '../peers.ts';
import { settingsOf } from '../project/tsconfig.ts';
import { type ApiInputs, notingInspector } from '../search/identify.ts';
import { errorInFile, IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT } from '../source.ts';
import { compileAlone, compileInProject, definesClassFields } from './compilers.ts';
import { lineRestoringEdits } from './layout.ts';
import { compilerRules, type Precompiled } from './rules.ts';
import type { CompilerOutput } from './tsc.ts';
import type { TypeInputs } from './typed.ts';

export interface ModuleInput {
  source: string;
  file: string;
  /** What another tool has compiled `source` to. */
  output?: Precompiled | undefined;
  /** The file that `source` was taken out of. Such code is always an ES module. */
  home?: string;
  /** Set if the file's imports have shown that only TypeScript can tell what it compiles to. */
  needsTypes?: boolean;
}

/** JavaScript, perhaps with blanks for types, and the edits that are still to be made to it. */
export interface PlainSource {
  p: Parser;
  code: string;
  edits: SourceEdit[];
  /** From `code` back to the source. */
  trace(): OffsetTrace;
  /** The source as it was written, unless the parser could not read that. */
  original: Parser | undefined;
  /** The file has syntax, such as an enum, for which one of the project's compilers is needed. */
  asksCompiler: boolean;
  /** Its decorators have metadata, in which a compiler may name an import that is only a type. */
  hasMetadata: boolean;
  /** A prefix that no name in the code contains. */
  prefix: string;
  apiInputs: ApiInputs;
  typeInputs: TypeInputs | undefined;
}

/** The error for a fault at an offset that `trace` leads back to the source. */
export function faultInSource(thrown: unknown, { source, file }: ModuleInput, trace = chainedTrace()): unknown {
  const { reason, offset } = thrown as ParseFault;
  if (typeof reason !== 'string') return thrown;
  const { line, column } = positionOfOffset(lineStartsOf(source), Math.max(trace(offset), 0));
  // A file that only exceeds a limit of our parser may still be loaded by the runtime.
  const isForRuntime = /limit|too deeply|too much/.test(reason);
  return Object.defineProperty(errorInFile(reason, file, line, column), 'isForRuntime', { value: isForRuntime });
}

function firstNeed({ needs }: Parser, file: string): CompilerNeed | undefined {
  if (!NOT_PLAIN_JAVASCRIPT.test(file)) return undefined;
  const assignsFields = !definesClassFields(settingsOf(file));
  const isNeeded = ({ what }: CompilerNeed) => what !== 'class fields' && (what !== '`using`' || !canRunUsing());
  return needs.find(isNeeded) ?? (assignsFields ? needs.find(({ what }) => what === 'class fields') : undefined);
}

export function hasNeed(p: Parser | undefined, what: CompilerNeed['what']): boolean {
  return !!p?.needs.some((need) => need.what === what);
}

function editsForAssertions(p: Parser, { file, home = file }: ModuleInput, apiInputs: ApiInputs, isForTsc: boolean) {
  const recorder = `${unusedPrefix(p.source)}r`;
  return IN_NODE_MODULES.test(file)
    ? []
    : decompositionEdits(p, home, notingInspector(file, apiInputs), recorder, isForTsc);
}

function textForCompiler(source: string, edits: SourceEdit[]): string {
  return applyEdits(source, edits).replace(/^#!/, '//');
}

/**
 * The decomposed text of a project file, for TypeScript's program. If the pattern misses a file with assertions, the
 * program is rebuilt when that file is compiled.
 */
function textForTsc(source: string, file: string): string {
  const p = /doctest|\b(?:check|requires|testCase)\b/.test(source) ? parseSource(source, file, false) : undefined;
  return textForCompiler(source, !p || 'reason' in p ? [] : editsForAssertions(p, { source, file }, {}, true));
}

type CompiledSource = Pick<PlainSource, 'p' | 'code' | 'trace' | 'typeInputs'>;

/** Hands the source with `edits` to `compile`, and lays what comes back out on the lines of the source. */
function throughCompiler(
  input: ModuleInput,
  edits: SourceEdit[],
  compile: (text: string) => (CompilerOutput & { inputs?: TypeInputs }) | undefined,
): CompiledSource | undefined {
  const text = textForCompiler(input.source, edits);
  let output: ReturnType<typeof compile>;
  try {
    output = compile(text);
  } catch (thrown) {
    throw faultInSource(thrown, input, traceEdits(edits));
  }
  if (!output) return undefined;
  const tokens = output.map && readMappings((JSON.parse(output.map) as TransformMap).mappings, output.code, text);
  const layout = tokens ? lineRestoringEdits(output.code, text, tokens) : [];
  const code = applyEdits(output.code, layout);
  const trace = () =>
    tokens ? chainedTrace(traceEdits(layout), traceTokens(tokens), traceEdits(edits)) : chainedTrace();
  const p = parseSource(code, 'compiled.js', false);
  if ('reason' in p) throw faultInSource(p, input, trace());
  return { p, code, trace, typeInputs: output.inputs };
}

function missingCompilerError(need: CompilerNeed, input: ModuleInput): Error {
  const { line } = positionOfOffset(lineStartsOf(input.source), need.offset);
  const reason = `a compiler is needed for ${need.what}. Install esbuild to load this file: ${installCommand('esbuild')}`;
  return Object.assign(errorInFile(reason, input.file, line), { isForRuntime: loadsAllTypeScript() });
}

/**
 * Throws an error with a `place` if the file does not compile. With `isForRuntime` set, the runtime may still load it.
 */
export function plainSource(input: ModuleInput): PlainSource {
  const { source, file, output } = input;
  const p = output ? parseSource(output.code, 'compiled.js', false) : parseSource(source, file, false);
  const prefix = unusedPrefix(output?.code ?? source);
  const apiInputs: ApiInputs = {};
  const common = { prefix, apiInputs, edits: [], original: undefined, hasMetadata: false, typeInputs: undefined };
  if ('reason' in p) {
    // Try the compiler. It may know syntax that our parser does not, and otherwise gives the better error message.
    const mayCompile = !output && NOT_PLAIN_JAVASCRIPT.test(file);
    const compiled = mayCompile && throughCompiler(input, [], (text) => compileAlone(text, file, false));
    if (compiled) return { ...common, ...compiled, asksCompiler: true };
    throw faultInSource(p, input, output?.trace());
  }
  if (output) return { ...common, p, code: withoutTypes(p), trace: output.trace, asksCompiler: false };

  const need = firstNeed(p, file);
  const { emitDecoratorMetadata, experimentalDecorators, typescriptVersion } = (need && settingsOf(file)) || {};
  const hasMetadata = !!emitDecoratorMetadata && !!experimentalDecorators && hasNeed(p, 'decorators');
  const computesEnums = !!typescriptVersion && compilerRules().followsEnums && hasNeed(p, 'computed enums');
  const known = { ...common, original: p, hasMetadata, asksCompiler: !!need || !!input.needsTypes };
  if (hasMetadata || computesEnums || input.needsTypes) {
    const edits = editsForAssertions(p, input, apiInputs, true);
    const compiled = throughCompiler(input, edits, (text) => compileInProject(text, file, textForTsc));
    if (compiled) return { ...known, ...compiled };
  }
  const edits = editsForAssertions(p, input, apiInputs, false);
  const compiled = need && throughCompiler(input, edits, (text) => compileAlone(text, file, hasMetadata));
  if (compiled) return { ...known, ...compiled };
  if (need && need.what !== 'class fields') throw missingCompilerError(need, input);
  return { ...known, p, code: withoutTypes(p), edits, trace: chainedTrace };
}
