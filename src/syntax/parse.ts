// Parses a whole file of JavaScript, TypeScript, JSX or TSX.

import { endOfMatch, nextToken, type ParseFault, prepareScanner, SHEBANG_LINE } from './scanner.ts';
import { parseStatement } from './statements.ts';
import { findBinding, namesInPattern, type Parser } from './syntax.ts';

const MAX_SOURCE_LENGTH = 10_000_000;

export function startParser(source: string, language: string, forStripping: boolean): Parser {
  const p: Parser = {
    source,
    typescript: language !== 'js',
    jsx: language !== 'ts',
    token: '',
    word: '',
    start: 0,
    end: endOfMatch(SHEBANG_LINE, source, 0),
    lastEnd: 0,
    afterNewline: false,
    openEnd: -1,
    fuel: 16 * source.length + 2_000_000,
    depth: 0,
    loopStart: -1,
    scope: { parent: undefined, start: -1, holdsVars: true, names: undefined, body: undefined },
    effects: [],
    calls: [],
    templateTexts: new Map(),
    optionals: new Set(),
    callStatements: [],
    references: [],
    writes: [],
    bindings: [],
    classMembers: [],
    modules: [],
    statements: [],
    types: [],
    mends: [],
    needs: [],
    erasedNames: [],
    awaits: false,
    hasModuleSyntax: false,
    functionDepth: 0,
    moduleFault: undefined,
    sections: forStripping ? [] : undefined,
    comments: forStripping ? new Map() : undefined,
    regions: forStripping ? new Map() : undefined,
  };
  prepareScanner();
  nextToken(p);
  return p;
}

function parseLanguage(source: string, language: string, forStripping: boolean): Parser | ParseFault {
  try {
    const p = startParser(source, language, forStripping);
    while (p.token) parseStatement(p, 'statement');
    for (const target of p.writes) {
      for (const { scope, text } of namesInPattern(target)) {
        const binding = findBinding(scope, text);
        if (binding) binding.reassigned = true;
      }
    }
    return p;
  } catch (thrown) {
    // The nesting limit fits a fresh stack, but the caller may have used much of it.
    if (thrown instanceof RangeError) return { offset: 0, reason: 'it nests too deeply' };
    if (thrown instanceof Error) throw thrown;
    return thrown as ParseFault;
  }
}

/** The extension decides the language, also before a bundler's `?query`. Without a known one, each is tried. */
function languagesOf(file: string): string[] {
  const extension = (/\.[cm]?([jt]sx?)$/i.exec(file) ?? /\.[cm]?([jt]sx?)[?#]/i.exec(file))?.[1]?.toLowerCase();
  if (!extension) return ['ts', 'tsx', 'js'];
  return [extension[0] === 'j' ? 'js' : extension];
}

export function parseSource(source: string, file: string, forStripping: boolean): Parser | ParseFault {
  if (source.length > MAX_SOURCE_LENGTH) {
    return { offset: 0, reason: `it is longer than the limit of ${MAX_SOURCE_LENGTH} characters` };
  }
  let furthest: ParseFault | undefined;
  for (const language of languagesOf(file)) {
    const result = parseLanguage(source, language, forStripping);
    if (!('reason' in result)) return result;
    if (!furthest || result.offset > furthest.offset) furthest = result;
  }
  return furthest!;
}
