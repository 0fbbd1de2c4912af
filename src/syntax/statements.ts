// Reads statements.

import { parseDeclaration, parseVariables, startsVariables } from './declarations.ts';
import { BEFORE_COLON, IN_FOR_HEAD, parseOperand, parseSequence, writeTo } from './expressions.ts';
import { descend, eatToken, endStatement, expectToken, nextToken } from './scanner.ts';
import {
  addSection,
  declarePattern,
  effectFrom,
  enterScope,
  isAtTopLevel,
  noteModuleFault,
  noteRegion,
  noteUse,
  type Parser,
  type SourceSection,
  type Syntax,
  syntaxFrom,
} from './syntax.ts';
import { skipAnnotation } from './types.ts';

export function parseBlock(p: Parser, holdsVars: boolean): void {
  const outer = enterScope(p, p.start, holdsVars);
  expectToken(p, '{');
  while (p.token !== '}') parseStatement(p, 'statement');
  p.scope = outer;
  nextToken(p);
}

function closeSection(p: Parser, section: SourceSection, mark: number): void {
  section.end = p.lastEnd;
  section.next = p.start;
  section.effects = p.effects.slice(mark);
}

export function parseStatement(p: Parser, role: 'statement' | 'body', condition?: Syntax): void {
  descend(p);
  const section = p.sections && addSection(p, role, p.start);
  const effects = p.effects.length;
  const bindings = p.bindings.length;
  const { scope, start } = p;
  if (section) section.condition = condition;
  if (p.token === 'name') parseExpressionStatement(p, section);
  else if (parseDeclaration(p)) {
    const last = p.statements.at(-1);
    if (role === 'body' && last?.start === start)
      noteModuleFault(p, 'an import or export must stand at the top level', start);
    if (section) section.declares = p.bindings.slice(bindings).filter((name) => name.scope.start <= scope.start);
    // A statement such as `export {}` declares nothing. Give it an effect, so that stripping keeps it.
    if (section?.declares.length === 0) effectFrom(p, 'other', section.start);
  } else if (!parseControl(p, section)) parseExpressionStatement(p, section);
  if (section) closeSection(p, section, effects);
  p.depth--;
}

function parseExpressionStatement(p: Parser, section: SourceSection | undefined): void {
  const expression = parseSequence(p, 0);
  if (expression.kind === 'name' && eatToken(p, ':')) {
    expression.kind = 'declared';
    parseStatement(p, 'body');
    return;
  }
  // A property that is read and not used is read for the sake of its getter.
  if (expression.kind === 'member') p.effects.push(expression);
  else if (expression.kind === 'call') p.callStatements.push(expression);
  if (section) section.expression = expression;
  endStatement(p);
}

function parseCondition(p: Parser): Syntax {
  nextToken(p);
  expectToken(p, '(');
  const condition = parseSequence(p, 0);
  expectToken(p, ')');
  return condition;
}

function parseControl(p: Parser, section: SourceSection | undefined): boolean {
  switch (p.token) {
    case ';':
      nextToken(p);
      break;
    case '{':
      parseBlock(p, false);
      break;
    case 'if':
      parseIf(p, section);
      break;
    case 'for':
    case 'while':
    case 'do':
    case 'with':
      parseLoop(p);
      break;
    case 'switch':
      parseSwitch(p);
      break;
    case 'try':
      parseTry(p);
      break;
    case 'return':
    case 'throw':
    case 'break':
    case 'continue':
    case 'debugger':
      parseJump(p);
      break;
    default:
      return false;
  }
  return true;
}

function parseBody(p: Parser, kind: 'if' | 'loop', owner: number, condition?: Syntax): void {
  const { start } = p;
  parseStatement(p, 'body', condition);
  noteRegion(p, kind, owner, start);
}

function parseIf(p: Parser, section: SourceSection | undefined): void {
  const { start } = p;
  const condition = parseCondition(p);
  parseBody(p, 'if', start, condition);
  if (p.token !== 'else') {
    if (section) section.condition ??= condition;
    return;
  }
  const opposite = syntaxFrom(p, 'not', condition.start, condition);
  const clause = p.sections && addSection(p, 'statement', p.start);
  const mark = p.effects.length;
  nextToken(p);
  // A chain of `else if` reads as flat, so it counts for less than other nesting.
  const discount = p.word === 'if' ? 0.75 : 0;
  p.depth -= discount;
  parseBody(p, 'if', start, opposite);
  p.depth += discount;
  if (!clause) return;
  closeSection(p, clause, mark);
  // If this clause were cut, an `else` that follows would attach to a different `if`. So give the clause an effect.
  if (p.word === 'else') clause.effects = [syntaxFrom(p, 'other', clause.start)];
  else clause.condition = opposite;
}

function parseForHead(p: Parser): void {
  nextToken(p);
  if (eatToken(p, 'await')) {
    effectFrom(p, 'other', p.start);
    p.awaits = true;
  }
  expectToken(p, '(');
  let target: Syntax | undefined;
  if (startsVariables(p)) parseVariables(p, IN_FOR_HEAD);
  else if (p.token !== ';') target = parseSequence(p, IN_FOR_HEAD);
  const [iterates, lists] = [p.token === 'of', p.token === 'in'];
  if (eatToken(p, 'of') || eatToken(p, 'in')) {
    if (target) writeTo(p, target, target.start);
  } else {
    expectToken(p, ';');
    if (p.token !== ';') parseSequence(p, 0);
    expectToken(p, ';');
  }
  const last = p.token === ')' ? undefined : parseSequence(p, 0);
  if (iterates && last) effectFrom(p, 'iterate', last.start, last);
  if (lists && last) noteUse(p, last);
  expectToken(p, ')');
}

function parseLoop(p: Parser): void {
  const { token, start, loopStart } = p;
  const outer = enterScope(p, start);
  if (token !== 'with') p.loopStart = start;
  if (token === 'for') parseForHead(p);
  else if (token === 'do') nextToken(p);
  else parseCondition(p);
  parseBody(p, 'loop', start);
  if (token === 'do') {
    parseCondition(p);
    eatToken(p, ';');
  }
  p.scope = outer;
  p.loopStart = loopStart;
}

function parseSwitch(p: Parser): void {
  const owner = p.start;
  parseCondition(p);
  const outer = enterScope(p, p.start);
  expectToken(p, '{');
  while (p.token !== '}') {
    const { start } = p;
    if (eatToken(p, 'case')) parseSequence(p, BEFORE_COLON);
    else expectToken(p, 'default');
    expectToken(p, ':');
    while (!/^(?:}|case|default)$/.test(p.token)) parseStatement(p, 'statement');
    noteRegion(p, 'case', owner, start);
  }
  p.scope = outer;
  nextToken(p);
}

function parseTry(p: Parser): void {
  nextToken(p);
  parseBlock(p, false);
  if (eatToken(p, 'catch')) {
    const outer = enterScope(p, p.start);
    if (eatToken(p, '(')) {
      declarePattern(p, p.scope, parseOperand(p, 0));
      skipAnnotation(p);
      expectToken(p, ')');
    }
    const { start } = p;
    parseBlock(p, false);
    noteRegion(p, 'catch', start, start);
    p.scope = outer;
  }
  if (eatToken(p, 'finally')) parseBlock(p, false);
}

function parseJump(p: Parser): void {
  const { token, start } = p;
  const inLoop = token === 'break' || token === 'continue';
  if (token === 'return' && isAtTopLevel(p)) noteModuleFault(p, 'a module cannot `return` outside a function');
  nextToken(p);
  const bare = p.afterNewline || p.token === ';' || p.token === '}' || p.token === '';
  if (!bare && inLoop) nextToken(p);
  const value = bare || inLoop ? undefined : parseSequence(p, 0);
  effectFrom(p, 'jump', start, value).at = bare && inLoop ? p.loopStart : -1;
  endStatement(p);
}
