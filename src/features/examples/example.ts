// Reads the examples of a file: whether each runs, and what it takes from earlier ones.

import { asLoader } from '../../load/state.ts';
import { lineOfOffset, lineStartsOf } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import type { ParseFault } from '../../syntax/scanner.ts';
import { type Parser, rootOfMembers, type SourceSection, type Syntax } from '../../syntax/syntax.ts';
import { importOrigin } from '../../transform/origins.ts';
import { isDoctestSpecifier } from '../../transform/specifiers.ts';
import { blocksOfFile, type CodeBlock } from './blocks.ts';
import { type Claim, readClaims, type WarnAt } from './claims.ts';
import { freeNames, statedAt } from './comments.ts';
import type { NameFinder } from './names.ts';

const DECLARING_CALL = /^(?:testCase\w*|testSuite|scenario|benchmark|mpiTestCase)$/;
const ASSERTING_CALL = /^(?:check|requires|fail|failCheck|assert)\b/;

export interface Example extends CodeBlock {
  p: Parser;
  /** Set if the example does not parse. `p` then holds only its imports. */
  fault: ParseFault | undefined;
  isJsx: boolean;
  claims: Claim[];
  /** The lines that look like claims, but are not. */
  doubtful: number[];
  runs?: boolean;
  /** The example declares test cases of its own. */
  declares?: boolean;
  /** The names that it uses and does not declare. */
  free: Set<string>;
  /** For each name, the latest earlier example that declares or imports it. */
  earlier: Map<string, Example>;
  /** For each name that this example declares, the later examples that use it. */
  takers: Map<string, Example[]>;
  /** For an example that does not run, its statements that no later example needs. */
  unneeded?: SourceSection[];
}

export function importOfName({ p }: Example, name: string) {
  return p.statements.find(({ form, names }) => form === 'import' && names.some(({ inner }) => inner === name));
}

/** Which function of doctest is called, or `assert` for one of an assertion library. */
function calledApi({ p, earlier }: Example, callee: Syntax, findName: NameFinder): string {
  const root = rootOfMembers(callee);
  const [name = ''] = freeNames([root]);
  const from = earlier.get(name)?.p;
  const origin = from ? importOrigin(from.source, { ...root, scope: from.scope }) : importOrigin(p.source, callee);
  const isImplied = !from && (ASSERTING_CALL.test(name) || DECLARING_CALL.test(name));
  const specifier = origin?.specifier ?? ((isImplied && findName(name)?.[0]) || '');
  if (isDoctestSpecifier(specifier)) return origin ? origin.path || callee.text : name;
  const isLibrary = /(?:^|[:/])(?:assert|expect|chai)(?:\/strict)?$/.test(specifier);
  return isLibrary || (name === 'console' && callee.text === 'assert') ? 'assert' : '';
}

function readExample(block: CodeBlock, earlier: Example['earlier'], findName: NameFinder, warn: WarnAt): Example {
  // Add a semicolon before the arrow, or a next line that begins with a bracket would continue the statement.
  const code = block.code.replace(/(?=\/\/ ?=>.*\s*\n[[(`])/g, ';');
  const typed = parseSource(code, 'example.ts', true);
  const parsed = 'reason' in typed && code.includes('<') ? parseSource(code, 'example.tsx', true) : typed;
  const fault = 'reason' in parsed ? parsed : undefined;
  // If the example does not parse, read its imports alone, since later examples may use them.
  const imports = fault ? parseSource(code.match(/^import\b[^;'"]*['"].*/gm)?.join('\n') ?? '', '', true) : parsed;
  const p = 'reason' in imports ? (parseSource('', '', true) as Parser) : imports;
  const free = new Set<string>();
  const isKnown = (name: string): boolean => {
    if (p.bindings.some((binding) => binding.name === name)) return true;
    // The parser does not see the names in a comment, so they are noted here.
    if (earlier.has(name) || name in globalThis || findName(name)) free.add(name);
    return free.has(name);
  };
  const { claims, doubtful } = readClaims(p, isKnown, warn);
  const example: Example = {
    ...block,
    code,
    p,
    fault,
    isJsx: parsed !== typed,
    claims,
    doubtful,
    free,
    earlier,
    takers: new Map(),
  };
  const calls = p.calls.map(({ left }) => calledApi(example, left!, findName));
  // Code that does not parse must still run, and so fail, if its text expects something.
  for (const { 1: name, index } of fault ? code.matchAll(/(?<!:)\/\/|^\s*(\w+)[.(]/gm) : []) {
    const stated = name ? undefined : statedAt(code, index, isKnown);
    if (name || stated?.value || stated?.throws) calls.push(name ?? 'check');
    else if (stated) warn(lineOfOffset(lineStartsOf(code), index), 'the example does not parse');
  }
  if (block.mark === 'skip') return example;
  example.declares = calls.some((name) => DECLARING_CALL.test(name));
  example.runs =
    example.declares || !!block.mark || claims.length > 0 || calls.some((name) => ASSERTING_CALL.test(name));
  return example;
}

/** Keeps the statements that declare what is needed, assign to it, or call a method of it. Gives their references. */
function keepNeeded(example: Example): Syntax[] {
  const { sections, writes, calls, references, scope } = example.p;
  const needed = new Set(example.takers.keys());
  const changed = [...writes, ...calls.flatMap(({ left }) => (left!.kind === 'member' ? left! : []))].map(
    rootOfMembers,
  );
  const within =
    ({ start, end }: SourceSection) =>
    (node: { start: number }) =>
      node.start >= start && node.start < end;
  const unneeded = new Set(
    sections!.filter(
      (section) => sections!.find((outer) => outer.role !== 'item' && within(outer)(section)) === section,
    ),
  );
  const kept: Syntax[] = [];
  for (const name of needed) {
    const isOwn = scope.names?.has(name) && !importOfName(example, name);
    for (const section of unneeded) {
      const changes =
        isOwn && !section.declares[0] && changed.filter(within(section)).some(({ text }) => text === name);
      if (!changes && !section.declares.some((binding) => binding.name === name)) continue;
      unneeded.delete(section);
      kept.push(...references.filter(within(section)));
      for (const { text } of kept) needed.add(text);
    }
  }
  example.unneeded = [...unneeded];
  return kept;
}

export function readExamples(file: string, findName: NameFinder, warn: WarnAt): Example[] {
  let visible = new Map<string, Example>();
  const examples = asLoader(() => blocksOfFile(file)).map((block) => {
    const isSkipped = block.mark === 'skip';
    const example = readExample(block, block.continues ? visible : new Map(), findName, isSkipped ? () => {} : warn);
    const { sections, scope, types } = example.p;
    visible = new Map(example.earlier);
    for (const { start, end, declares } of isSkipped ? [] : sections!) {
      // A signature such as `function total(): number;` declares no value.
      if (types.some((type) => type.start <= start && type.end >= end)) continue;
      for (const binding of declares) if (binding.scope === scope) visible.set(binding.name, example);
    }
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
