// Parses TypeScript with the compiler's own parser, and answers the build's questions about a top-level statement.
import { SyntaxKind as Kind } from 'typescript/ast';
import { API } from 'typescript/sync';

let compiler;

export function parse(name, text) {
  compiler ??= new API({ cwd: import.meta.dirname });
  return compiler.createSourceFile(`/${name}`, text).sourceFile;
}

export const modifierOf = (node, kind) => node.modifiers?.find((modifier) => modifier.kind === kind);

const HAS_BODY = [Kind.FunctionDeclaration, Kind.MethodDeclaration, Kind.Constructor];

/** Whether a statement or a member of a class leaves nothing behind in JavaScript. */
export function isOnlyType(node) {
  if (HAS_BODY.includes(node.kind)) return !node.body;
  if ([Kind.InterfaceDeclaration, Kind.TypeAliasDeclaration, Kind.IndexSignature].includes(node.kind)) return true;
  if (node.kind !== Kind.ClassDeclaration && modifierOf(node, Kind.AbstractKeyword)) return true;
  return modifierOf(node, Kind.DeclareKeyword) !== undefined;
}

function namesInBinding({ name }) {
  if (!name) return [];
  return name.kind === Kind.Identifier ? [name.text] : [...name.elements].flatMap(namesInBinding);
}

export function namesDeclaredBy(statement) {
  return [...(statement.declarationList?.declarations ?? [statement])].flatMap(namesInBinding);
}

/** Calls `visit` for a node and all within it, in source order. */
export function walk(node, visit) {
  visit(node);
  node.forEachChild((child) => walk(child, visit));
}

/** Every name that the statement may refer to. A local variable of the same name counts too, but a property does not. */
export function namesUsedBy(statement) {
  const names = new Set();
  walk(statement, (node) => {
    if (node.kind !== Kind.Identifier) return;
    if (node.parent.name !== node || node.parent.kind === Kind.ShorthandPropertyAssignment) names.add(node.text);
  });
  return names;
}
