// Finds the files that a search passes over though they call a helper that declares tests.
//
// To parse a whole project would take too long. So patterns first pick the files that could be such a caller or such a
// helper, and the parser decides about those.

import { hostPath } from '../host/node.ts';
import { parseSource } from '../syntax/parse.ts';
import { type Binding, findBinding, type Syntax } from '../syntax/syntax.ts';
import { DECLARING_NAME } from '../transform/hints.ts';
import { specifiersIn } from '../transform/specifiers.ts';
import { importedFile } from './identify.ts';

/** The text of files, by their paths. */
export type SourceTexts = Map<string, string>;

const POSSIBLE_IMPORT = /\b(?:import|export|const|let|var)\b([\w$\s{},*:]*)(?:=\s*require\s*\(\s*)?['"]([^'"\n]+)['"]/g;
const POSSIBLE_CALL_STATEMENT = /(?:^|[;{)]|=>|\bawait)[ \t]*([\w$]+)(?:\.[\w$]+)?[(<]/gm;
const POSSIBLE_EXPORT = /\bexport\s+(?:async\s+)?(?:function|const)\s+([\w$]+)/g;

/** The last name of a path or a specifier, in the form that both have when one leads to the other. */
function moduleStem(path: string): string {
  return hostPath().basename(path.replace(/(?:[\\/]index)?(?:\.[cm]?[jt]sx?)?$/, ''));
}

function liesWithin(inner: Syntax, outer: { start: number; end: number }): boolean {
  return inner.start >= outer.start && inner.end <= outer.end;
}

/** The binding that a call goes through, and the name that the callee has in the module that it comes from. */
function calleeOf({ left }: Syntax): { binding: Binding | undefined; name: string } {
  const root = left!.kind === 'member' ? left!.left! : left!;
  const binding = root.kind === 'name' ? findBinding(root.scope, root.text) : undefined;
  return { binding, name: root === left ? (binding?.key ?? root.text) : left!.text };
}

/** The top-level names of a file whose functions declare tests. `default` stands for one that has no name. */
function declaringFunctions(file: string, source: string): Set<string> {
  const names = new Set<string>();
  const p = parseSource(source, file, true);
  if ('reason' in p) return names;
  const waiting = p.calls.filter(
    (call) => !p.effects.some((atLoad) => atLoad.kind === 'call' && liesWithin(call, atLoad)),
  );
  const named = p.pieces!.filter(({ declares }) => declares.some(({ scope }) => !scope.parent));
  for (let known = -1; known < names.size; ) {
    known = names.size;
    for (const call of waiting) {
      const { binding, name } = calleeOf(call);
      if (!binding || !(DECLARING_NAME.test(name) || names.has(name))) continue;
      const declared = named.filter((piece) => liesWithin(call, piece)).flatMap(({ declares }) => declares);
      for (const owner of declared.length > 0 ? declared : [{ name: 'default' }]) names.add(owner.name);
    }
  }
  return names;
}

/** What a file calls as it loads, also from a callback such as that of `forEach`. */
function callsAtLoad(file: string, source: string): ReturnType<typeof calleeOf>[] {
  const p = parseSource(source, file, false);
  if ('reason' in p) return [];
  const statements = p.effects.filter(({ kind }) => kind === 'call');
  return p.calls.filter((call) => statements.some((statement) => liesWithin(call, statement))).map(calleeOf);
}

/** Whether one of `loaded` imports `file`, be it through some of the `others`. */
function isImportedByTests(file: string, loaded: SourceTexts, others: SourceTexts): boolean {
  const reached = new Set([file]);
  for (const target of reached) {
    const stem = moduleStem(target);
    const importsIt = ([importer, source]: [string, string]): boolean => {
      const leadsThere = (specifier: string) =>
        moduleStem(specifier) === stem && importedFile(specifier, importer) === target;
      return (
        source.includes(stem) &&
        [...source.matchAll(POSSIBLE_IMPORT)].some((match) => leadsThere(match[2]!)) &&
        specifiersIn(source, importer).some(leadsThere)
      );
    };
    if ([...loaded].some(importsIt)) return true;
    for (const other of others) if (importsIt(other)) reached.add(other[0]);
  }
  return false;
}

/** Those of `passedOver` that call a helper in one of `loaded`, and that nothing imports. */
export function callersOfHelpers(loaded: SourceTexts, passedOver: SourceTexts): string[] {
  // By stem, and by exported name for an import that goes through a re-export.
  const helpers = new Map<string, string[]>();
  for (const [file, source] of passedOver.size > 0 ? loaded : []) {
    if (!source.includes('export') || !DECLARING_NAME.test(source)) continue;
    const keys = [`/${moduleStem(file)}`, ...Array.from(source.matchAll(POSSIBLE_EXPORT), (match) => match[1]!)];
    for (const key of keys) if (!helpers.get(key)?.push(file)) helpers.set(key, [file]);
  }
  const judged = new Map<string, Set<string>>();
  const functionsOf = (file: string): Set<string> =>
    judged.get(file) ?? judged.set(file, declaringFunctions(file, loaded.get(file)!)).get(file)!;

  const isCaller = ([file, source]: [string, string]): boolean => {
    let called: Set<string> | undefined;
    for (const [, clause, specifier] of source.matchAll(POSSIBLE_IMPORT)) {
      const words: string[] = clause!.match(/[\w$]+/g) ?? [];
      const possible = [`/${moduleStem(specifier!)}`, ...words].flatMap((key) => helpers.get(key) ?? []);
      if (possible.length === 0) continue;
      called ??= new Set(Array.from(source.matchAll(POSSIBLE_CALL_STATEMENT), (match) => match[1]!));
      if (!words.some((word) => called!.has(word))) continue;
      const declaring = new Set(possible.flatMap((helper) => [...functionsOf(helper)]));
      const isHelper = ({ binding, name }: ReturnType<typeof calleeOf>): boolean => {
        if (!binding || !words.includes(binding.name)) return false;
        const isDefault = binding.key === undefined && name === binding.name;
        return declaring.has(name) || isDefault || declaring.has('default');
      };
      if (declaring.size > 0 && callsAtLoad(file, source).some(isHelper)) return true;
    }
    return false;
  };
  const callers = helpers.size > 0 ? [...passedOver].filter(isCaller).map(([file]) => file) : [];
  return callers.filter((file) => !isImportedByTests(file, loaded, passedOver));
}
