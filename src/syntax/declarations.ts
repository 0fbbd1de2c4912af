// Reads declarations.

import { IN_FOR_HEAD, parseAssignment, parseOperand } from './expressions.ts';
import { parseClass, parseDecorators, parseFunction } from './functions.ts';
import { parseExport, parseImport, takeExportName } from './modules.ts';
import {
  descend,
  eatToken,
  endOfMatch,
  endStatement,
  eraseToken,
  expectToken,
  failParse,
  isReservedWord,
  nextToken,
  peekToken,
  takeWord,
} from './scanner.ts';
import { parseStatement } from './statements.ts';
import {
  addListItem,
  type Binding,
  declareName,
  declarePattern,
  declareReceiver,
  effectFrom,
  enterScope,
  eraseFrom,
  findBinding,
  isErasedFrom,
  namesInPattern,
  needCompiler,
  type Parser,
  type SourceSection,
  type Syntax,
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
  const siblings: SourceSection[] = [];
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
  if (eatToken(p, 'await')) p.awaits = true;
  if (p.token === 'using') needCompiler(p, '`using`');
  const keyword = takeWord(p);
  let { scope } = p;
  while (keyword === 'var' && !scope.holdsVars) scope = scope.parent!;
  const listed = p.sections !== undefined && !(flags & IN_FOR_HEAD);
  const siblings: SourceSection[] = [];
  do {
    const mark = p.effects.length;
    const pattern = parseOperand(p, 0);
    const declares = (flags & IN_FOR_HEAD ? declareReceiver : declarePattern)(p, scope, pattern);
    if (p.typescript && !p.afterNewline && p.token === '!') eraseToken(p);
    skipAnnotation(p);
    // The disposal of `using` and the iteration of `const [a] =` are effects. They are placed at the initialiser, so
    // that `using _ = info(…)` counts as test code.
    const implied = keyword === 'using' || pattern.kind === 'array';
    const value = eatToken(p, '=') ? parseAssignment(p, flags) : undefined;
    if (implied && value) effectFrom(p, 'await', value.start, value);
    if (pattern.kind === 'object' && value && p.sections) effectFrom(p, 'read', pattern.start, value);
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
    parseEnum(p, true);
  } else if (startsVariables(p)) {
    parseVariables(p, 0);
    endStatement(p);
  } else return p.typescript && parseTypeDeclaration(p);
  return true;
}

function parseEnum(p: Parser, isConst: boolean): void {
  needCompiler(p, 'enums');
  nextToken(p);
  if (isConst) needCompiler(p, 'const enums');
  const ownNames = [declareName(p, p.scope, takeWord(p)).name];
  const mark = p.references.length;
  expectToken(p, '{');
  while (p.token !== '}') {
    ownNames.push(takeExportName(p));
    if (eatToken(p, '=')) parseAssignment(p, 0);
    if (!eatToken(p, ',')) break;
  }
  const outside = p.references.slice(mark).find(({ text }) => !ownNames.includes(text));
  if (outside) needCompiler(p, 'computed enums', outside.start);
  expectToken(p, '}');
}

function parseNamespace(p: Parser): void {
  const { start } = p;
  let binding: Binding | undefined;
  if (!eatToken(p, 'global')) {
    nextToken(p);
    // A namespace may merge with a function or a class. Marking the name as exported keeps that from being stripped.
    if (!eatToken(p, 'string')) binding = Object.assign(declareName(p, p.scope, takeWord(p)), { exported: true });
    while (eatToken(p, '.')) takeWord(p);
  }
  let holdsValues = false;
  if (p.token === '{') {
    const outer = enterScope(p, p.start, true);
    nextToken(p);
    while (!eatToken(p, '}')) {
      const inner = p.start;
      parseStatement(p, 'statement');
      holdsValues ||= !isErasedFrom(p, inner) && p.source[inner] !== ';';
    }
    p.scope = outer;
  } else endStatement(p);
  if (holdsValues) needCompiler(p, 'namespaces', start);
  else {
    eraseFrom(p, start, ';');
    if (binding) p.erasedNames.push(binding);
  }
}

function parseTypeDeclaration(p: Parser): boolean {
  const { token, start } = p;
  if (!/^(?:type|interface|enum|namespace|module|global|abstract|declare)$/.test(token)) return false;
  const ahead = peekToken(p);
  if (ahead.afterNewline || ahead.token === 'in' || ahead.token === 'instanceof') return false;
  if (token === 'global' ? ahead.token !== '{' : !ahead.word && ahead.token !== 'string') return false;
  if (ahead.token === 'as' && !/^[=<{]$/.test(peekToken(p, 2).token)) return false;
  if (token === 'enum') parseEnum(p, false);
  else if (token === 'abstract') parseClass(p, true);
  else if (token === 'declare') {
    // A name under `declare` does not exist at run time, so it gets a scope of its own and shadows nothing.
    const outer = enterScope(p, p.start, true);
    descend(p);
    nextToken(p);
    const needs = p.needs.length;
    if (!parseDeclaration(p)) failParse(p);
    p.needs.length = needs;
    eraseFrom(p, start, ';');
    p.depth--;
    p.scope = outer;
  } else if (token === 'type' || token === 'interface') {
    nextToken(p);
    declareName(p, p.scope, `type ${takeWord(p)}`);
    skipTypeArguments(p);
    while (eatToken(p, token === 'type' ? '=' : 'extends') || eatToken(p, ',')) skipType(p);
    if (token === 'type') endStatement(p);
    else skipTypeMembers(p);
    eraseFrom(p, start, ';');
  } else parseNamespace(p);
  return true;
}
