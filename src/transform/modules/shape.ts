// What a module imports and exports, as plain data, and where it uses each import.

import { lineOfOffset, lineStartsOf } from '../../syntax/edits.ts';
import { isReservedWord, type ParseFault } from '../../syntax/scanner.ts';
import {
  type Binding,
  findBinding,
  type ModuleName,
  type ModuleStatement,
  type Parser,
  type Syntax,
} from '../../syntax/syntax.ts';
import type { ImportedName } from './enums.ts';

/** Lines count from 1, and `request` is an index into `requests`. The outer name `*` is the namespace. */
export interface ModuleShape {
  format: 'module' | 'commonjs';
  /** The module has a top-level `await`. */
  awaits: boolean;
  requests: [specifier: string, type: string, line: number][];
  /**
   * In TypeScript, only the imports that are used as values; in JavaScript, all. `mayBeType` marks an import that
   * decorator metadata tests with `typeof`.
   */
  imports: [outer: string, request: number, line: number, mayBeType?: true][];
  /**
   * The exports that the module declares itself. `changes` marks one that is assigned to after its declaration. A
   * default export may have no `inner` name.
   */
  exports: [name: string, changes: boolean, inner: string][];
  reexports: [name: string, outer: string, request: number, line: number][];
  stars: number[];
  /** The module may pass text to `eval` or `new Function`. */
  mayEvaluateText?: true;
  /** The module names the global object, or assigns to a name that it does not declare. */
  reachesGlobals?: true;
  /**
   * This field and the next two are set only where `emitsByTypes` holds. `assignsExports` marks `export =`, whose
   * exports the lists above do not show.
   */
  assignsExports?: boolean;
  constEnums?: string[];
  possibleConstEnums?: ImportedName[];
}

/** A shape, with what it takes to rewrite the module. The lists run parallel to those of the shape. */
export interface ModuleFacts {
  shape: ModuleShape;
  imports: { inner: string; uses: Syntax[] }[];
  /** The request of each statement that loads a module. */
  requestOf: Map<ModuleStatement, number>;
  /** Default exports that only pass an import on, or name a type. */
  dropped: Set<ModuleStatement>;
  /** Names that the module uses and does not declare. They include the `import` of `import()` and `import.meta`. */
  free: Syntax[];
}

interface ImportSemantics {
  /** An import or export may name a type without saying so. */
  isTyped: boolean;
  /** An import that no value uses still loads its module. */
  keepsImports: boolean;
  /** A compiler has added the metadata of decorators. */
  hasMetadata?: boolean;
}

/** The text of a string literal. JSON has the same escapes, but for `\0`, `\x41` and `\'`. */
function literalText(literal: string): string {
  const text = literal.slice(1, -1);
  if (!text.includes('\\')) return text;
  const inJson: Record<string, string> = { '\\0': '\\u0000', '\\x': '\\u00', "\\'": "'", '"': '\\"' };
  return JSON.parse(`"${text.replace(/\\.|"/gs, (found) => inJson[found] ?? found)}"`) as string;
}

interface ImportedBinding {
  statement: ModuleStatement;
  name: ModuleName;
  uses: Syntax[];
  isExported: boolean;
}

/** What the steps of `moduleFacts` work on. */
interface ModuleSurvey extends ImportSemantics {
  p: Parser;
  /** The source without its types. */
  code: string;
  facts: ModuleFacts;
  imported: Map<string, ImportedBinding>;
  /** The offsets of the names that are only exported, as in `export { a }`. Those are not uses. */
  listed: Set<number>;
  lineOf(offset: number): number;
}

const RESERVED_IN_MODULES =
  /^(?:eval|arguments|implements|interface|let|package|private|protected|public|static|yield)$/;

/** How often the top level declares `name` as a value or an import. */
function countDeclarations(p: Parser, name: string): number {
  const binding = p.scope.names?.get(name);
  if (!binding) return 0;
  const count = (bindings: Binding[]): number => bindings.filter((other) => other === binding).length;
  return (binding.reassigned ? count(p.bindings) : 1) - count(p.erasedNames);
}

function noteImportedNames({ p, imported, isTyped }: ModuleSurvey, statement: ModuleStatement): void {
  for (const name of statement.names) {
    const { inner, start: offset } = name;
    const isDeclaredAgain = countDeclarations(p, inner) > 1;
    // A value of the same name shows that the import is a type.
    if (isTyped && isDeclaredAgain) continue;
    if (!isTyped && (isDeclaredAgain || imported.has(inner))) {
      throw { offset, reason: `'${inner}' is declared twice` } satisfies ParseFault;
    }
    if (RESERVED_IN_MODULES.test(inner) || isReservedWord(inner)) {
      throw { offset, reason: `an import cannot be called '${inner}'` } satisfies ParseFault;
    }
    imported.set(inner, { statement, name, uses: [], isExported: false });
  }
}

/** The names that a statement exports, unless it takes them straight from another module. */
function ownExportsOf({ p, facts, imported, listed, isTyped }: ModuleSurvey, statement: ModuleStatement): ModuleName[] {
  const { form, specifier, names, value } = statement;
  if (form === 'import' || specifier !== undefined) return [];
  if (form === 'list') for (const name of names) listed.add(name.start);
  if (!value || form !== 'default') return names;
  const { kind, text, start } = value;
  const isKnown = p.scope.names?.has(text) || p.scope.names?.has(`type ${text}`);
  const isDropped = isTyped && kind === 'name' && isKnown && (imported.has(text) || countDeclarations(p, text) === 0);
  if (isDropped) {
    facts.dropped.add(statement);
    listed.add(start);
  }
  return [...names, { inner: isDropped ? text : '', outer: 'default', start }];
}

function noteReference({ p, code, facts, imported, listed }: ModuleSurvey, reference: Syntax): void {
  const { kind, text, start, scope } = reference;
  if (kind !== 'name') return;
  const binding = findBinding(scope, text);
  const uses = binding ? binding.scope === p.scope && imported.get(text)?.uses : facts.free;
  // A name within a type has been blanked out of `code`.
  if (uses && code[start] === p.source[start] && !listed.has(start)) uses.push(reference);
}

function noteRequest(survey: ModuleSurvey, statement: ModuleStatement): void {
  const { code, facts, imported, isTyped, keepsImports, hasMetadata, lineOf } = survey;
  const { shape } = facts;
  const { form, specifier, type = '', names, isBare } = statement;
  if (specifier === undefined) return;
  const isNeeded = ({ inner }: ModuleName): boolean => {
    const found = imported.get(inner);
    return form !== 'import' || (found !== undefined && (found.isExported || found.uses.length > 0));
  };
  if (isTyped && !keepsImports && !isBare && form !== 'star' && !names.some(isNeeded)) return;
  const request = shape.requests.push([literalText(specifier), type, lineOf(statement.start)]) - 1;
  facts.requestOf.set(statement, request);
  if (form === 'star') shape.stars.push(request);
  for (const { inner, outer, start } of names) {
    const uses = imported.get(inner)?.uses ?? [];
    if (form === 'list') shape.reexports.push([outer, inner, request, lineOf(start)]);
    else if (!isTyped || uses.length > 0) {
      const mayBeType = hasMetadata && uses.some((use) => code.endsWith('typeof ', use.start));
      shape.imports.push(mayBeType ? [outer, request, lineOf(start), true] : [outer, request, lineOf(start)]);
      facts.imports.push({ inner, uses });
    }
  }
}

function noteOwnExports({ p, facts, imported, isTyped, lineOf }: ModuleSurvey, ownExports: ModuleName[]): void {
  const { shape } = facts;
  const taken = new Set(shape.reexports.map(([name]) => name));
  for (const { inner, outer, start } of ownExports) {
    const passedOn = imported.get(inner);
    const isMissing = inner && !passedOn && countDeclarations(p, inner) === 0;
    // TypeScript may export a type, and also a type and a value of one name, each in a statement of its own.
    if (isTyped && (isMissing || taken.has(outer))) continue;
    if (isMissing) throw { offset: start, reason: `the export '${inner}' is not defined` } satisfies ParseFault;
    if (taken.has(outer)) throw { offset: start, reason: `'${outer}' is exported twice` } satisfies ParseFault;
    taken.add(outer);
    if (!passedOn) shape.exports.push([outer, p.scope.names?.get(inner)?.reassigned ?? false, inner]);
    else shape.reexports.push([outer, passedOn.name.outer, facts.requestOf.get(passedOn.statement)!, lineOf(start)]);
  }
}

/** `code` is the source without its types. Throws a `ParseFault` for an export that names nothing. */
export function moduleFacts(p: Parser, code: string, semantics: ImportSemantics): ModuleFacts {
  const shape: ModuleShape = {
    format: 'module',
    awaits: p.awaits,
    requests: [],
    imports: [],
    exports: [],
    reexports: [],
    stars: [],
  };
  const facts: ModuleFacts = { shape, imports: [], requestOf: new Map(), dropped: new Set(), free: [] };
  const lineStarts = lineStartsOf(p.source);
  const lineOf = (offset: number): number => lineOfOffset(lineStarts, offset);
  const survey: ModuleSurvey = { ...semantics, p, code, facts, imported: new Map(), listed: new Set(), lineOf };
  for (const statement of p.statements) if (statement.form === 'import') noteImportedNames(survey, statement);
  const ownExports = p.statements.flatMap((statement) => ownExportsOf(survey, statement));
  for (const reference of p.references) noteReference(survey, reference);
  for (const { inner } of ownExports) if (survey.imported.has(inner)) survey.imported.get(inner)!.isExported = true;
  for (const statement of p.statements) noteRequest(survey, statement);
  noteOwnExports(survey, ownExports);
  return facts;
}

interface ExportTable {
  own: Map<string, number>;
  passedOn: Map<string, ModuleShape['reexports'][0]>;
}

const exportTables = /* @__PURE__ */ new WeakMap<ModuleShape, ExportTable>();

/** A shape's exports by name. `own` gives the index in `exports`, and `passedOn` the entry of `reexports`. */
export function exportTableOf(shape: ModuleShape): ExportTable {
  if (!exportTables.has(shape)) {
    const own = new Map(shape.exports.map(([name], index) => [name, index]));
    exportTables.set(shape, { own, passedOn: new Map(shape.reexports.map((entry) => [entry[0], entry])) });
  }
  return exportTables.get(shape)!;
}
