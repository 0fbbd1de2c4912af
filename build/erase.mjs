// Takes the types and the comments out of a statement, and leaves the rest on the lines that its author gave it.
import { SyntaxKind as Kind, NodeFlags } from 'typescript/ast';
import { createScanner, skipTrivia } from 'typescript/ast/scanner';
import { isOnlyType, modifierOf, walk } from './syntax.mjs';

const kinds = (names) => new Set(names.split(' ').map((name) => Kind[name]));
const CASTS = kinds('AsExpression SatisfiesExpression NonNullExpression');
const TYPE_KEYWORDS = kinds(
  'AbstractKeyword OverrideKeyword PrivateKeyword ProtectedKeyword PublicKeyword ReadonlyKeyword',
);
const LITERALS = kinds(
  'StringLiteral RegularExpressionLiteral NoSubstitutionTemplateLiteral TemplateHead TemplateMiddle TemplateTail',
);
const TIGHT_OPERANDS = kinds('Identifier ThisKeyword PropertyAccessExpression ElementAccessExpression CallExpression');

/** Whether the parentheses were only there for a cast, as in `(error as Error).message`. */
function isAroundCast(parentheses) {
  let inner = parentheses.expression;
  if (!CASTS.has(inner.kind) || inner.getStart() !== parentheses.getStart() + 1) return false;
  while (CASTS.has(inner.kind)) inner = inner.expression;
  if (!TIGHT_OPERANDS.has(inner.kind) || inner.flags & NodeFlags.OptionalChain) return false;
  // They are needed in `new (load() as T).Class()`, and in `({}.name as T)` at the start of a statement.
  let outer = parentheses;
  while (outer.parent.expression === outer && outer.parent.kind !== Kind.NewExpression) outer = outer.parent;
  let first = inner;
  while (TIGHT_OPERANDS.has(first.kind) && first.expression) first = first.expression;
  return outer.parent.expression !== outer && TIGHT_OPERANDS.has(first.kind);
}

/** The types that belong to the node itself, as ranges. */
function* typesOf(node, text) {
  const { kind, parent } = node;
  if (CASTS.has(kind)) yield [node.expression.end, node.end];
  else if (node.type) yield [node.type.pos - 1, node.type.end];
  for (const list of [node.typeParameters, node.typeArguments]) {
    if (list) yield [list.pos - 1, text.indexOf('>', list.end) + 1];
  }
  const isMark = kind === Kind.QuestionToken || kind === Kind.ExclamationToken;
  if (isMark && parent.kind !== Kind.ConditionalExpression) yield [node.getStart(), node.end];
  if (TYPE_KEYWORDS.has(kind)) yield [node.getStart(), skipTrivia(text, node.end)];
  if (kind === Kind.HeritageClause && node.token === Kind.ImplementsKeyword) yield [node.pos, node.end];
  if (kind === Kind.Parameter && node.name.getText() === 'this') {
    yield [node.getStart(), parent.parameters[1]?.getStart() ?? parent.parameters.end];
  }
  if (kind === Kind.ParenthesizedExpression && isAroundCast(node)) {
    yield [node.getStart(), node.getStart() + 1];
    yield [node.expression.end, node.end];
  }
}

/** The types in `node`, and the ranges of code that `isPublic` does not extend to: no user of the API sees into those. */
function findTypes(node, text, isPublic, found) {
  if (!isPublic && isOnlyType(node)) return void found.types.push([node.getStart(), node.end]);
  if (!isPublic) found.types.push(...typesOf(node, text));
  const isPrivateField = node.kind === Kind.PropertyDeclaration && modifierOf(node, Kind.PrivateKeyword);
  if (isPublic && isPrivateField && node.type) found.types.push([node.name.end, node.type.end]);
  node.forEachChild((child) => {
    if (child === node.type && !isPublic) return;
    const isHidden = child === node.body || (child === node.initializer && node.type !== undefined);
    if (isPublic && isHidden) found.hidden.push([child.pos, child.end]);
    findTypes(child, text, isPublic && !isHidden, found);
  });
}

const isWithin = (ranges, offset) => ranges.some(([start, end]) => start <= offset && offset < end);

function findLiterals(statement) {
  const literals = [];
  walk(statement, (node) => LITERALS.has(node.kind) && literals.push([node.getStart(), node.end]));
  return literals;
}

const scanner = createScanner(false);

/** A scanner cannot tell a regular expression from a division, so it reads only what lies between the literals. */
function findComments(statement, text, literals) {
  const comments = [];
  let from = statement.pos;
  for (const [start, end] of [...literals, [statement.end]]) {
    scanner.setText(text, from, text.slice(from, start).includes('/') ? start - from : 0);
    for (let kind = scanner.scan(); kind !== Kind.EndOfFile; kind = scanner.scan()) {
      const isComment = kind === Kind.SingleLineCommentTrivia || kind === Kind.MultiLineCommentTrivia;
      if (isComment) comments.push([scanner.getTokenStart(), scanner.getTokenEnd()]);
    }
    from = end;
  }
  return comments;
}

/** What ends a line goes with the spaces before it, and what fills its lines goes with them. */
function withSpace(text, [start, end]) {
  if (text[end] !== '\n') return [start, end];
  let from = start;
  while (text[from - 1] === ' ') from--;
  return [from, from === 0 || text[from - 1] === '\n' ? end + 1 : end];
}

/**
 * The code of a top-level statement, without `export`. One that `isPublic` keeps the types and the doc comments that a
 * user of the API sees. A comment such as `@__PURE__`, which begins with one star, is meant for bundlers and stays.
 */
export function erased(statement, isPublic) {
  const { text } = statement.getSourceFile();
  const found = { types: [], hidden: [] };
  findTypes(statement, text, isPublic, found);
  const isSeen = (offset) => isPublic && !isWithin(found.hidden, offset);
  const literals = findLiterals(statement);
  const comments = findComments(statement, text, literals).filter(([start]) =>
    text.startsWith('/**', start) ? !isSeen(start) : text.startsWith('//', start),
  );
  const cuts = [...found.types, ...comments].map((cut) => withSpace(text, cut));
  const keyword = modifierOf(statement, Kind.ExportKeyword);
  if (keyword) cuts.push([keyword.getStart(), skipTrivia(text, keyword.end)]);
  // Tabs save a thirtieth of the file.
  const withTabs = (from, to) =>
    text.slice(from, to).replace(/(?: {2})+/g, (spaces, at) => {
      const isIndent = text[from + at - 1] === '\n' && !isWithin(literals, from + at);
      return isIndent ? '\t'.repeat(spaces.length / 2) : spaces;
    });
  let code = '';
  let done = statement.pos;
  for (const [start, end] of cuts.sort((a, b) => a[0] - b[0])) {
    code += withTabs(done, start);
    done = Math.max(done, end);
  }
  return (code + withTabs(done, statement.end)).trim();
}
