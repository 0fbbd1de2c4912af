// Turns a source file into the text of a function: decomposed, without types, and with its imports as variables.

import { applyEdits, lineOfOffset, lineStartsOf, type SourceEdit, type TransformMap } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import { endOfMatch, type ParseFault } from '../../syntax/scanner.ts';
import type { CompilerNeed, Parser } from '../../syntax/syntax.ts';
import { decompositionEdits, unusedPrefix } from '../../transform/decompose.ts';
import { mendingEdits, withoutTypes } from '../../transform/erase.ts';
import { emitAsTypeScriptDoes, emitCommonJs, emitModule, type ImportModes } from '../../transform/modules/emit.ts';
import { type ModuleFacts, type ModuleShape, moduleFacts } from '../../transform/modules/shape.ts';
import { canRunUsing, functionPrefix, loadsAllTypeScript } from '../adapters/engine.ts';
import type { DialectOutput, LoaderDialect } from '../dialect.ts';
import { type ApiInputs, notingInspector } from '../identify.ts';
import { declaredFormat } from '../packages.ts';
import { installCommand } from '../peers.ts';
import { errorInFile, IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT } from '../source.ts';
import { loaderState } from '../state.ts';
import { settingsOf } from '../tsconfig.ts';
import { compileFurther, definesClassFields } from './compilers.ts';
import { lineRestoringEdits, nameRestoringEdits } from './layout.ts';
import { type OffsetTrace, readMappings, traceEdits, traceTokens } from './offsets.ts';

export interface ModuleInput {
  source: string;
  file: string;
  /** What another tool has compiled `source` to. */
  output?: DialectOutput | undefined;
  /** The file that `source` was taken out of. Such code is always an ES module. */
  home?: string;
}

/** A file that has been parsed. What remains depends on the modules that it imports. */
export interface AnalysedModule {
  shape: ModuleShape;
  /** It holds syntax that one of the project's compilers is asked about. */
  asksCompiler: boolean;
  apiInputs: ApiInputs;
  emit(modes: ImportModes): { code: string; trace(): OffsetTrace };
}

/** JavaScript, perhaps with blanks for types, and the edits that are still to be made to it. */
interface PlainSource {
  p: Parser;
  code: string;
  edits: SourceEdit[];
  /** From `code` back to the source. */
  traces(): OffsetTrace[];
}

function faultInFile({ reason, offset }: ParseFault, source: string, file: string): Error {
  const error = errorInFile(reason, file, lineOfOffset(lineStartsOf(source), offset));
  // The runtime's own parser has no such limits.
  return /limit|too deeply|too much/.test(reason) ? Object.assign(error, { isForRuntime: true }) : error;
}

function firstNeed({ needs }: Parser, file: string): CompilerNeed | undefined {
  if (!NOT_PLAIN_JAVASCRIPT.test(file)) return undefined;
  const assignsFields = !definesClassFields(settingsOf(file));
  const isNeeded = ({ what }: CompilerNeed) => what !== 'class fields' && (what !== '`using`' || !canRunUsing());
  return needs.find(isNeeded) ?? (assignsFields ? needs.find(({ what }) => what === 'class fields') : undefined);
}

function compiledSource(
  source: string,
  edits: SourceEdit[],
  file: string,
  hasDecorators: boolean,
): PlainSource | undefined {
  const input = applyEdits(source, edits).replace(/^#!/, '//');
  const output = compileFurther(input, file, hasDecorators);
  if (!output) return undefined;
  const tokens = output.map
    ? readMappings((JSON.parse(output.map) as TransformMap).mappings, output.code, input)
    : undefined;
  const named = applyEdits(output.code, nameRestoringEdits(output.code, input));
  const layout = tokens ? lineRestoringEdits(named, input, tokens) : [];
  const code = applyEdits(named, layout);
  const p = parseSource(code, 'compiled.js', false);
  if ('reason' in p) throw faultInFile(p, code, file);
  return {
    p,
    code,
    edits: [],
    traces: () => (tokens ? [traceEdits(layout), traceTokens(tokens), traceEdits(edits)] : []),
  };
}

function plainSource(
  p: Parser | ParseFault,
  source: string,
  file: string,
  prefix: string,
  apiInputs: ApiInputs,
  home: string,
): PlainSource {
  if ('reason' in p) {
    const compiled = NOT_PLAIN_JAVASCRIPT.test(file) ? compiledSource(source, [], file, false) : undefined;
    if (compiled) return compiled;
    throw faultInFile(p, source, file);
  }
  const edits = IN_NODE_MODULES.test(file)
    ? []
    : decompositionEdits(p, home, notingInspector(file, apiInputs), `${prefix}r`);
  const need = firstNeed(p, file);
  const compiled =
    need &&
    compiledSource(
      source,
      edits,
      file,
      p.needs.some(({ what }) => what === 'decorators'),
    );
  if (compiled) return compiled;
  if (need && need.what !== 'class fields') {
    const reason = `a compiler is needed for ${need.what}. Install esbuild to load this file: ${installCommand('esbuild')}`;
    throw Object.assign(faultInFile({ reason, offset: need.offset }, source, file), {
      isForRuntime: loadsAllTypeScript(),
    });
  }
  return { p, code: withoutTypes(p), edits, traces: () => [] };
}

function dialectSource(p: Parser | ParseFault, { source, trace }: DialectOutput, file: string): PlainSource {
  if ('reason' in p) throw faultInFile({ ...p, offset: Math.max(trace()(p.offset), 0) }, source, file);
  return { p, code: withoutTypes(p), edits: [], traces: () => [trace()] };
}

/** `typescript` is a module that `tsc` would turn into CommonJS. */
function formOf(
  p: Parser,
  facts: ModuleFacts,
  file: string,
  assignsExports: boolean,
): 'module' | 'commonjs' | 'typescript' {
  const declared = declaredFormat(file);
  const isTyped = /\.[cm]?tsx?$/.test(file);
  if (declared) return declared === 'commonjs' && isTyped ? 'typescript' : declared;
  const hasMeta = facts.free.some(
    ({ text, start }) => text === 'import' && endOfMatch(/import\s*\./y, p.source, start) > start,
  );
  if (p.awaits || hasMeta) return 'module';
  if (p.statements.length === 0) return 'commonjs';
  return isTyped && (assignsExports || /^(?:commonjs|node)/i.test(settingsOf(file).module ?? ''))
    ? 'typescript'
    : 'module';
}

/** Throws an error with a `place` for a file that does not compile. One that `isForRuntime` may still load natively. */
export function analyseModule({ source, file, output, home = file }: ModuleInput): AnalysedModule {
  const prefix = unusedPrefix(output?.code ?? source);
  const parsed = output ? parseSource(output.code, 'compiled.js', false) : parseSource(source, file, false);
  const apiInputs: ApiInputs = {};
  const { p, code, edits, traces } = output
    ? dialectSource(parsed, output, file)
    : plainSource(parsed, source, file, prefix, apiInputs, home);
  const isTyped = !output && /\.[cm]?tsx?$/.test(file);
  const { dialect } = loaderState();
  let facts: ModuleFacts;
  let adapted: ReturnType<LoaderDialect['adapt']> | undefined;
  try {
    facts = moduleFacts(p, code, {
      isTyped,
      keepsImports: p !== parsed || (isTyped && !!settingsOf(file).verbatimModuleSyntax),
    });
    adapted = dialect?.adapt(p, code, facts, prefix, file);
  } catch (thrown) {
    throw thrown instanceof Error ? thrown : faultInFile(thrown as ParseFault, code, file);
  }
  const assignsExports = 'needs' in parsed && parsed.needs.some(({ what }) => what === 'import or export with =');
  edits.push(...(adapted?.edits ?? []));
  const form = adapted?.isModule || home !== file ? 'module' : formOf(p, facts, file, assignsExports);
  if (p.moduleFault && (form === 'module' || p.statements.length > 0)) throw faultInFile(p.moduleFault, code, file);
  if (form !== 'module') facts.shape.format = 'commonjs';
  // TypeScript in a package with no type is written with `import`, and yet counts on these.
  const given =
    dialect || (NOT_PLAIN_JAVASCRIPT.test(file) && !declaredFormat(file)) ? ['require', '__dirname', '__filename'] : [];
  return {
    shape: facts.shape,
    asksCompiler: !output && (p !== parsed || firstNeed(p, file) !== undefined),
    apiInputs,
    emit(modes) {
      const {
        head: opening,
        tail,
        ...own
      } = form === 'module'
        ? emitModule(p, facts, prefix, modes, given)
        : (form === 'commonjs' ? emitCommonJs : emitAsTypeScriptDoes)(p, facts, prefix);
      const head = functionPrefix() + opening;
      // The order matters among edits at one offset. Decomposition ends with a function on a line of its own.
      const [within, after] = [
        edits.filter(({ text }) => text[0] !== '\n'),
        edits.filter(({ text }) => text[0] === '\n'),
      ];
      const all = [...mendingEdits(p, ')'), ...within, ...own.edits, ...mendingEdits(p, ';'), ...after];
      all.sort((a, b) => a.start - b.start || Number(a.end > a.start) - Number(b.end > b.start));
      const body = applyEdits(code, all);
      return {
        code: head + body + tail,
        trace() {
          const steps = [traceEdits(all), ...traces()];
          const inBody = (offset: number) => (offset < head.length + body.length ? offset - head.length : -1);
          return (offset) => steps.reduce((at, step) => (at < 0 ? at : step(at)), inBody(offset));
        },
      };
    },
  };
}
