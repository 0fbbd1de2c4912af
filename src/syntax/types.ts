// Skips TypeScript's types, and notes the names that they use.

import {
  attemptParse,
  descend,
  eatToken,
  expectToken,
  failParse,
  isReservedWord,
  nextToken,
  peekToken,
  skipTemplate,
  startsExpression,
  takeWord,
} from './scanner.ts';
import { eraseFrom, type Parser, referenceFrom, type TypeRange } from './syntax.ts';

export function skipType(p: Parser): void {
  descend(p);
  let conditions = 0;
  for (;;) {
    if (p.token === '|' || p.token === '&') nextToken(p);
    if (skipTypeOperand(p) === 'continues') continue;
    while (p.token === '[' && !p.afterNewline) skipTypeList(p, ']');
    if (p.token === '|' || p.token === '&') continue;
    if ((p.token === 'extends' || p.token === 'is') && !p.afterNewline) {
      if (p.token === 'extends') conditions++;
      nextToken(p);
    } else if (conditions > 0 && eatToken(p, '?')) {
      skipType(p);
      expectToken(p, ':');
      conditions--;
    } else break;
  }
  p.depth--;
}

export function skipAnnotation(p: Parser): void {
  const { start } = p;
  if (!p.typescript || !eatToken(p, ':')) return;
  skipType(p);
  eraseFrom(p, start);
}

/** Returns `continues` after a prefix such as `keyof` or `(a: A) =>`, which a type must follow. */
function skipTypeOperand(p: Parser): 'continues' | 'whole' {
  switch (p.token) {
    case '<':
      skipTypeArguments(p);
      return 'continues';
    case '(':
      return skipTypeList(p, ')') && eatToken(p, '=>') ? 'continues' : 'whole';
    case '-':
    case 'new':
      nextToken(p);
      return 'continues';
    case '[':
      skipTypeList(p, ']');
      break;
    case '{':
      skipTypeMembers(p);
      break;
    case '`':
      skipTemplate(p, skipType);
      break;
    case 'string':
    case 'number':
    case 'void':
    case 'const':
      nextToken(p);
      break;
    default:
      return skipNamedType(p);
  }
  return 'whole';
}

function skipNamedType(p: Parser): 'continues' | 'whole' {
  const { start, token } = p;
  if (token !== 'name' && token !== 'typeof' && isReservedWord(token)) failParse(p);
  const name = takeWord(p);
  if (token !== 'name' && /^(?:typeof|keyof|readonly|unique|infer|asserts|abstract)$/.test(token)) {
    const operand = p.word ? p.token !== 'extends' && p.token !== 'in' : /^(?:[([{`]|string)$/.test(p.token);
    if (operand) return 'continues';
  }
  if (token === 'import') skipTypeList(p, ')');
  else referenceFrom(p, 'type', start, name);
  while (eatToken(p, '.')) takeWord(p);
  if (!p.afterNewline) skipTypeArguments(p);
  return 'whole';
}

/** Parameters, a tuple, an index, or a type in parentheses. Returns whether it could be parameters. */
function skipTypeList(p: Parser, close: string): boolean {
  nextToken(p);
  const first = p.token;
  let parameters = first === close;
  while (p.token !== close) {
    parameters = eatToken(p, '...') || parameters;
    const { start, end, token } = p;
    skipType(p);
    parameters ||= token === '{' || token === '[' || (p.lastEnd === end && !/["'\d]/.test(p.source[start]!));
    if (close === ']' && eatToken(p, 'in')) skipType(p);
    if (close === ']' && eatToken(p, 'as')) skipType(p);
    const isOneWord = p.lastEnd === end && p.references.at(-1)?.start === start;
    eatToken(p, '?');
    // A name before a colon labels a parameter or an element.
    if (isOneWord && p.token === ':') p.references.pop();
    parameters ||= p.token === ':';
    skipAnnotation(p);
    if (!eatToken(p, ',')) break;
  }
  expectToken(p, close);
  return parameters;
}

export function skipTypeMembers(p: Parser): void {
  expectToken(p, '{');
  while (!eatToken(p, '}')) {
    if (p.token === '[') skipTypeList(p, ']');
    else if (p.token === '(') skipTypeList(p, ')');
    else if (p.token === '<') skipTypeArguments(p);
    else if (eatToken(p, ':')) skipType(p);
    else if (p.word || /^(?:string|number|[-+?;,]|\.\.\.)$/.test(p.token)) nextToken(p);
    else failParse(p);
  }
}

/** Reads type arguments or parameters from their `<`. The closing `>` stays the current token. */
function skipToClosingAngle(p: Parser): void {
  p.end = p.start + 1;
  nextToken(p);
  while (p.token !== '>') {
    while (/^(?:const|in|out)$/.test(p.token) && peekToken(p).word) nextToken(p);
    skipType(p);
    if (eatToken(p, '=')) skipType(p);
    if (!eatToken(p, ',')) break;
  }
  if (p.token !== '>') failParse(p);
}

export function skipTypeArguments(p: Parser): TypeRange | undefined {
  if (!p.typescript || (p.token !== '<' && p.token !== '<<')) return undefined;
  const { start } = p;
  skipToClosingAngle(p);
  nextToken(p);
  return eraseFrom(p, start);
}

/** Tells `f<T>(x)` from `a < b > c` by what follows the `>`, as TypeScript does. */
export function skipTypeArgumentsInExpression(p: Parser): boolean {
  // Most comparisons can be recognised within two tokens, which saves the cost of a failed attempt.
  if (/^< *[\w.]+ *(?:[;)?+*/]|- |&&|\|\|)/.test(p.source.slice(p.start, p.start + 60))) return false;
  const { start } = p;
  const skipped = attemptParse(p, () => {
    skipToClosingAngle(p);
    if (p.source[p.end] === '=' || p.source[p.end] === '>') return false;
    nextToken(p);
    if (p.token === '(' || p.token === '`') return true;
    if (p.token === '+' || p.token === '-' || p.token === '<' || p.token === '>') return false;
    return p.afterNewline || p.token === 'as' || p.token === 'satisfies' || p.token === '/' || !startsExpression(p);
  });
  if (skipped) eraseFrom(p, start);
  return skipped === true;
}
