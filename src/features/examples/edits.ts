// The edits that turn an example into a module. None moves a line.

import type { SourceEdit } from '../../syntax/edits.ts';
import { editOnSameLines } from './claims.ts';
import { type Example, importOfName } from './example.ts';
import { type NameFinder, ownPackageSource } from './names.ts';

export function exampleEdits(example: Example, file: string, findName: NameFinder): SourceEdit[] {
  const { code, p, free, earlier, unneeded = [] } = example;
  const edits = example.claims.flatMap((claim) => claim.edits);
  const edit = (start: number, end: number, text: string) => edits.push(editOnSameLines(code, start, end, text));
  const toSource = (literal: string): string => JSON.stringify(ownPackageSource(literal.slice(1, -1), file)) ?? literal;
  for (const { specifier, end } of p.statements) {
    const start = specifier && code.lastIndexOf(specifier, end - specifier.length);
    if (start) edit(start, start + specifier.length, toSource(specifier));
  }
  for (const { left, items: [first] = [] } of p.calls) {
    const isImport = /^(?:require|import|importFresh)$/.test(left!.text) && first?.kind === 'string';
    if (isImport) edit(first.start, first.end, toSource(code.slice(first.start, first.end)));
    const { start, end, text } = left!;
    const isReplaced = edits.some((other) => other.start === start && other.end > start);
    if (/^console\.(?:assert|log)$/.test(code.slice(start, end)) && !isReplaced) edit(start, end, `$example.${text}`);
  }
  // Independent snippets in one block often declare the same name. Declare it with `var`, which allows that.
  const repeated = p.bindings.filter((binding, at) => binding.scope === p.scope && p.bindings.indexOf(binding) < at);
  for (const { start, declares } of p.sections!) {
    const keyword = declares.some((name) => repeated.includes(name)) && /^(?:const|let)\b/.exec(code.slice(start))?.[0];
    if (keyword) edit(start, start + keyword.length, 'var');
  }
  const kept = edits.filter((other) => !unneeded.some(({ start, end }) => other.start >= start && other.start < end));
  for (const { start, end } of unneeded) kept.push(editOnSameLines(code, start, end, ';'));

  // The first line imports the names that the example takes for granted, and hands on those that later ones use.
  let head = '';
  for (const name of free) {
    const from = earlier.get(name);
    const statement = from && importOfName(from, name);
    const [home, exported = statement?.names.find(({ inner }) => inner === name)?.outer] =
      (!from && findName(name)) || [];
    const clause = exported === '*' ? `* as ${name}` : `{"${exported}" as ${name}}`;
    for (const { isBare, specifier } of from?.p.statements ?? []) if (isBare) head += `import ${toSource(specifier!)};`;
    if (exported) head += `import ${clause} from ${statement ? toSource(statement.specifier!) : JSON.stringify(home)};`;
  }
  for (const name of example.takers.keys()) {
    head += `$example.give("${name}",()=>${name}${isReassignable(example, name) ? `,$value=>${name}=$value` : ''});`;
  }
  return [{ start: 0, end: 0, text: head }, ...kept].sort((a, b) => a.start - b.start || a.end - b.end);
}

export function isReassignable({ p }: Example, name: string): boolean {
  const statement = p.sections!.find(({ declares }) => declares.includes(p.scope.names!.get(name)!));
  return /^(?:export )?(?:let|var)\b/.test(p.source.slice(statement?.start));
}
