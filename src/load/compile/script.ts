// The function for each module: from memory, from the cache with its bytecode, or newly compiled.

import { complain } from '../../host/complain.ts';
import { readSourceText } from '../../host/files.ts';
import { builtin, hostFs } from '../../host/node.ts';
import { outputBytes } from '../../host/output.ts';
import { urlOfModule } from '../../host/urls.ts';
import { lineStartsOf, positionOfOffset } from '../../syntax/edits.ts';
import { mapOfTrace, type OffsetTrace } from '../../syntax/maps.ts';
import type { ImportModes } from '../../transform/modules/emit.ts';
import type { ModuleShape } from '../../transform/modules/shape.ts';
import { compileFunction, functionPrefix, mapsStacks, needsInlineMaps } from '../adapters/engine.ts';
import { declaredFormat } from '../project/packages.ts';
import { settingsForCompiling } from '../project/tsconfig.ts';
import { type ApiInputs, apiInputsHold } from '../search/identify.ts';
import { errorInFile, placeOfError } from '../source.ts';
import { asLoader, loaderState, noteImport } from '../state.ts';
import { hookWorkers } from '../workers.ts';
import { type AnalysedModule, analyseModule } from './compile.ts';
import { compilerVersions } from './compilers.ts';
import { withInlineMap } from './maps.ts';
import { faultInSource } from './plain.ts';
import { compilerRules } from './rules.ts';
import { type TypeInputs, typeInputsHold } from './typed.ts';

export type ModuleFunction = (...parameters: unknown[]) => unknown;

export interface CompiledModule {
  shape: ModuleShape;
  /** TypeScript has compiled the module together with its imports. */
  isCompiledWithTypes?: boolean;
  /** The requests that bring only types, and so load nothing. */
  elided?: Set<number>;
  functionFor(modes: ImportModes): ModuleFunction;
}

export interface CompiledScript {
  file: string;
  source: string;
  code: string;
  /** The length of all the text that the engine is given, which may end with a source map. */
  length: number;
  trace(): OffsetTrace;
}

/** The first line of an entry in the cache. The code follows it, and then the bytecode if there is any. */
interface EntryHeader {
  shape: ModuleShape;
  modes: ImportModes;
  /** The compilers' versions. Set only if a compiler was needed, since looking for them takes time. */
  compilers: string | undefined;
  apiInputs: ApiInputs;
  typeInputs: TypeInputs | undefined;
  codeBytes: number;
}

/** Read as UTF-8, all the special characters of an older encoding become U+FFFD, so different texts compare equal. */
function warnOfInvalidText(file: string, source: string): void {
  if (builtin<{ isUtf8(bytes: Uint8Array): boolean }>('buffer').isUtf8(hostFs().readFileSync(file))) return;
  const line = source.slice(0, source.indexOf('\ufffd')).split('\n').length;
  complain(`${file}:${line}: this is not UTF-8, and some characters are lost; save the file as UTF-8`, 'WARNING');
}

/** Under `--enable-source-maps`, a file that a build has given a map keeps that one. */
function getsInlineMap(source: string): boolean {
  return needsInlineMaps() || (mapsStacks() && !source.includes('# sourceMappingURL='));
}

/** All that the compiled code depends on, except doctest itself, the runtime, and what the entry's header names. */
function cacheKey(source: string, file: string): string[] {
  const { name, jsx } = compilerRules();
  const settings = settingsForCompiling(file);
  return [
    `${needsInlineMaps()}${JSON.stringify([functionPrefix(), declaredFormat(file), settings, name, jsx])}`,
    source,
  ];
}

function entryBytes(
  header: Omit<EntryHeader, 'codeBytes'>,
  code: string,
  bytecode: Uint8Array | undefined,
): Uint8Array[] {
  const text = outputBytes(code);
  return [
    outputBytes(`${JSON.stringify({ ...header, codeBytes: text.length })}\n`),
    text,
    ...(bytecode ? [bytecode] : []),
  ];
}

/** The files whose latest instance was compiled with `needsTypes`. */
const filesNeedingTypes = /* @__PURE__ */ new Set<string>();

/** `text` is all that the compiled code is made from. */
function moduleInput(file: string): { source: string; text: string; analyse(): AnalysedModule } {
  const output = compilerRules().precompile(file);
  const source = output?.source ?? readSourceText(file);
  const needsTypes = filesNeedingTypes.has(file);
  return {
    source,
    text: output ? `${source}\0${output.code}` : source,
    analyse: () => analyseModule({ source, file, output, needsTypes }),
  };
}

function isCurrentEntry({ compilers, apiInputs, typeInputs }: EntryHeader, file: string): boolean {
  if (compilers !== undefined && compilers !== compilerVersions(file)) return false;
  return apiInputsHold(apiInputs, file) && (!typeInputs || typeInputsHold(typeInputs));
}

/** Moves a syntax error from its place in the compiled code to its place in the source. */
function errorInSource(error: unknown, { file, source, code, trace }: CompiledScript): unknown {
  const place = placeOfError(error);
  if (!place?.column) return error;
  const { message } = error as Error;
  const offset = lineStartsOf(code)[place.line - 1]! + place.column - 1;
  return trace()(offset) < 0
    ? errorInFile(message, file, place.line)
    : faultInSource({ reason: message, offset }, { source, file }, trace());
}

export function compileModule(file: string, needsTypes = false): CompiledModule {
  if (needsTypes) filesNeedingTypes.add(file);
  else filesNeedingTypes.delete(file);
  const name = needsTypes ? `${file} with types` : file;
  const { modesOf, onCompiled } = loaderState();
  const cache = onCompiled ? undefined : loaderState().cache;
  const { source, text, analyse } = moduleInput(file);
  if (source.includes('\ufffd') && !modesOf.has(file)) warnOfInvalidText(file, source);
  if (source.includes('worker_threads')) hookWorkers();
  const key = cache ? [name, ...cacheKey(text, file)] : [];
  const functions = new Map<ImportModes, ModuleFunction>();
  // An instance with stand-ins may need the file compiled with other import modes. Only the first form is cached.
  let isUsed = false;

  const define = (
    header: Omit<EntryHeader, 'codeBytes'>,
    code: string,
    isStored: boolean,
    bytecode?: Uint8Array,
  ): void => {
    const { run, script } = compileFunction(code, file, bytecode);
    functions.set(header.modes, run);
    const lacksBytecode = script && (!bytecode || script.cachedDataRejected) && cache?.wantsBytecode();
    // The bytecode is made when the cache is written, and so includes the functions that have run by then.
    if (!isUsed && (lacksBytecode || !isStored))
      cache?.set(name, key, () => entryBytes(header, code, lacksBytecode ? script.createCachedData() : undefined));
  };

  const entry = cache?.get(name, key);
  const codeStart = (entry?.indexOf(10) ?? 0) + 1;
  let stored = entry && (JSON.parse(entry.toString('utf8', 0, codeStart)) as EntryHeader);
  if (stored && !isCurrentEntry(stored, file)) stored = undefined;
  if (entry && stored) {
    const codeEnd = codeStart + stored.codeBytes;
    define(
      stored,
      entry.toString('utf8', codeStart, codeEnd),
      true,
      codeEnd < entry.length ? entry.subarray(codeEnd) : undefined,
    );
  }
  let analysed = stored ? undefined : analyse();
  const { shape, typeInputs } = stored ?? analysed!;
  for (const input of typeInputs?.files ?? []) noteImport(input, file);
  return {
    shape,
    isCompiledWithTypes: typeInputs !== undefined,
    functionFor(modes) {
      if (!functions.has(modes)) {
        const { emit, asksCompiler, apiInputs } = analysed ?? asLoader(analyse);
        analysed = undefined;
        const { code, trace } = emit(modes);
        const map = getsInlineMap(source) && mapOfTrace(code, source, urlOfModule(file), trace());
        const mapped = map ? withInlineMap(code, map) : code;
        const script = { file, source, code, length: mapped.length, trace };
        onCompiled?.(script);
        const compilers = asksCompiler ? compilerVersions(file) : undefined;
        try {
          define({ shape, modes, apiInputs, typeInputs, compilers }, mapped, false);
        } catch (error) {
          throw errorInSource(error, script);
        }
      }
      modesOf.set(file, modes);
      isUsed = true;
      return functions.get(modes)!;
    },
  };
}

type PositionFinder = (line: number, column: number) => { line: number; column: number } | undefined;

const positionFinders = /* @__PURE__ */ new Map<string, PositionFinder | undefined>();

/** Gives nothing if Node has mapped the stack already. */
function positionFinderOf(file: string, modes: ImportModes): PositionFinder | undefined {
  const { source, analyse } = moduleInput(file);
  if (mapsStacks() && getsInlineMap(source)) return undefined;
  const { code, trace } = analyse().emit(modes);
  const [codeLines, sourceLines, back] = [lineStartsOf(code), lineStartsOf(source), trace()];
  return (line, column) => {
    // The frame may come from another compiled form of the file, with longer lines. So stop at the line's end.
    const offset = back(Math.min(codeLines[line - 1]! + column, codeLines[line] ?? code.length) - 1);
    return offset >= 0 && offset < source.length ? positionOfOffset(sourceLines, offset) : undefined;
  };
}

/** Where a stack frame points in the user's source, or nothing for one in code that the loader has added. */
export function originalPosition(
  file: string,
  line: number,
  column: number,
): { line: number; column: number } | undefined {
  const inGenerated = loaderState().generatedScripts.get(file);
  if (inGenerated) return inGenerated(line, column);
  const modes = loaderState().modesOf.get(file);
  if (modes === undefined) return { line, column };
  try {
    const key = `${modes} ${file}`;
    if (!positionFinders.has(key)) positionFinders.set(key, undefined).set(key, positionFinderOf(file, modes));
    const find = positionFinders.get(key);
    if (find) return find(line, column);
  } catch {
    // This is called to report some other failure, which a column that is slightly off must not hide.
  }
  return { line, column };
}
