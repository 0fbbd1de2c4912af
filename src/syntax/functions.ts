// Reads functions, classes and object literals.

import { BEFORE_COLON, IN_DECORATOR, parseAssignment, parseChain, parseElement, writeTo } from './expressions.ts';
import {
  attemptParse,
  descend,
  eatToken,
  endStatement,
  eraseToken,
  expectToken,
  failParse,
  nextToken,
  peekToken,
  takeWord,
} from './scanner.ts';
import { parseBlock } from './statements.ts';
import {
  AS_SHORTHAND,
  declareName,
  declareReceiver,
  effectFrom,
  enterScope,
  eraseFrom,
  needCompiler,
  noteModuleFault,
  noteRegion,
  noteUse,
  type Parser,
  referenceFrom,
  type Syntax,
  syntaxFrom,
} from './syntax.ts';
import { skipAnnotation, skipType, skipTypeArguments } from './types.ts';

const MEMBER_MODIFIER =
  /^(?:get|set|async|static|accessor|public|private|protected|readonly|override|abstract|declare)$/;

const TYPESCRIPT_MODIFIER = /^(?:public|private|protected|readonly|override)$/;

export function parseDecorators(p: Parser): void {
  while (eatToken(p, '@')) {
    needCompiler(p, 'decorators', p.lastEnd - 1);
    descend(p);
    effectFrom(p, 'other', parseChain(p, IN_DECORATOR).start);
    p.depth--;
  }
}

/** Parameters, or an expression in parentheses. */
function parseParameters(p: Parser, ofMethod: boolean): Syntax[] {
  const items: Syntax[] = [];
  expectToken(p, '(');
  while (p.token !== ')') {
    if (ofMethod) {
      parseDecorators(p);
      while (p.token !== 'name' && MEMBER_MODIFIER.test(p.token) && peekToken(p).word) {
        needCompiler(p, 'parameter properties');
        nextToken(p);
      }
    }
    const { start } = p;
    const isThis = ofMethod && p.word === 'this';
    items.push(parseElement(p));
    skipAnnotation(p);
    if (eatToken(p, '=')) parseAssignment(p, 0);
    const hasMore = eatToken(p, ',');
    if (isThis) eraseFrom(p, start);
    if (!hasMore) break;
  }
  expectToken(p, ')');
  return items;
}

/**
 * Makes the function's node, and moves the effects since `mark` into it: they happen when it is called. The function's
 * modifiers end at `headEnd`.
 */
function closeFunction(p: Parser, kind: 'function' | 'arrow', start: number, mark: number, headEnd: number): Syntax {
  const node = syntaxFrom(p, kind, start);
  node.items = p.effects.splice(mark);
  // The engine gets the module as a script, where `await (x)` in a plain function would pass as a call. So check here.
  const awaited = node.items.find(({ kind, start, left }) => kind === 'await' && start < left!.start);
  if (awaited && !/\basync\b/.test(p.source.slice(start, headEnd)))
    noteModuleFault(p, '`await` needs the function around it to be `async`', awaited.start);
  return node;
}

function parseFunctionBody(p: Parser, isBlock: boolean, flags = 0): void {
  const { awaits, start } = p;
  if (isBlock) parseBlock(p, true);
  else parseAssignment(p, flags);
  noteRegion(p, 'function', p.scope.start, start);
  p.scope.body = { start, end: p.lastEnd, isBlock, awaits: p.awaits };
  p.awaits = awaits;
}

function parseArrowBody(p: Parser, parameters: Syntax[], flags: number): void {
  for (const parameter of parameters) declareReceiver(p, p.scope, parameter);
  expectToken(p, '=>');
  parseFunctionBody(p, p.token === '{', flags);
}

export function parseShortArrow(p: Parser, start: number, parameter: string, flags: number): Syntax {
  const mark = p.effects.length;
  const headEnd = p.start;
  const outer = enterScope(p, start);
  declareName(p, p.scope, parameter);
  parseArrowBody(p, [], flags);
  p.scope = outer;
  return closeFunction(p, 'arrow', start, mark, headEnd);
}

/** In `a ? (b) : c => d` the colon is the conditional's, unless another one follows the function. */
function parseTypedArrow(p: Parser, parameters: Syntax[], flags: number): boolean {
  const skipReturnType = (): boolean => {
    const parenthesis = p.lastEnd - 1;
    skipAnnotation(p);
    // Move the `)` to the end of the erased type, since JavaScript allows no line break between `)` and `=>`.
    eraseFrom(p, parenthesis).last = ')';
    return p.token === '=>';
  };
  const endsBeforeColon = (): boolean => {
    if (!skipReturnType()) return false;
    parseArrowBody(p, [], flags);
    return p.token === ':';
  };
  if (!attemptParse(p, flags & BEFORE_COLON ? endsBeforeColon : skipReturnType)) return false;
  if (p.token === '=>') parseArrowBody(p, [], flags);
  for (const parameter of parameters) declareReceiver(p, p.scope, parameter);
  return true;
}

/** An arrow function, or an expression in parentheses. */
export function parseParenthesized(p: Parser, start: number, flags: number): Syntax {
  const mark = p.effects.length;
  const headEnd = p.start;
  const outer = enterScope(p, start);
  const items = parseParameters(p, false);
  let arrow = p.token === '=>';
  if (arrow) parseArrowBody(p, items, flags);
  else arrow = p.token === ':' && p.typescript && parseTypedArrow(p, items, flags);
  p.scope = outer;
  if (arrow) return closeFunction(p, 'arrow', start, mark, headEnd);
  if (items.length === 2 && p.source.slice(items[0]!.start, items[0]!.end) === '0') {
    return syntaxFrom(p, 'cast', start, items[1]);
  }
  return items.length === 1 ? syntaxFrom(p, 'parentheses', start, items[0]) : syntaxFrom(p, 'other', start);
}

/**
 * Reads from the type parameters on. An overload or an abstract method has no body, and gets the `text` `signature`.
 */
function parseSignatureAndBody(p: Parser, start: number): Syntax {
  const mark = p.effects.length;
  const headEnd = p.start;
  const outer = enterScope(p, start);
  p.functionDepth++;
  skipTypeArguments(p);
  for (const parameter of parseParameters(p, true)) declareReceiver(p, p.scope, parameter);
  skipAnnotation(p);
  const hasBody = p.token === '{' || !p.typescript;
  if (hasBody) parseFunctionBody(p, true);
  else endStatement(p);
  p.scope = outer;
  p.functionDepth--;
  const node = closeFunction(p, 'function', start, mark, headEnd);
  if (!hasBody) node.text = 'signature';
  return node;
}

export function parseFunction(p: Parser, start: number, declaration: boolean): Syntax {
  expectToken(p, 'function');
  eatToken(p, '*');
  const outer = declaration ? p.scope : enterScope(p, start);
  const binding = p.word ? declareName(p, p.scope, takeWord(p)) : undefined;
  const nameEnd = p.lastEnd;
  const node = parseSignatureAndBody(p, start);
  node.at = nameEnd;
  if (node.text) eraseFrom(p, start, ';');
  if (binding) binding.value = node;
  p.scope = outer;
  return node;
}

function startsMemberKey({ token, word }: Parser): boolean {
  return word !== '' || token === '[' || token === '*' || token === 'string' || token === 'number';
}

/** Reads modifiers and a key. Returns the key's text, or nothing where it is computed. */
function parseMemberKey(p: Parser, modifiers?: string[]): string {
  for (;;) {
    eatToken(p, '*');
    const { token, word, start, end } = p;
    if (!startsMemberKey(p)) failParse(p);
    nextToken(p);
    if (token === '[') {
      const key = parseAssignment(p, 0);
      if (key.kind !== 'member' || key.left!.text !== 'Symbol') noteUse(p, key);
      if (p.token === ':') modifiers?.push('index');
      skipAnnotation(p);
      expectToken(p, ']');
      return '';
    }
    if (token === 'string') return p.source.slice(start + 1, end - 1);
    if (token === 'name' || !startsMemberKey(p) || !MEMBER_MODIFIER.test(token)) return word;
    if (p.afterNewline && token !== 'static' && token !== 'get' && token !== 'set') return word;
    // Leave a semicolon to end the previous field, which a following `[` or `*` would otherwise continue.
    if (TYPESCRIPT_MODIFIER.test(token)) eraseFrom(p, start, modifiers?.length === 0 ? ';' : '');
    if (token === 'accessor') needCompiler(p, 'decorators', start);
    modifiers?.push(token);
  }
}

function parseProperty(p: Parser): Syntax {
  const { start } = p;
  if (eatToken(p, '...')) {
    const spread = parseAssignment(p, 0);
    noteUse(p, spread);
    return syntaxFrom(p, 'spread', start, spread);
  }
  const key = parseMemberKey(p);
  let value: Syntax;
  if (eatToken(p, ':')) value = parseAssignment(p, 0);
  else if (p.token === '(' || p.token === '<') value = parseSignatureAndBody(p, start);
  else {
    value = referenceFrom(p, 'name', start, key);
    value.at = AS_SHORTHAND;
    if (eatToken(p, '=')) {
      parseAssignment(p, 0);
      value = writeTo(p, value, start);
    }
  }
  return syntaxFrom(p, 'property', start, value, key);
}

export function parseObject(p: Parser): Syntax {
  const { start } = p;
  const items: Syntax[] = [];
  nextToken(p);
  while (p.token !== '}') {
    items.push(parseProperty(p));
    if (!eatToken(p, ',')) break;
  }
  expectToken(p, '}');
  const object = syntaxFrom(p, 'object', start);
  object.items = items;
  return object;
}

function parseClassMember(p: Parser): void {
  parseDecorators(p);
  const { start } = p;
  const modifiers: string[] = [];
  const key = parseMemberKey(p, modifiers);
  if (p.typescript && (p.token === '?' || p.token === '!')) eraseToken(p);
  let isErased = modifiers.some((modifier) => /^(?:abstract|declare|index)$/.test(modifier));
  const isBlock = key === 'static' && p.token === '{';
  const isField = !isBlock && p.token !== '(' && p.token !== '<';
  if (isBlock) parseBlock(p, true);
  else if (!isField) {
    // A parameter's decorator runs with the class, not with the method.
    const { items, text } = parseSignatureAndBody(p, start);
    isErased ||= text !== '';
    if (items!.some((effect) => p.source[effect.start - 1] === '@')) effectFrom(p, 'other', start);
  } else {
    if (!isErased) needCompiler(p, 'class fields', start);
    skipAnnotation(p);
    const mark = p.effects.length;
    if (eatToken(p, '=')) parseAssignment(p, 0);
    if (!modifiers.includes('static')) p.effects.length = mark;
    endStatement(p);
  }
  if (isErased) eraseFrom(p, start, ';');
  p.classMembers.push({ key, isStatic: isBlock || modifiers.includes('static'), isField, start, end: p.lastEnd });
}

export function parseClass(p: Parser, declaration: boolean): void {
  descend(p);
  const outer = declaration ? p.scope : enterScope(p, p.start);
  if (p.token === 'abstract') eraseToken(p);
  expectToken(p, 'class');
  if (p.word && p.token !== 'extends' && p.token !== 'implements') {
    declareName(p, p.scope, takeWord(p), syntaxFrom(p, 'class', p.lastEnd));
  }
  skipTypeArguments(p);
  if (eatToken(p, 'extends')) noteUse(p, parseChain(p, 0));
  skipTypeArguments(p);
  const { start } = p;
  if (eatToken(p, 'implements')) {
    do skipType(p);
    while (eatToken(p, ','));
    eraseFrom(p, start);
  }
  expectToken(p, '{');
  p.functionDepth++;
  while (!eatToken(p, '}')) if (!eatToken(p, ';')) parseClassMember(p);
  p.functionDepth--;
  p.scope = outer;
  p.depth--;
}
