// Turns a source file into the text of a function: decomposed, without types, and with its imports as variables.

import { applyEdits, type SourceEdit, sortEdits } from '../../syntax/edits.ts';
import { chainedTrace, type OffsetTrace, traceEdits } from '../../syntax/maps.ts';
import { endOfMatch } from '../../syntax/scanner.ts';
import { namesInPattern } from '../../syntax/syntax.ts';
import { mendingEdits } from '../../transform/erase.ts';
import {
  emitAsTypeScriptDoes,
  emitCommonJs,
  emitModule,
  type ImportModes,
  type ModuleText,
} from '../../transform/modules/emit.ts';
import { constEnumsOf, possibleConstEnums } from '../../transform/modules/enums.ts';
import { type ModuleFacts, type ModuleShape, moduleFacts } from '../../transform/modules/shape.ts';
import { functionPrefix } from '../adapters/engine.ts';
import { declaredFormat } from '../project/packages.ts';
import { settingsForCompiling, settingsOf } from '../project/tsconfig.ts';
import { emitsByTypes } from '../project/typescript.ts';
import type { ApiInputs } from '../search/identify.ts';
import { TYPESCRIPT_FILE } from '../source.ts';
import { faultInSource, hasNeed, type ModuleInput, type PlainSource, plainSource } from './plain.ts';
import { compilerRules } from './rules.ts';
import type { TypeInputs } from './typed.ts';

/** A file that has been parsed. What remains depends on the modules that it imports. */
export interface AnalysedModule {
  shape: ModuleShape;
  /** The file has syntax, such as an enum, for which one of the project's compilers is needed. */
  asksCompiler: boolean;
  apiInputs: ApiInputs;
  typeInputs: TypeInputs | undefined;
  emit(modes: ImportModes): { code: string; trace(): OffsetTrace };
}

/** `typescript` is a module that `tsc` would turn into CommonJS. */
type ModuleForm = 'module' | 'commonjs' | 'typescript';

function formOf({ p, original }: PlainSource, facts: ModuleFacts, file: string): ModuleForm {
  const declared = declaredFormat(file);
  const isTyped = TYPESCRIPT_FILE.test(file);
  if (declared) return declared === 'commonjs' && isTyped ? 'typescript' : declared;
  const hasMeta = facts.free.some(
    ({ text, start }) => text === 'import' && endOfMatch(/import\s*\./y, p.source, start) > start,
  );
  if (p.awaits || hasMeta) return 'module';
  const { module = '', allowJs, isEmittedByTsc } = settingsForCompiling(file);
  const isForCommonJs = (isTyped || (allowJs && isEmittedByTsc)) && /^(?:commonjs|node)/i.test(module);
  if (p.statements.length === 0) return isForCommonJs && original?.hasModuleSyntax ? 'typescript' : 'commonjs';
  return isForCommonJs || hasNeed(original, 'import or export with =') ? 'typescript' : 'module';
}

/** The names of CommonJS that an ES module may use. */
function namesGivenTo({ original }: PlainSource, file: string): string[] {
  if (compilerRules().getsCommonJsNames(file)) return ['require', '__dirname', '__filename'];
  return hasNeed(original, 'import or export with =') ? ['require'] : [];
}

/** `tsc` writes "use strict" above a module, and above a script if the project asks for that. */
function isStrictScript({ original }: PlainSource, file: string): boolean {
  if (!TYPESCRIPT_FILE.test(file)) return false;
  const { strict, alwaysStrict = strict, module = '' } = settingsOf(file);
  return !!alwaysStrict || /^node/i.test(module) || !!original?.hasModuleSyntax;
}

/** Notes the facts about enums that only the imported modules can settle. See `elision.ts`. */
function noteEnums(shape: ModuleShape, { p, original, typeInputs }: PlainSource): void {
  const read = typeInputs ? p : original;
  shape.assignsExports = hasNeed(original, 'import or export with =') && /\bmodule\.exports\b/.test(p.source);
  if (original) shape.constEnums = constEnumsOf(original);
  if (read) shape.possibleConstEnums = possibleConstEnums(read, (name) => name in globalThis);
}

/**
 * Puts all edits in order, which matters for those at one offset. The function that decomposition appends on a line of
 * its own comes last.
 */
function orderedEdits({ p, edits }: PlainSource, own: SourceEdit[]): SourceEdit[] {
  const isAfter = ({ start, text }: SourceEdit): boolean => start === p.source.length && text[0] === '\n';
  const within = edits.filter((edit) => !isAfter(edit));
  return sortEdits(mendingEdits(p, ')').concat(within, own, mendingEdits(p, ';'), edits.filter(isAfter)));
}

/**
 * Throws an error with a `place` if the file does not compile. With `isForRuntime` set, the runtime may still load it.
 */
export function analyseModule(input: ModuleInput): AnalysedModule {
  const { file, output, home } = input;
  const plain = plainSource(input);
  const { p, code, prefix, original, asksCompiler, apiInputs, typeInputs } = plain;
  const isTyped = !output && TYPESCRIPT_FILE.test(file);
  let facts: ModuleFacts;
  let form: ModuleForm;
  try {
    const keepsImports = p !== original || (isTyped && !!settingsOf(file).verbatimModuleSyntax);
    facts = moduleFacts(p, code, { isTyped, keepsImports, hasMetadata: plain.hasMetadata });
    form = compilerRules().adapt(plain, facts, file) || home ? 'module' : formOf(plain, facts, file);
    if (p.moduleFault && (form === 'module' || p.statements.length > 0)) throw p.moduleFault;
  } catch (thrown) {
    throw faultInSource(thrown, input, plain.trace());
  }
  const { shape } = facts;
  if (form !== 'module') shape.format = 'commonjs';
  if (isTyped && compilerRules().followsEnums && emitsByTypes(settingsOf(file))) noteEnums(shape, plain);
  if (/\beval\b|Function\(/.test(code)) shape.mayEvaluateText = true;
  const written = new Set(p.writes.flatMap((target) => namesInPattern(target)));
  if (
    facts.free.some((name) => written.has(name) || /^(?:global(?:This)?|window|self|Function|eval)$/.test(name.text))
  ) {
    shape.reachesGlobals = true;
  }
  const textFor = (modes: ImportModes): ModuleText => {
    if (form === 'module') return emitModule(p, facts, prefix, modes, namesGivenTo(plain, file));
    if (form === 'typescript') return emitAsTypeScriptDoes(p, facts, prefix);
    return emitCommonJs(p, facts, prefix, isStrictScript(plain, file));
  };
  return {
    shape,
    asksCompiler,
    apiInputs,
    typeInputs,
    emit(modes) {
      const text = textFor(modes);
      const head = functionPrefix(shape.mayEvaluateText) + text.head;
      const edits = orderedEdits(plain, text.edits);
      const body = applyEdits(code, edits);
      const inBody = (offset: number) => (offset < head.length + body.length ? offset - head.length : -1);
      return { code: head + body + text.tail, trace: () => chainedTrace(inBody, traceEdits(edits), plain.trace()) };
    },
  };
}
