// Skips JSX, whose text and attribute strings are not code.

import { parseSequence } from './expressions.ts';
import {
  descend,
  eatToken,
  endOfMatch,
  expectToken,
  failParse,
  nextToken,
  peekToken,
  skipTrivia,
  takeWord,
} from './scanner.ts';
import { needCompiler, type Parser, referenceFrom } from './syntax.ts';
import { skipTypeArguments } from './types.ts';

/** A made-up name among the references. It stands for what compiled JSX calls, such as `React.createElement`. */
export const JSX_FACTORY = '<>';

/** In TSX, `<T,>` and `<T extends U>` open a generic arrow function. */
export function startsJsx(p: Parser): boolean {
  if (!p.jsx || !p.typescript) return p.jsx;
  const name = peekToken(p);
  if (!name.word) return true;
  const after = name.token === 'const' ? 3 : 2;
  const { token } = peekToken(p, after);
  if (token === 'extends') return /^[=>/]$/.test(peekToken(p, after + 1).token);
  return token !== ',' && token !== '=';
}

function skipJsxName(p: Parser): string {
  if (!p.word) failParse(p);
  p.end = endOfMatch(/[-:\p{ID_Continue}$]*/uy, p.source, p.end);
  const name = p.source.slice(p.start, p.end);
  nextToken(p);
  return name;
}

/** Reads from a `{` to its `}`, which stays the current token. */
function skipJsxExpression(p: Parser): void {
  nextToken(p);
  eatToken(p, '...');
  if (p.token !== '}') parseSequence(p, 0);
  if (p.token !== '}') failParse(p);
}

function skipJsxAttribute(p: Parser): void {
  if (p.token !== '{') {
    skipJsxName(p);
    if (p.source[p.start] !== '=') return;
    p.end = p.start + 1;
    skipTrivia(p);
  }
  const opener = p.source[p.start];
  p.end = p.start + 1;
  if (opener === '{') skipJsxExpression(p);
  else if (opener === '<') skipJsxElement(p);
  else if (opener === '"' || opener === "'") {
    p.end = p.source.indexOf(opener, p.end) + 1;
    if (!p.end) failParse(p, 'a string is never closed');
  } else failParse(p);
  nextToken(p);
}

function skipJsxChildren(p: Parser): void {
  for (;;) {
    const at = endOfMatch(/[^<{]*/y, p.source, p.end);
    if (at === p.source.length) failParse(p, 'a JSX element is never closed');
    p.end = at + 1;
    if (p.source[at] === '{') skipJsxExpression(p);
    else {
      skipTrivia(p);
      if (p.source[p.start] === '/') break;
      skipJsxElement(p);
    }
  }
  p.end = p.start + 1;
  nextToken(p);
  if (p.word) skipJsxName(p);
  while (eatToken(p, '.')) takeWord(p);
}

/** Reads from a `<` to the element's last `>`, which stays the current token. */
export function skipJsxElement(p: Parser): void {
  descend(p);
  needCompiler(p, 'JSX');
  nextToken(p);
  const { start } = p;
  referenceFrom(p, 'name', start, JSX_FACTORY);
  if (p.token !== '>') {
    const name = skipJsxName(p);
    if (p.token === '.' || !/^[a-z]/.test(name)) referenceFrom(p, 'name', start, name);
    while (eatToken(p, '.')) takeWord(p);
    skipTypeArguments(p);
  }
  while (p.token !== '>' && p.token !== '/') skipJsxAttribute(p);
  if (p.token === '>') skipJsxChildren(p);
  else expectToken(p, '/');
  if (p.token !== '>') failParse(p);
  p.depth--;
}
