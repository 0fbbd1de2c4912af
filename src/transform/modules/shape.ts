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
  /** These three are given only where `tsc` emits by types. With `export =`, the lists above say nothing of its exports. */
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

/** `code` is the source without its types. Throws a `ParseFault` for an export that names nothing. */
export function moduleFacts(p: Parser, code: string, semantics: ImportSemantics): ModuleFacts {
  const { isTyped, keepsImports, hasMetadata } = semantics;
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
  const topBinding = (name: string): Binding | undefined => p.scope.names?.get(name);
  const declarations = (binding: Binding): number =>
    (binding.reassigned ? p.bindings.filter((other) => other === binding).length : 1) -
    p.erasedNames.filter((other) => other === binding).length;

  // A value of the same name shows that the import is a type.
  const imported = new Map<
    string,
    { statement: ModuleStatement; name: ModuleName; uses: Syntax[]; isExported: boolean }
  >();
  for (const statement of p.statements) {
    for (const name of statement.form === 'import' ? statement.names : []) {
      if (isTyped && declarations(topBinding(name.inner)!) > 1) continue;
      if (!isTyped && (imported.has(name.inner) || declarations(topBinding(name.inner)!) > 1))
        throw { offset: name.start, reason: `'${name.inner}' is declared twice` } satisfies ParseFault;
      if (
        /^(?:eval|arguments|implements|interface|let|package|private|protected|public|static|yield)$/.test(
          name.inner,
        ) ||
        isReservedWord(name.inner)
      )
        throw { offset: name.start, reason: `an import cannot be called '${name.inner}'` } satisfies ParseFault;
      imported.set(name.inner, { statement, name, uses: [], isExported: false });
    }
  }
  const listed = new Set<number>();
  const ownExports: ModuleName[] = [];
  for (const statement of p.statements) {
    const { form, specifier, names, value } = statement;
    if (form === 'list' && specifier === undefined) for (const name of names) listed.add(name.start);
    if (form !== 'import' && specifier === undefined) ownExports.push(...names);
    if (!value || form !== 'default') continue;
    const binding = value.kind === 'name' ? topBinding(value.text) : undefined;
    const isType = value.kind === 'name' && (binding ? declarations(binding) === 0 : topBinding(`type ${value.text}`));
    if (isTyped && (isType || (binding && imported.has(value.text)))) {
      facts.dropped.add(statement);
      listed.add(value.start);
    }
    ownExports.push({ inner: facts.dropped.has(statement) ? value.text : '', outer: 'default', start: value.start });
  }
  for (const reference of p.references) {
    const { kind, text, start, scope } = reference;
    if (kind !== 'name' || code[start] !== p.source[start] || listed.has(start)) continue;
    const binding = findBinding(scope, text);
    if (!binding) facts.free.push(reference);
    else if (binding.scope === p.scope) imported.get(text)?.uses.push(reference);
  }
  for (const { inner } of ownExports) Object.assign(imported.get(inner) ?? {}, { isExported: true });

  for (const statement of p.statements) {
    const { form, specifier, type = '', names, isBare } = statement;
    if (specifier === undefined) continue;
    const isNeeded = ({ inner }: ModuleName): boolean => {
      const found = imported.get(inner);
      return form !== 'import' || (found !== undefined && (found.isExported || found.uses.length > 0));
    };
    if (isTyped && !keepsImports && !isBare && form !== 'star' && !names.some(isNeeded)) continue;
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

  const taken = new Set(shape.reexports.map(([name]) => name));
  for (const { inner, outer, start } of ownExports) {
    const passedOn = imported.get(inner);
    const binding = topBinding(inner);
    if (inner && !passedOn && (!binding || declarations(binding) === 0)) {
      if (isTyped) continue;
      throw { offset: start, reason: `the export '${inner}' is not defined` } satisfies ParseFault;
    }
    if (taken.has(outer)) {
      // TypeScript may export a type and a value of one name, each in a statement of its own.
      if (isTyped) continue;
      throw { offset: start, reason: `'${outer}' is exported twice` } satisfies ParseFault;
    }
    taken.add(outer);
    if (passedOn) {
      shape.reexports.push([outer, passedOn.name.outer, facts.requestOf.get(passedOn.statement)!, lineOf(start)]);
    } else {
      shape.exports.push([outer, binding?.reassigned ?? false, inner]);
    }
  }
  return facts;
}

interface ExportTable {
  own: Map<string, number>;
  passedOn: Map<string, ModuleShape['reexports'][0]>;
}

const exportTables = /* @__PURE__ */ new WeakMap<ModuleShape, ExportTable>();

/** A shape's exports by their names. Those that it declares itself give their places in `exports`. */
export function exportTableOf(shape: ModuleShape): ExportTable {
  if (!exportTables.has(shape)) {
    const own = new Map(shape.exports.map(([name], index) => [name, index]));
    exportTables.set(shape, { own, passedOn: new Map(shape.reexports.map((entry) => [entry[0], entry])) });
  }
  return exportTables.get(shape)!;
}
