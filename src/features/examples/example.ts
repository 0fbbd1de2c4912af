// Reads the examples of a file: whether each runs, and what it takes from earlier ones.

import { errorInFile } from '../../load/source.ts';
import { lineOfOffset, lineStartsOf } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import { type Parser, rootOfMembers, type SourcePiece, type Syntax } from '../../syntax/syntax.ts';
import { importOrigin } from '../../transform/origins.ts';
import { isDoctestSpecifier } from '../../transform/specifiers.ts';
import { blocksOfFile, type CodeBlock } from './blocks.ts';
import { type Claim, readClaims } from './claims.ts';
import { freeNames, statedIn } from './comments.ts';
import type { NameFinder } from './names.ts';

const DECLARING_CALL = /^(?:testCase\w*|testSuite|scenario|benchmark|mpiTestCase)$/;
const ASSERTING_CALL = /^(?:check|requires|warn|fail|failCheck|assert)\b/;

export interface Example extends CodeBlock {
  p: Parser;
  /** If it does not parse, which leaves `p` empty. */
  fault?: Error;
  isJsx: boolean;
  claims: Claim[];
  runs: boolean;
  /** It declares test cases of its own. */
  declares: boolean;
  /** The names that it uses and does not declare. */
  free: Set<string>;
  /** The latest example before it to declare or import each name. */
  earlier: Map<string, Example>;
  /** For each of its declarations that later examples use, those examples. */
  takers: Map<string, Example[]>;
  /** If it does not run, the statements that no later example needs. */
  unneeded: SourcePiece[];
}

export function importOfName({ p }: Example, name: string) {
  return p.statements.find(({ form, names }) => form === 'import' && names.some(({ inner }) => inner === name));
}

/** Which function of doctest this is, or `assert` for one of an assertion library. */
function calledApi({ p, earlier }: Pick<Example, 'p' | 'earlier'>, callee: Syntax, findName: NameFinder): string {
  const root = rootOfMembers(callee);
  const isFree = freeNames([root]).length > 0;
  const from = isFree && earlier.get(root.text)?.p;
  const origin = from ? importOrigin(from.source, { ...root, scope: from.scope }) : importOrigin(p.source, callee);
  const isImplied = isFree && !from && (ASSERTING_CALL.test(root.text) || DECLARING_CALL.test(root.text));
  const specifier = origin?.specifier ?? ((isImplied && findName(root.text)?.[0]) || '');
  if (isDoctestSpecifier(specifier)) return origin?.path || callee.text.replace(/.*/, isImplied ? root.text : '$&');
  return /^(?:(?:node:|(?:jsr:)?@std\/)?(?:assert|expect)\b|chai$)/.test(specifier) ? 'assert' : '';
}

function readExample(
  block: CodeBlock,
  earlier: Example['earlier'],
  file: string,
  findName: NameFinder,
  warn: Parameters<typeof readClaims>[2],
): Example {
  // Without a semicolon, a line that begins with a bracket would go on with the statement before the arrow.
  const code = block.code.replace(/(?=\/\/ ?=>.*\s*\n[[(`])/g, ';');
  const typed = parseSource(code, 'example.ts', true);
  const parsed = 'reason' in typed && code.includes('<') ? parseSource(code, 'example.tsx', true) : typed;
  const p = 'reason' in parsed ? (parseSource('', '', true) as Parser) : parsed;
  const free = new Set<string>();
  const isKnown = (name: string): boolean =>
    p.bindings.some((binding) => binding.name === name) ||
    ((earlier.has(name) || name in globalThis || !!findName(name)) && !!free.add(name));
  const isSkipped = block.mark === 'skip';
  const claims = readClaims(p, isKnown, isSkipped ? () => {} : warn);
  const calls = p.calls.map(({ left }) => calledApi({ p, earlier }, left!, findName));
  const declares = !isSkipped && calls.some((name) => DECLARING_CALL.test(name));
  let expects = declares || claims.length > 0 || calls.some((name) => ASSERTING_CALL.test(name));
  const example = {
    ...block,
    code,
    p,
    isJsx: parsed !== typed,
    claims,
    declares,
    free,
    earlier,
    takers: new Map(),
    unneeded: [],
  };
  if (!('reason' in parsed)) return { ...example, runs: !isSkipped && (expects || !!block.mark) };
  for (const comment of code.match(/(?<!:)\/\/.*/g) ?? []) expects ||= !!statedIn(comment.slice(2), isKnown);
  expects ||= /^\s*(?:check|requires|assert|testCase)[.(]/m.test(code);
  const line = lineOfOffset(lineStartsOf(code), Math.min(parsed.offset, code.trimEnd().length));
  return { ...example, runs: !isSkipped && (expects || !!block.mark), fault: errorInFile(parsed.reason, file, line) };
}

/** Keeps the statements that declare what is needed, assign to it, or call a method of it. Gives their references. */
function keepNeeded(example: Example): Syntax[] {
  const { pieces, writes, calls, references, scope } = example.p;
  const needed = new Set(example.takers.keys());
  const changed = [...writes, ...calls.flatMap(({ left }) => (left!.kind === 'member' ? left! : []))].map(
    rootOfMembers,
  );
  const within =
    ({ start, end }: SourcePiece) =>
    (node: { start: number }) =>
      node.start >= start && node.start < end;
  const unneeded = new Set(
    pieces!.filter((piece) => pieces!.find((outer) => outer.role !== 'item' && within(outer)(piece)) === piece),
  );
  const kept: Syntax[] = [];
  for (const name of needed) {
    const isOwn = scope.names?.has(name) && !importOfName(example, name);
    for (const piece of unneeded) {
      const changes = isOwn && !piece.declares[0] && changed.filter(within(piece)).some(({ text }) => text === name);
      if (!changes && !piece.declares.some((binding) => binding.name === name)) continue;
      unneeded.delete(piece);
      kept.push(...references.filter(within(piece)));
      for (const { text } of kept) needed.add(text);
    }
  }
  example.unneeded = [...unneeded];
  return kept;
}

export function readExamples(file: string, findName: NameFinder, warn: Parameters<typeof readClaims>[2]): Example[] {
  let visible = new Map<string, Example>();
  const examples = blocksOfFile(file).map((block) => {
    const example = readExample(block, block.continues ? visible : new Map(), file, findName, warn);
    visible = new Map(example.earlier);
    if (block.mark !== 'skip') for (const name of example.p.scope.names?.keys() ?? []) visible.set(name, example);
    return example;
  });
  for (const example of [...examples].reverse()) {
    const { runs, mark, p, free, earlier } = example;
    for (const name of freeNames(runs || mark ? p.references : keepNeeded(example))) free.add(name);
    for (const name of free) {
      const from = earlier.get(name);
      if (from && !importOfName(from, name)) from.takers.set(name, [example, ...(from.takers.get(name) ?? [])]);
    }
  }
  return examples;
}
