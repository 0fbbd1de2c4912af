// Reads declarations, imports and exports.

import { IN_FOR_HEAD, parseAssignment, parseOperand } from './expressions.ts';
import { parseClass, parseDecorators, parseFunction } from './functions.ts';
import {
  descend,
  eatToken,
  endOfMatch,
  endStatement,
  expectToken,
  failParse,
  isReservedWord,
  nextToken,
  peekToken,
  takeWord,
} from './scanner.ts';
import { parseBlock } from './statements.ts';
import {
  addListItem,
  type Binding,
  declareName,
  declarePattern,
  effectFrom,
  enterScope,
  findBinding,
  namesInPattern,
  type Parser,
  referenceFrom,
  type SourcePiece,
  type Syntax,
  syntaxFrom,
} from './syntax.ts';
import { skipAnnotation, skipType, skipTypeArguments, skipTypeMembers } from './types.ts';

function isFollowedByName(p: Parser, count: number): boolean {
  const ahead = peekToken(p, count);
  return ahead.word !== '' && !ahead.afterNewline && !isReservedWord(ahead.token);
}

export function startsVariables(p: Parser): boolean {
  const { token } = p;
  if (token === 'const' || token === 'var') return true;
  if (token === 'using') return isFollowedByName(p, 1) && peekToken(p).token !== 'of';
  if (token !== 'let' && token !== 'await') return false;
  const ahead = peekToken(p);
  if (token === 'await') return ahead.token === 'using' && isFollowedByName(p, 2);
  return ahead.word ? !isReservedWord(ahead.token) : ahead.token === '[' || ahead.token === '{';
}

/** Notes what each name of `const { a, b: c } = value` stands for. */
function bindProperties(p: Parser, pattern: Syntax, value: Syntax | undefined, listed: boolean): void {
  const siblings: SourcePiece[] = [];
  const plain = pattern.items!.every(
    ({ kind, text, left }) => kind === 'property' && text && left!.kind === 'declared',
  );
  for (const { kind, start, end, text, left } of pattern.items!) {
    if (kind !== 'property' || !text || left!.kind !== 'declared') continue;
    const binding = Object.assign(findBinding(p.scope, left!.text)!, { value, key: text, at: start });
    if (plain && listed) addListItem(p, siblings, start, [binding]).end = end;
  }
}

export function parseVariables(p: Parser, flags: number): void {
  eatToken(p, 'await');
  const keyword = takeWord(p);
  let { scope } = p;
  while (keyword === 'var' && !scope.holdsVars) scope = scope.parent!;
  const listed = p.pieces !== undefined && !(flags & IN_FOR_HEAD);
  const siblings: SourcePiece[] = [];
  do {
    const mark = p.effects.length;
    const pattern = parseOperand(p, 0);
    const declares = declarePattern(p, scope, pattern);
    if (p.typescript && !p.afterNewline) eatToken(p, '!');
    skipAnnotation(p);
    // Disposal and iteration are effects. They count as the initialiser's, so `using _ = info(…)` is a test's alone.
    const implied = keyword === 'using' || pattern.kind === 'array';
    const value = eatToken(p, '=') ? parseAssignment(p, flags) : undefined;
    if (implied && value) effectFrom(p, 'await', value.start, value);
    if (pattern.kind === 'object') bindProperties(p, pattern, value, listed);
    else if (pattern.kind === 'declared') declares[0]!.value = value;
    if (keyword === 'var') for (const name of namesInPattern(pattern)) effectFrom(p, 'var', name.start, name);
    if (listed) addListItem(p, siblings, pattern.start, declares).effects = p.effects.slice(mark);
  } while (eatToken(p, ','));
}

/** Returns false, having read nothing, where no declaration begins. */
export function parseDeclaration(p: Parser): boolean {
  const { token, start } = p;
  if (token === 'function') parseFunction(p, start, true);
  else if (token === 'class') parseClass(p, true);
  else if (token === 'export') parseExport(p);
  else if (token === '@') {
    parseDecorators(p);
    if (p.token === 'export') parseExport(p);
    else parseClass(p, true);
  } else if (token === 'import') {
    const ahead = peekToken(p).token;
    if (ahead === '(' || ahead === '.') return false;
    parseImport(p);
  } else if (token === 'async') {
    const ahead = peekToken(p);
    if (ahead.token !== 'function' || ahead.afterNewline) return false;
    nextToken(p);
    parseFunction(p, start, true);
  } else if (token === 'const' && p.typescript && endOfMatch(/\s+enum\s/y, p.source, p.end) > p.end) {
    nextToken(p);
    parseEnum(p);
  } else if (startsVariables(p)) {
    parseVariables(p, 0);
    endStatement(p);
  } else return p.typescript && parseTypeDeclaration(p);
  return true;
}

function parseEnum(p: Parser): void {
  nextToken(p);
  declareName(p, p.scope, takeWord(p));
  expectToken(p, '{');
  while (p.token !== '}') {
    takeExportName(p);
    if (eatToken(p, '=')) parseAssignment(p, 0);
    if (!eatToken(p, ',')) break;
  }
  expectToken(p, '}');
}

function parseNamespace(p: Parser): void {
  if (!eatToken(p, 'global')) {
    nextToken(p);
    // It may merge with a function or a class, which must then stay.
    if (!eatToken(p, 'string')) declareName(p, p.scope, takeWord(p)).exported = true;
    while (eatToken(p, '.')) takeWord(p);
  }
  if (p.token === '{') parseBlock(p, true);
  else endStatement(p);
}

function parseTypeDeclaration(p: Parser): boolean {
  const { token } = p;
  if (!/^(?:type|interface|enum|namespace|module|global|abstract|declare)$/.test(token)) return false;
  const ahead = peekToken(p);
  if (ahead.afterNewline || ahead.token === 'in' || ahead.token === 'instanceof') return false;
  if (token === 'global' ? ahead.token !== '{' : !ahead.word && ahead.token !== 'string') return false;
  if (ahead.token === 'as' && !/^[=<{]$/.test(peekToken(p, 2).token)) return false;
  if (token === 'enum') parseEnum(p);
  else if (token === 'abstract') parseClass(p, true);
  else if (token === 'declare') {
    // What is only declared does not exist, and so shadows nothing.
    const outer = enterScope(p, p.start, true);
    descend(p);
    nextToken(p);
    if (!parseDeclaration(p)) failParse(p);
    p.depth--;
    p.scope = outer;
  } else if (token === 'type' || token === 'interface') {
    nextToken(p);
    declareName(p, p.scope, `type ${takeWord(p)}`);
    skipTypeArguments(p);
    while (eatToken(p, token === 'type' ? '=' : 'extends') || eatToken(p, ',')) skipType(p);
    if (token === 'type') endStatement(p);
    else skipTypeMembers(p);
  } else parseNamespace(p);
  return true;
}

function takeExportName(p: Parser): string {
  const { start, end } = p;
  return eatToken(p, 'string') ? p.source.slice(start + 1, end - 1) : takeWord(p);
}

/** Reads `{ a, type b as c }`. */
function parseSpecifiers(p: Parser, visit: (start: number, name: string, alias: string, type: boolean) => void): void {
  expectToken(p, '{');
  while (p.token !== '}') {
    const { start } = p;
    const words: string[] = [];
    do words.push(takeExportName(p));
    while (p.token !== ',' && p.token !== '}');
    const type = words.length % 2 === 0;
    visit(start, words[type ? 1 : 0]!, words.at(-1)!, type);
    eatToken(p, ',');
  }
  nextToken(p);
}

/** Reads the specifier and its attributes into `module`. */
function parseModuleSource(p: Parser, module: Syntax, typesOnly: boolean): void {
  module.text = p.source.slice(p.start + 1, p.end - 1);
  expectToken(p, 'string');
  if (!typesOnly) p.modules.push(module);
  if (p.token === 'with' ? peekToken(p).token === '{' : p.word === 'assert' && !p.afterNewline) {
    nextToken(p);
    parseOperand(p, 0);
  }
}

function parseImport(p: Parser): void {
  const module = syntaxFrom(p, 'module', p.start);
  nextToken(p);
  let typesOnly = false;
  if (/^(?:type|defer|source)$/.test(p.word)) {
    const ahead = peekToken(p);
    const isName = ahead.token === 'from' ? peekToken(p, 2).token === 'string' : /^[,=]$/.test(ahead.token);
    if (!isName) typesOnly = takeWord(p) === 'type';
  }
  // The two scripts of a Vue component may import the same name.
  const bind = (name: string, type: boolean): Binding =>
    type
      ? declareName(p, p.scope, `type ${name}`)
      : Object.assign(declareName(p, p.scope, name, module), { reassigned: false });
  const clauses: SourcePiece[] = [];
  if (p.token !== 'string') {
    do {
      const { start } = p;
      const mark = p.bindings.length;
      const specifiers: SourcePiece[] = [];
      if (p.token === '{') {
        parseSpecifiers(p, (at, key, alias, type) => {
          addListItem(p, specifiers, at, [Object.assign(bind(alias, type || typesOnly), { key, at })]);
        });
      } else {
        if (eatToken(p, '*')) expectToken(p, 'as');
        bind(takeWord(p), typesOnly);
      }
      addListItem(p, clauses, start, p.bindings.slice(mark));
    } while (eatToken(p, ','));
    if (eatToken(p, '=')) {
      p.bindings.at(-1)!.value = parseAssignment(p, 0);
      endStatement(p);
      return;
    }
    expectToken(p, 'from');
  }
  parseModuleSource(p, module, typesOnly);
  module.at = clauses.length;
  endStatement(p);
}

function parseExportList(p: Parser): void {
  const module = syntaxFrom(p, 'module', p.start);
  const typesOnly = eatToken(p, 'type');
  const mark = p.references.length;
  if (!eatToken(p, '*'))
    parseSpecifiers(p, (start, name) => {
      referenceFrom(p, 'name', start, name);
      referenceFrom(p, 'type', start, name);
    });
  else if (eatToken(p, 'as')) takeExportName(p);
  if (p.token === 'from' && peekToken(p).token === 'string') {
    nextToken(p);
    p.references.length = mark;
    parseModuleSource(p, module, typesOnly);
  }
  endStatement(p);
}

function parseExport(p: Parser): void {
  const mark = p.bindings.length;
  const { scope, start } = p;
  descend(p);
  nextToken(p);
  const list = (p.token === 'type' ? peekToken(p) : p).token;
  if (list === '{' || list === '*') parseExportList(p);
  else if (eatToken(p, 'as')) {
    expectToken(p, 'namespace');
    takeWord(p);
    endStatement(p);
  } else {
    const isValue = eatToken(p, 'default') || eatToken(p, '=');
    if (!parseDeclaration(p)) {
      if (!isValue) failParse(p);
      parseAssignment(p, 0);
      endStatement(p);
    }
  }
  for (const binding of p.bindings.slice(mark)) binding.exported ||= binding.scope === scope;
  effectFrom(p, 'other', start);
  p.depth--;
}
