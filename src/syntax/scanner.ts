// Reads tokens, one at a time. Only the parser knows where a regular expression, template text or JSX text begins.

import { eraseFrom, type Parser } from './syntax.ts';

const MAX_SOURCE_NESTING = 500;

const RESERVED_WORDS =
  'break case catch class const continue debugger default delete do else enum export extends finally for function if ' +
  'in instanceof new return switch throw try typeof var void while with';
const CONTEXTUAL_WORDS =
  'abstract accessor as asserts async await declare from get global implements import infer interface is keyof let ' +
  'module namespace of out override private protected public readonly satisfies set static type unique using yield';
const OPERATOR_TOKEN = /\.\.\.|\?\.(?!\d)|=>|[=!]==?|\+\+|--|(?:\*\*|<<|&&|\|\||\?\?|[-+*/%&|^<])=?|[.?=!]/y;
const NUMBER_TOKEN = /0[box]\w+|0\d+(?=\.[a-z])|[\d_]*\.?[\d_]*(?:e[+-]?[\d_]+)?n?/iy;
const WORD_REST = /[\p{ID_Continue}$\u200c\u200d]+|\\u(?:\{\w+\}|\w{4})/uy;
export const SHEBANG_LINE = /\ufeff?#!.*/y;
const LINE_REST = /.*/y;

/** What the parser throws. It is not an `Error`, since capturing a stack for each failed attempt would be slow. */
export interface ParseFault {
  offset: number;
  reason: string;
}

type TokenAhead = Pick<Parser, 'token' | 'word' | 'afterNewline'>;

let knownTokens: Map<string, string> | undefined;
let reservedTokens: Set<string> | undefined;

/** Gives the engine's one copy of `text`, as used for property names. Such strings compare fast, by address. */
function internToken(text: string): string {
  const [token = ''] = Object.keys({ [text]: 0 });
  knownTokens!.set(token, token);
  return token;
}

export function prepareScanner(): void {
  if (knownTokens) return;
  knownTokens = new Map();
  `${RESERVED_WORDS} ${CONTEXTUAL_WORDS}`.split(' ').forEach(internToken);
  reservedTokens = new Set(RESERVED_WORDS.split(' '));
}

function takeOperator(p: Parser): void {
  const text = p.source.slice(p.start, p.end);
  p.token = knownTokens!.get(text) ?? internToken(text);
}

export function isReservedWord(token: string): boolean {
  return reservedTokens!.has(token);
}

export function failParse(p: Parser, reason?: string): never {
  const found = p.token ? `'${p.source.slice(p.start, Math.min(p.end, p.start + 30))}'` : 'end of file';
  throw { offset: p.start, reason: reason ?? `unexpected ${found}` } satisfies ParseFault;
}

/** Counts one level of nesting; the caller takes it off `p.depth` again. */
export function descend(p: Parser): void {
  if (++p.depth > MAX_SOURCE_NESTING) failParse(p, `it nests deeper than the limit of ${MAX_SOURCE_NESTING} levels`);
}

function isLineBreak(code: number): boolean {
  return code === 10 || code === 13 || code === 0x2028 || code === 0x2029;
}

/** Where a sticky pattern ends if it matches at `at`, else `at`. */
export function endOfMatch(pattern: RegExp, source: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(source) ? pattern.lastIndex : at;
}

/** Skips white space and comments, and sets `p.start` and `p.afterNewline`. */
export function skipTrivia(p: Parser): void {
  const { source } = p;
  let at = p.end;
  p.afterNewline = false;
  while (at < source.length) {
    const code = source.charCodeAt(at);
    if (code === 32) at++;
    else if (code > 32 && code < 128 && code !== 47) break;
    else if (isLineBreak(code)) {
      p.afterNewline = true;
      at++;
    } else if (code !== 47) {
      if (!/\s/.test(source[at]!)) break;
      at++;
    } else if (source[at + 1] === '/') {
      const end = endOfMatch(LINE_REST, source, at);
      p.comments?.set(at, end);
      at = end;
    } else if (source[at + 1] === '*') {
      const close = source.indexOf('*/', at + 2);
      p.start = at;
      if (close < 0) failParse(p, 'a comment is never closed');
      if (endOfMatch(LINE_REST, source.slice(at, close), 0) < close - at) p.afterNewline = true;
      p.comments?.set(at, close + 2);
      at = close + 2;
    } else break;
  }
  p.start = at;
}

function scanWord(p: Parser, from: number): void {
  const { source } = p;
  let at = from;
  while (at < source.length) {
    const code = source.charCodeAt(at);
    const letter = code | 32;
    if ((letter >= 97 && letter <= 122) || (code >= 48 && code <= 57) || code === 95 || code === 36) at++;
    else {
      const end = code > 127 || code === 92 ? endOfMatch(WORD_REST, source, at) : at;
      if (end === at) break;
      at = end;
    }
  }
  if (at === from) failParse(p, `unexpected character ${JSON.stringify(source[p.start])}`);
  p.end = at;
  p.word = source.slice(p.start, at);
  p.token = knownTokens!.get(p.word) ?? 'name';
}

function scanString(p: Parser, quote: number): void {
  const { source } = p;
  for (let at = p.start + 1; at < source.length; at++) {
    const code = source.charCodeAt(at);
    if (code === quote) {
      p.end = at + 1;
      p.token = 'string';
      return;
    }
    if (code === 92) at += source.startsWith('\r\n', at + 1) ? 2 : 1;
    else if (code === 10 || code === 13) break;
  }
  failParse(p, 'a string is never closed');
}

function scanNumber(p: Parser): void {
  p.end = endOfMatch(NUMBER_TOKEN, p.source, p.start);
  p.token = 'number';
}

/** A `>` always comes alone, as it may close type arguments or a tag; `widenGreaterThan` joins it to what follows. */
export function nextToken(p: Parser): void {
  p.fuel -= p.end - p.lastEnd + 1;
  p.lastEnd = p.end;
  if (p.fuel < 0) failParse(p, 'it takes too much reading ahead');
  skipTrivia(p);
  const { source, start } = p;
  p.word = '';
  if (start >= source.length) {
    p.token = '';
    p.end = start;
    return;
  }
  const code = source.charCodeAt(start);
  const letter = code | 32;
  if (letter >= 97 && letter <= 122) scanWord(p, start);
  else if (standsAlone(code, source, start)) {
    p.token = source[start]!;
    p.end = start + 1;
  } else if (code === 34 || code === 39) scanString(p, code);
  else if (isDigitCode(code) || (code === 46 && isDigitCode(source.charCodeAt(start + 1)))) scanNumber(p);
  else {
    p.end = endOfMatch(OPERATOR_TOKEN, source, start);
    if (p.end > start) takeOperator(p);
    else scanWord(p, code === 35 ? start + 1 : start);
  }
}

function isDigitCode(code: number): boolean {
  return code >= 48 && code <= 57;
}

function standsAlone(code: number, source: string, at: number): boolean {
  // ( ) , : ; { } [ ] > @ ` ~ and the dot before a name
  if (code === 40 || code === 41 || code === 44 || code === 58 || code === 59) return true;
  if (code === 46) return source.charCodeAt(at + 1) > 57;
  if (code === 123 || code === 125 || code === 91 || code === 93) return true;
  return code === 62 || code === 64 || code === 96 || code === 126;
}

export function widenGreaterThan(p: Parser): void {
  p.end = endOfMatch(/>{1,3}=?/y, p.source, p.start);
  takeOperator(p);
}

export function eatToken(p: Parser, token: string): boolean {
  if (p.token !== token) return false;
  nextToken(p);
  return true;
}

/** Skips a token that only TypeScript reads, and notes it for erasing. */
export function eraseToken(p: Parser, first = ''): void {
  const { start } = p;
  nextToken(p);
  eraseFrom(p, start, first);
}

export function expectToken(p: Parser, token: string): void {
  if (p.token !== token) failParse(p);
  nextToken(p);
}

export function takeWord(p: Parser): string {
  const { word } = p;
  if (!word) failParse(p);
  nextToken(p);
  return word;
}

/** Looks `count` tokens ahead, without moving the parser. */
export function peekToken(p: Parser, count = 1): TokenAhead {
  const { token, word, start, end, lastEnd, afterNewline } = p;
  for (let step = 0; step < count; step++) nextToken(p);
  const ahead = { token: p.token, word: p.word, afterNewline: p.afterNewline };
  Object.assign(p, { token, word, start, end, lastEnd, afterNewline });
  return ahead;
}

/** Runs `read`, and goes back to where it began if that fails or gives nothing. */
export function attemptParse<T>(p: Parser, read: () => T): T | undefined {
  const saved = { ...p };
  const lists = [
    p.effects,
    p.calls,
    p.references,
    p.writes,
    p.bindings,
    p.modules,
    p.types,
    p.mends,
    p.needs,
    p.sections ?? [],
  ];
  const lengths = lists.map((list) => list.length);
  try {
    const result = read();
    if (result) return result;
  } catch (thrown) {
    if (thrown instanceof Error || p.fuel < 0) throw thrown;
  }
  Object.assign(p, saved, { fuel: p.fuel });
  lists.forEach((list, index) => {
    list.length = lengths[index]!;
  });
  return undefined;
}

/** Reads on from the current `/`. */
export function skipRegExp(p: Parser): void {
  const { source } = p;
  let inClass = false;
  for (let at = p.start + 1; at < source.length && !isLineBreak(source.charCodeAt(at)); at++) {
    const character = source[at];
    if (character === '\\') at++;
    else if (character === '[' || character === ']') inClass = character === '[';
    else if (character === '/' && !inClass) {
      p.end = endOfMatch(/\w*/y, source, at + 1);
      nextToken(p);
      return;
    }
  }
  failParse(p, 'a regular expression is never closed');
}

/** Reads on from the current backtick. */
export function skipTemplate(p: Parser, readPart: (p: Parser) => unknown): void {
  const { source } = p;
  let from = p.end;
  for (let at = from; at < source.length; at++) {
    const code = source.charCodeAt(at);
    if (code === 92) at++;
    else if (code === 96) {
      p.templateTexts.set(from, at);
      p.end = at + 1;
      nextToken(p);
      return;
    } else if (code === 36 && source[at + 1] === '{') {
      p.templateTexts.set(from, at);
      p.end = at + 2;
      nextToken(p);
      readPart(p);
      if (p.token !== '}') failParse(p);
      at = p.start;
      from = at + 1;
    }
  }
  failParse(p, 'a template is never closed');
}

export function startsExpression({ token, word }: TokenAhead): boolean {
  if (!word) return /^(?:string|number|[([{`!~@<]|\+\+?|--?|\/=?)$/.test(token);
  return !isReservedWord(token) || /^(?:class|delete|function|new|typeof|void)$/.test(token);
}

export function endStatement(p: Parser): void {
  if (eatToken(p, ';')) return;
  if (!p.afterNewline && p.token !== '}' && p.token !== '') failParse(p);
  p.openEnd = p.lastEnd;
  // Once `as T` is erased, the statement might run on into the next line. So a semicolon is added.
  if (p.types.at(-1)?.end === p.lastEnd) p.mends.push({ at: p.lastEnd, text: ';' });
}
