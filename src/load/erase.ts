// Erases types with the runtime's own stripper, which keeps every position.

import { builtin, hostProcess } from '../host/node.ts';
import { applyEdits, lineOfOffset, lineStartsOf, type SourceEdit, sortEdits } from '../syntax/edits.ts';
import { parseSource } from '../syntax/parse.ts';
import { findBinding, type Parser } from '../syntax/syntax.ts';
import type { CompilerSettings } from './tsconfig.ts';

/** Why the stripper will not do for a file. */
export interface ErasureRefusal {
  reason: string;
  line: number;
  /** The file is not TypeScript at all, so no other compiler would help. */
  isInvalid: boolean;
}

function callStripper(strip: (code: string) => string, code: string): string | ErasureRefusal {
  const host = hostProcess as unknown as { emitWarning: unknown };
  const { emitWarning } = host;
  // The first call warns that the function is experimental, which is not the user's concern.
  host.emitWarning = () => {};
  try {
    return strip(code);
  } catch (thrown) {
    const error = thrown as Error & { code?: string };
    const line = Number(/^.*?:(\d+)(?::\d+)?\n/.exec(error.stack ?? '')?.[1] ?? 1);
    return { reason: error.message.split('\n')[0]!, line, isInvalid: error.code === 'ERR_INVALID_TYPESCRIPT_SYNTAX' };
  } finally {
    host.emitWarning = emitWarning;
  }
}

export function parsesAsCommonJs(code: string): boolean {
  try {
    const vm = builtin<{ compileFunction(code: string, parameters: string[]): unknown }>('vm');
    vm.compileFunction(code.replace(/^#!/, '//'), ['exports', 'require', 'module', '__filename', '__dirname']);
    return true;
  } catch {
    return false;
  }
}

/** TypeScript drops the imports that no value uses. The stripper keeps them, and one of a type would not link. */
function dropUnusedImports(p: Parser, code: string): string {
  const used = new Set(p.references.map(({ scope, text }) => findBinding(scope, text)));
  const edits: SourceEdit[] = [];
  const blank = (start: number, end: number, first: string) =>
    edits.push({ start, end, text: first + code.slice(start + 1, end).replace(/./g, ' ') });
  for (const module of p.modules) {
    // `at` counts the clauses, and an import for its effects has none.
    if (!code.startsWith('import', module.start) || module.at === 0) continue;
    const statement = p.pieces!.find(({ start }) => start === module.start)!;
    const items = p.pieces!.filter(({ start }) => start > statement.start && start < statement.end);
    const unused = items.filter(({ declares }) => !declares.some((binding) => used.has(binding)));
    if (unused.length === items.length) blank(statement.start, statement.end, ';');
    else {
      for (const { start, end, next } of unused) {
        if (!'{*'.includes(code[start]!)) blank(start, code[next] === ',' ? next + 1 : end, ' ');
      }
    }
  }
  return applyEdits(code, sortEdits(edits));
}

/** Spares most files a parse: a name in lower case that is called or read from is no type. */
function importsOnlyValues(code: string): boolean {
  for (const [, clauses] of code.matchAll(/\bimport\b(?!\s*['"(.])([^;'"]*)/g)) {
    const names = clauses!.replace(/[\w$]*\s+as\s|\bfrom\s*$/g, '').match(/[^\s{},*]+/g) ?? [''];
    if (!names.every((name) => /^[a-z]\w*$/.test(name) && new RegExp(`\\b${name}(?:\\(|\\.\\w)`).test(code)))
      return false;
  }
  return true;
}

/** Looks for what the stripper lets through and the engine cannot run, and drops the imports of types. */
function finishErasing(code: string, settings: CompilerSettings): string | ErasureRefusal {
  // A NUL changes nothing in a comment or a string, and is an error anywhere else.
  const marked = code.replace(/@(?=[\w$(])|\b(?:accessor(?= +[\w$#])|using(?= +[\w$]+ *=))/g, (word) =>
    word === 'using' && parsesAsCommonJs('{ using resource = null; }') ? word : `\0${word.slice(1)}`,
  );
  const keepsImports = settings.verbatimModuleSyntax || importsOnlyValues(code);
  if (marked === code && keepsImports) return code;
  const p = parseSource(marked, 'stripped.js', true);
  if (!('reason' in p)) return keepsImports ? code : dropUnusedImports(p, code);
  if (marked[p.offset] !== '\0') return code;
  const reason = `the runtime cannot run ${code[p.offset] === 'u' ? '`using`' : 'decorators'}`;
  return { reason, line: lineOfOffset(lineStartsOf(code), p.offset), isInvalid: false };
}

/** Whether `eraseTypes` refuses this file, whatever is in it. */
export function isBeyondErasing(file: string): boolean {
  return file.endsWith('x') || !('stripTypeScriptTypes' in builtin<object>('module'));
}

export function eraseTypes(code: string, file: string, settings: CompilerSettings): string | ErasureRefusal {
  const strip = builtin<{ stripTypeScriptTypes?: (code: string) => string }>('module').stripTypeScriptTypes;
  const refuse = (reason: string) => ({ reason, line: 1, isInvalid: false });
  if (file.endsWith('x')) return refuse('the runtime cannot read JSX');
  if (!strip) return refuse(`Node ${hostProcess!.versions['node']} cannot read TypeScript`);
  const stripped = callStripper(strip, code);
  if (typeof stripped !== 'string') return stripped;
  if (file.endsWith('.cts') && !parsesAsCommonJs(stripped))
    return refuse('the runtime cannot turn `import` into `require`');
  return finishErasing(stripped, settings);
}
