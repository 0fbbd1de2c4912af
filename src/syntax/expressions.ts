// Reads expressions.

import {
  parseClass,
  parseDecorators,
  parseFunction,
  parseObject,
  parseParenthesized,
  parseShortArrow,
} from './functions.ts';
import { skipJsxElement, startsJsx } from './jsx.ts';
import { AND_LEVEL, precedenceOf, RELATIONAL_LEVEL } from './operators.ts';
import {
  attemptParse,
  descend,
  eatToken,
  endOfMatch,
  eraseToken,
  expectToken,
  failParse,
  isReservedWord,
  nextToken,
  peekToken,
  skipRegExp,
  skipTemplate,
  startsExpression,
  takeWord,
  widenGreaterThan,
} from './scanner.ts';
import {
  AS_CONSTRUCTOR,
  effectFrom,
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
import { skipType, skipTypeArguments, skipTypeArgumentsInExpression } from './types.ts';

// Flags for where an expression stands, which decide where it ends.
export const IN_FOR_HEAD = 1;
export const BEFORE_COLON = 2;
export const IN_DECORATOR = 4;
const AFTER_NEW = 8;

function endsExpression(token: string): boolean {
  return token === ',' || token === ')' || token === ';' || token === '}' || token === ']' || token === ':';
}

export function parseSequence(p: Parser, flags: number): Syntax {
  const first = parseAssignment(p, flags);
  if (p.token !== ',') return first;
  while (eatToken(p, ',')) parseAssignment(p, flags);
  return syntaxFrom(p, 'other', first.start);
}

export function writeTo(p: Parser, target: Syntax, start: number): Syntax {
  p.writes.push(target);
  if (target.kind === 'member' && target.left!.text === 'import' && target.left!.kind === 'name')
    noteModuleFault(p, '`import.meta` cannot be assigned to', target.start);
  return effectFrom(p, 'assign', start, target);
}

export function parseAssignment(p: Parser, flags: number): Syntax {
  descend(p);
  let node = (p.token === 'yield' && parseYield(p, flags)) || parseBinary(p, 0, flags);
  if (!endsExpression(p.token) && node.kind !== 'arrow') {
    if (p.token === '?') node = parseBranches(p, node, flags);
    else if (p.token.endsWith('=')) {
      const isPlain = p.token === '=';
      nextToken(p);
      const value = parseAssignment(p, flags);
      node = writeTo(p, node, node.start);
      if (isPlain) node.right = value;
    }
  }
  p.depth--;
  return node;
}

function parseBranches(p: Parser, condition: Syntax, flags: number): Syntax {
  const { start } = p;
  nextToken(p);
  // The `?` of an optional parameter, which is read as an expression.
  if (p.typescript && (endsExpression(p.token) || p.token === '=')) {
    eraseFrom(p, start);
    return condition;
  }
  noteRegion(p, 'conditional', start, parseAssignment(p, BEFORE_COLON).start);
  expectToken(p, ':');
  noteRegion(p, 'conditional', start, parseAssignment(p, flags).start);
  return syntaxFrom(p, 'other', condition.start);
}

/** Gives nothing where `yield` is the name of a variable, as it may be in an old script. */
function parseYield(p: Parser, flags: number): Syntax | undefined {
  const { start } = p;
  if (p.functionDepth === 0) noteModuleFault(p, 'a module cannot `yield` outside a generator');
  const ahead = peekToken(p);
  const bare = ahead.afterNewline || endsExpression(ahead.token);
  if (!bare && ahead.token !== '*' && !startsExpression(ahead)) return undefined;
  nextToken(p);
  if (!bare) {
    eatToken(p, '*');
    parseAssignment(p, flags);
  }
  return effectFrom(p, 'other', start);
}

function noteOperands(p: Parser, operator: string, left: Syntax, right: Syntax): void {
  const asksForNull = /^[=!]=$/.test(operator) && right.kind === 'name' && /^(?:null|undefined)$/.test(right.text);
  if (asksForNull || operator === '===' || operator === '!==') return;
  noteUse(p, left);
  // `in` and `instanceof` throw for a primitive on the right, so even a literal there counts as a use.
  noteUse(p, operator.startsWith('in') ? syntaxFrom(p, 'other', right.start) : right);
}

function parseBinary(p: Parser, above: number, flags: number): Syntax {
  let left = parseUnary(p, flags);
  while (!endsExpression(p.token) && left.kind !== 'arrow') {
    if (p.token === '>') widenGreaterThan(p);
    const { token, start } = p;
    if ((token === 'as' || token === 'satisfies') && p.typescript && !p.afterNewline) {
      if (above >= RELATIONAL_LEVEL) break;
      nextToken(p);
      skipType(p);
      eraseFrom(p, start);
      // `a + b as T * c` means `(a + b) * c`, which merely erasing the cast would change.
      if (left.kind === 'binary' && precedenceOf(p.token) > RELATIONAL_LEVEL) needCompiler(p, 'this cast', start);
      left = syntaxFrom(p, 'cast', left.start, left);
      continue;
    }
    const level = token === 'in' && flags & IN_FOR_HEAD ? 0 : precedenceOf(token);
    if (level <= above) break;
    nextToken(p);
    const right = parseBinary(p, level, flags);
    if (level <= AND_LEVEL) noteRegion(p, 'operand', start, right.start);
    else if (p.sections) noteOperands(p, token, left, right);
    left = syntaxFrom(p, 'binary', left.start, left, token);
    left.at = start;
    left.right = right;
  }
  return left;
}

function startsPrefix(p: Parser): boolean {
  const { token } = p;
  if (token === 'name' || token === 'number' || token === 'string' || token === '(' || token === '{') return false;
  if (token === 'await') return startsExpression(peekToken(p));
  if (token === '<') return p.typescript && !startsJsx(p);
  return /^(?:[!~]|\+\+?|--?|typeof|void|delete)$/.test(token);
}

function parseUnary(p: Parser, flags: number): Syntax {
  const { token, start } = p;
  if (!startsPrefix(p)) {
    const node = parseChain(p, flags);
    if ((p.token !== '++' && p.token !== '--') || p.afterNewline) return node;
    nextToken(p);
    return writeTo(p, node, start);
  }
  descend(p);
  const angles = token === '<' ? skipTypeArguments(p) : void nextToken(p);
  const operand = parseUnary(p, flags);
  p.depth--;
  if (angles) {
    // Replace the cast by parentheses. If it were only erased, `() => <T>{}` would have a block for its body, and
    // `return <\nT>() => 1` would return nothing.
    angles.first = '(';
    if (operand.kind === 'arrow' && p.source[operand.start] === '(') angles.end = operand.start + 1;
    else p.mends.push({ at: p.lastEnd, text: ')' });
    if (operand.kind === 'arrow') return Object.assign(operand, { start });
  }
  p.awaits ||= token === 'await';
  if (token === '++' || token === '--' || token === 'delete') return writeTo(p, operand, start);
  if (token === 'await') return effectFrom(p, 'await', start, operand);
  if (token === '+' || token === '-' || token === '~') noteUse(p, operand);
  return syntaxFrom(p, token === '!' ? 'not' : token === '<' ? 'cast' : 'other', start, operand, token);
}

export function parseElement(p: Parser): Syntax {
  const { start } = p;
  if (!eatToken(p, '...')) return parseAssignment(p, 0);
  const operand = parseAssignment(p, 0);
  // Spreading may use up an iterator.
  return effectFrom(p, 'spread', start, operand);
}

function parseElements(p: Parser, close: string): Syntax[] {
  const items: Syntax[] = [];
  nextToken(p);
  while (p.token !== close) {
    if (p.token !== ',' || close !== ']') items.push(parseElement(p));
    if (!eatToken(p, ',')) break;
  }
  expectToken(p, close);
  return items;
}

function parseCall(p: Parser, kind: 'call' | 'new', start: number, callee: Syntax): Syntax {
  const at = p.start;
  const items = p.token === '(' ? parseElements(p, ')') : [];
  const call = effectFrom(p, kind, start, callee);
  call.at = at;
  call.items = items;
  if (kind === 'call') p.calls.push(call);
  return call;
}

function parseTemplatePart(p: Parser): void {
  noteUse(p, parseSequence(p, 0));
}

/** Notes the read of a property. A method that is being called is left out, since the call is noted. */
function noteRead(p: Parser, node: Syntax): void {
  if (p.sections && node.kind === 'member' && p.token !== '(')
    effectFrom(p, 'read', node.start, node.left).right = node;
}

/** An operand with the property reads and calls that follow it. */
export function parseChain(p: Parser, flags: number): Syntax {
  let node = parseOperand(p, flags & (IN_FOR_HEAD | BEFORE_COLON));
  const { start } = node;
  while (node.kind !== 'arrow') {
    const { token } = p;
    if (token === '.' || token === '?.') {
      if (token === '?.') p.optionals.add(node);
      nextToken(p);
      if (token === '.' || p.word) node = syntaxFrom(p, 'member', start, node, takeWord(p));
      noteRead(p, node);
    } else if (token === '(' && !(flags & AFTER_NEW)) node = parseCall(p, 'call', start, node);
    else if (endsExpression(token)) break;
    else if (token === '[' && !(flags & IN_DECORATOR)) {
      nextToken(p);
      const key = parseSequence(p, 0);
      expectToken(p, ']');
      node = syntaxFrom(p, 'member', start, node, key.kind === 'string' ? stringContent(p.source, key) : '[]');
      node.right = key;
      noteRead(p, node);
    } else if (token === '`') {
      skipTemplate(p, parseTemplatePart);
      node = effectFrom(p, 'other', start);
    } else if (!p.typescript) break;
    else if (token === '!' && !p.afterNewline) eraseToken(p);
    else if ((token !== '<' && token !== '<<') || !skipTypeArgumentsInExpression(p)) break;
  }
  // A `!` or type arguments at the end belong to the operand.
  return node.end === p.lastEnd ? node : syntaxFrom(p, 'cast', start, node);
}

export function stringContent(source: string, literal: Syntax): string {
  return source.slice(literal.start + 1, literal.end - 1);
}

export function parseOperand(p: Parser, flags: number): Syntax {
  const { token, start } = p;
  switch (token) {
    case 'name':
      return parseName(p, flags);
    case 'string':
    case 'number':
      nextToken(p);
      return syntaxFrom(p, token === 'string' ? token : 'literal', start);
    case '(':
      return parseParenthesized(p, start, flags);
    case '{':
      return parseObject(p);
    case '[': {
      const items = parseElements(p, ']');
      const array = syntaxFrom(p, 'array', start);
      array.items = items;
      return array;
    }
    case '`': {
      const mark = p.references.length;
      skipTemplate(p, parseTemplatePart);
      return syntaxFrom(p, 'literal', start, undefined, p.references.length > mark ? 'substituted' : '');
    }
    case '/':
    case '/=':
      skipRegExp(p);
      return syntaxFrom(p, 'literal', start);
    case '<':
      if (!p.jsx) failParse(p);
      skipJsxElement(p);
      nextToken(p);
      return syntaxFrom(p, 'other', start);
    case 'function':
      return parseFunction(p, start, false);
    case '@':
    case 'class':
      parseDecorators(p);
      parseClass(p, false);
      return syntaxFrom(p, 'class', start);
    case 'new':
      return parseNew(p);
    case 'async':
      return parseAsync(p, flags) ?? parseName(p, flags);
    case 'import':
      if (endOfMatch(/import(?:\s|\/\*.*?\*\/|\/\/.*)*(?:\(|\.\s*meta\b)/y, p.source, start) === start)
        noteModuleFault(p, 'only `import()` and `import.meta` can stand in an expression');
      return parseName(p, flags);
    case 'await':
      noteModuleFault(p, '`await` is a reserved word in a module');
      return parseName(p, flags);
    default:
      return isReservedWord(token) ? failParse(p) : parseName(p, flags);
  }
}

function parseName(p: Parser, flags: number): Syntax {
  const { start } = p;
  const name = takeWord(p);
  if (p.token === '=>') return parseShortArrow(p, start, name, flags);
  return name[0] === '#' ? syntaxFrom(p, 'private', start) : referenceFrom(p, 'name', start, name);
}

function parseNew(p: Parser): Syntax {
  const { start } = p;
  nextToken(p);
  if (p.token === '.') {
    if (p.functionDepth === 0) noteModuleFault(p, 'a module has no `new.target` outside a function', start);
    return syntaxFrom(p, 'other', start);
  }
  descend(p);
  const mark = p.references.length;
  const callee = parseChain(p, AFTER_NEW);
  if (p.references[mark]?.start === callee.start) p.references[mark]!.at = AS_CONSTRUCTOR;
  p.depth--;
  return parseCall(p, 'new', start, callee);
}

/** Gives nothing where `async` is a plain name. */
function parseAsync(p: Parser, flags: number): Syntax | undefined {
  const { start } = p;
  const ahead = peekToken(p);
  if (ahead.afterNewline) return undefined;
  if (ahead.token === 'function') {
    nextToken(p);
    return parseFunction(p, start, false);
  }
  if (ahead.word && peekToken(p, 2).token === '=>') {
    nextToken(p);
    return parseShortArrow(p, start, takeWord(p), flags);
  }
  if (ahead.token !== '(' && !(ahead.token === '<' && p.typescript)) return undefined;
  const reachParenthesis = (): boolean => {
    nextToken(p);
    const angles = skipTypeArguments(p);
    // Move the parenthesis to where the type parameters began, since erasing them could leave a line break after
    // `async`.
    if (angles) Object.assign(angles, { first: '(', end: p.end });
    return p.token === '(';
  };
  if (!(ahead.token === '(' ? reachParenthesis() : attemptParse(p, reachParenthesis))) return undefined;
  const callee = referenceFrom(p, 'name', start, 'async');
  const node = parseParenthesized(p, start, flags);
  if (node.kind === 'arrow') callee.kind = 'declared';
  return node.kind === 'arrow' ? node : effectFrom(p, 'other', start);
}
