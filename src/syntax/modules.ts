// Reads imports and exports.

import { parseDeclaration } from './declarations.ts';
import { parseAssignment, parseOperand, stringContent } from './expressions.ts';
import { parseFunction } from './functions.ts';
import { descend, eatToken, endStatement, expectToken, failParse, nextToken, peekToken, takeWord } from './scanner.ts';
import {
  addListItem,
  type Binding,
  declareName,
  effectFrom,
  eraseFrom,
  isErasedFrom,
  type ModuleStatement,
  needCompiler,
  noteModuleFault,
  type Parser,
  referenceFrom,
  type SourceSection,
  type Syntax,
  syntaxFrom,
} from './syntax.ts';

export function takeExportName(p: Parser): string {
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
    const isWellFormed =
      (!type || (p.typescript && words[0] === 'type')) && (words.length < 3 || words.at(-2) === 'as');
    if (!isWellFormed || words.length > 4) noteModuleFault(p, `unexpected '${words[1]}'`, start);
    visit(start, words[type ? 1 : 0]!, words.at(-1)!, type);
    eatToken(p, ',');
  }
  nextToken(p);
}

function startStatement(form: ModuleStatement['form'], start: number): ModuleStatement {
  return { form, start, end: start, names: [], specifier: undefined, type: undefined, isBare: false, value: undefined };
}

function endModuleStatement(p: Parser, statement: ModuleStatement, typesOnly: boolean): void {
  endStatement(p);
  statement.end = p.lastEnd;
  if (typesOnly) eraseFrom(p, statement.start, ';');
  else if (!p.scope.parent) p.statements.push(statement);
}

/** Reads the specifier and its attributes into `module` and `statement`. */
function parseModuleSource(p: Parser, module: Syntax, statement: ModuleStatement, typesOnly: boolean): void {
  module.text = p.source.slice(p.start + 1, p.end - 1);
  statement.specifier = p.source.slice(p.start, p.end);
  expectToken(p, 'string');
  if (!typesOnly) p.modules.push(module);
  if (p.token === 'with' ? peekToken(p).token === '{' : p.word === 'assert' && !p.afterNewline) {
    nextToken(p);
    const type = parseOperand(p, 0).items?.find(({ text }) => text === 'type')?.left;
    statement.type = type && stringContent(p.source, type);
  }
}

export function parseImport(p: Parser): void {
  const module = syntaxFrom(p, 'module', p.start);
  const statement = startStatement('import', p.start);
  p.hasModuleSyntax ||= !p.scope.parent;
  nextToken(p);
  let typesOnly = false;
  if (/^(?:type|defer|source)$/.test(p.word)) {
    const ahead = peekToken(p);
    const isName = ahead.token === 'from' ? peekToken(p, 2).token === 'string' : /^[,=]$/.test(ahead.token);
    if (!isName && p.word !== 'type')
      noteModuleFault(p, `doctest cannot load \`import ${p.word}\`; use import() for now`);
    if (!isName && !p.typescript) noteModuleFault(p, '`import type` needs a TypeScript file');
    if (!isName) typesOnly = takeWord(p) === 'type';
  }
  // A repeated import is not a reassignment: the two scripts of a Vue component may import the same name.
  const bind = (name: string, type: boolean): Binding =>
    type
      ? declareName(p, p.scope, `type ${name}`)
      : Object.assign(declareName(p, p.scope, name, module), { reassigned: false });
  const clauses: SourceSection[] = [];
  statement.isBare = p.token === 'string';
  if (!statement.isBare) {
    do {
      const { start } = p;
      const mark = p.bindings.length;
      const specifiers: SourceSection[] = [];
      if (p.token === '{') {
        parseSpecifiers(p, (at, key, alias, type) => {
          if (!type) statement.names.push({ inner: alias, outer: key, start: at });
          addListItem(p, specifiers, at, [Object.assign(bind(alias, type || typesOnly), { key, at })]);
        });
      } else {
        const isWhole = eatToken(p, '*');
        if (isWhole) expectToken(p, 'as');
        statement.names.push({ inner: p.word, outer: isWhole ? '*' : 'default', start });
        bind(takeWord(p), typesOnly);
      }
      addListItem(p, clauses, start, p.bindings.slice(mark));
    } while (eatToken(p, ','));
    if (eatToken(p, '=')) {
      p.bindings.at(-1)!.value = parseAssignment(p, 0);
      endStatement(p);
      if (typesOnly) eraseFrom(p, statement.start, ';');
      else needCompiler(p, 'import or export with =', statement.start);
      return;
    }
    expectToken(p, 'from');
  }
  parseModuleSource(p, module, statement, typesOnly);
  module.at = clauses.length;
  endModuleStatement(p, statement, typesOnly);
}

function parseExportList(p: Parser, statement: ModuleStatement): void {
  const module = syntaxFrom(p, 'module', p.start);
  const typesOnly = eatToken(p, 'type');
  const mark = p.references.length;
  if (!eatToken(p, '*'))
    parseSpecifiers(p, (start, name, alias, type) => {
      if (!type) statement.names.push({ inner: name, outer: alias, start });
      referenceFrom(p, 'name', start, name);
      referenceFrom(p, 'type', start, name);
    });
  else if (eatToken(p, 'as')) statement.names.push({ start: p.start, inner: '*', outer: takeExportName(p) });
  else statement.form = 'star';
  if (p.token === 'from' && peekToken(p).token === 'string') {
    nextToken(p);
    p.references.length = mark;
    parseModuleSource(p, module, statement, typesOnly);
  }
  endModuleStatement(p, statement, typesOnly);
}

/** What follows `export` or `export default`. */
function parseExported(p: Parser, start: number): void {
  const isDefault = eatToken(p, 'default');
  const isAssigned = !isDefault && eatToken(p, '=');
  if (isAssigned) needCompiler(p, 'import or export with =', start);
  const statement = { ...startStatement(isDefault ? 'default' : 'declaration', start), end: p.lastEnd };
  const { scope, start: inner } = p;
  if (isDefault && /^(?:const|let|var)$/.test(p.token))
    noteModuleFault(p, `unexpected '${p.token}' after \`export default\``);
  const mark = p.bindings.length;
  const isAsync = p.token === 'async' && peekToken(p).token === 'function' && !peekToken(p).afterNewline;
  if (isDefault && (isAsync || p.token === 'function')) {
    if (isAsync) nextToken(p);
    statement.value = { ...parseFunction(p, inner, true), kind: 'declared' };
  } else if (parseDeclaration(p)) statement.value = syntaxFrom(p, 'class', inner);
  else {
    if (!isDefault && !isAssigned) failParse(p);
    statement.value = parseAssignment(p, 0);
    endStatement(p);
  }
  if (isErasedFrom(p, inner)) eraseFrom(p, start, ';');
  else if (!scope.parent) {
    const declared = p.bindings.slice(mark).filter((binding) => binding.scope === scope);
    statement.names = declared.map(({ name }) => ({ inner: name, outer: isDefault ? 'default' : name, start: inner }));
    if (declared.length > 0) statement.value = undefined;
    p.statements.push(statement);
  }
}

export function parseExport(p: Parser): void {
  const mark = p.bindings.length;
  const { scope, start } = p;
  p.hasModuleSyntax ||= !scope.parent;
  descend(p);
  nextToken(p);
  const list = (p.token === 'type' ? peekToken(p) : p).token;
  if (list === '{' || list === '*') parseExportList(p, startStatement('list', start));
  else if (eatToken(p, 'as')) {
    expectToken(p, 'namespace');
    takeWord(p);
    endStatement(p);
    eraseFrom(p, start, ';');
  } else parseExported(p, start);
  for (const binding of p.bindings.slice(mark)) binding.exported ||= binding.scope === scope;
  effectFrom(p, 'other', start);
  p.depth--;
}
