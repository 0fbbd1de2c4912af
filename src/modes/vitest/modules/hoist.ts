// Has `vi.mock` and `vi.hoisted` run before a module's imports, and moves no line to do so.
//
// Each such statement becomes a function declaration where it stands. The module begins by calling those, and then
// loads with `import()` what it would have imported.

import { applyEdits, type SourceEdit, sortEdits } from '../../../syntax/edits.ts';
import { parseSource } from '../../../syntax/parse.ts';
import { endOfMatch, type ParseFault } from '../../../syntax/scanner.ts';
import {
  AS_CONSTRUCTOR,
  AS_SHORTHAND,
  findBinding,
  type Parser,
  type SourceSection,
  type Syntax,
  withoutCasts,
} from '../../../syntax/syntax.ts';
import type { ModuleFacts } from '../../../transform/modules/shape.ts';
import { vitestSession } from '../session.ts';

interface VitestHoisting {
  p: Parser;
  /** The source without its types. */
  code: string;
  facts: ModuleFacts;
  prefix: string;
  edits: SourceEdit[];
  /** What the module does first. */
  opening: string;
}

function methodOfVi({ left }: Syntax): string {
  const callee = withoutCasts(left!);
  const holder = callee.kind === 'member' ? withoutCasts(callee.left!) : undefined;
  if (holder?.kind !== 'name' || (holder.text !== 'vi' && holder.text !== 'vitest')) return '';
  return findBinding(holder.scope, holder.text)?.scope.parent ? '' : callee.text;
}

/** In `vi.mock(import('./a.ts'))` the `import` is only there for the types. */
function unwrapMockedImport({ facts, edits }: VitestHoisting, call: Syntax): void {
  const [first] = call.items ?? [];
  const inner = first?.kind === 'await' ? first.left : first;
  const index =
    inner?.kind === 'call' ? facts.free.findIndex((name) => name.text === 'import' && name.start === inner.start) : -1;
  if (index < 0) return;
  facts.free.splice(index, 1);
  edits.push({ start: first!.start, end: inner!.start + 'import'.length, text: '' });
}

/** Takes from the module's shape all imports but Vitest's own. Returns the code that loads them. */
function postponeImports({ p, facts, prefix, edits }: VitestHoisting): string {
  const { shape } = facts;
  const passedOn = new Set([...shape.stars, ...shape.reexports.map(([, , request]) => request)]);
  const isPostponed = (request: number) => shape.requests[request]![0] !== 'vitest' && !passedOn.has(request);
  let loading = '';
  for (let index = shape.imports.length - 1; index >= 0; index--) {
    const [outer, request] = shape.imports[index]!;
    if (!isPostponed(request)) continue;
    shape.imports.splice(index, 1);
    const { inner, uses } = facts.imports.splice(index, 1)[0]!;
    loading += `function ${inner}${prefix}(){return ${prefix}_${request}${outer === '*' ? '' : `[${JSON.stringify(outer)}]`}}`;
    for (const { start, at } of uses) {
      const read = `${inner}${prefix}()`;
      const text = at === AS_SHORTHAND ? `${inner}:${read}` : at === AS_CONSTRUCTOR ? `(${read})` : read;
      edits.push({ start, end: start + inner.length, text });
    }
  }
  shape.requests.forEach((request, index) => {
    if (!isPostponed(index)) return;
    const options = request[1] ? `,{with:{type:${JSON.stringify(request[1])}}}` : '';
    loading += `const ${prefix}_${index}=await ${prefix}self(${JSON.stringify(request[0])}${options});`;
    // Point this request at `vitest` instead of removing it, so that the other requests keep their numbers.
    request.splice(0, 2, 'vitest', '');
  });
  p.awaits = shape.awaits = true;
  return loading;
}

/** `const a = vi.hoisted(f)` becomes `var a; async function hoisted() { (a = vi.hoisted(f)) }`. */
function hoistStatement(hoisting: VitestHoisting, { start, end }: SourceSection, declared: string[]): void {
  const { code, prefix, edits } = hoisting;
  const name = `${prefix}h${start}`;
  const keywordEnd = declared.length > 0 ? endOfMatch(/\w+/y, code, start) : start;
  const variables = declared.length > 0 ? `var ${declared};` : '';
  const last = code[end - 1] === ';' ? end - 1 : end;
  edits.push({ start, end: keywordEnd, text: `;${variables}async function ${name}(){(` });
  edits.push({ start: last, end, text: ')}' });
  hoisting.opening += `await ${name}();`;
}

/** A call inside a function or a block is copied to the end of the module, and does nothing where it stands. */
function hoistNestedCall(hoisting: VitestHoisting, call: Syntax): void {
  const { code, prefix, edits } = hoisting;
  const name = `${prefix}h${call.start}`;
  const imports = hoisting.facts.free.filter(({ text }) => text === 'import');
  const renames = imports.map(({ start }) => ({ start, end: start + 'import'.length, text: `${prefix}self` }));
  const within = [...edits, ...renames].filter(({ start, end }) => start >= call.start && end <= call.end);
  const copy = applyEdits(code.slice(0, call.end), sortEdits(within)).slice(call.start);
  edits.push({ start: call.start, end: call.start, text: '0&&' });
  edits.push({ start: code.length, end: code.length, text: `\n;function ${name}(){${copy}}` });
  hoisting.opening += `${name}();`;
}

/** The statements of the top level, by a second parse that keeps them. */
function topLevelStatements(p: Parser): { statements: SourceSection[]; items: SourceSection[] } {
  const parsed = parseSource(p.source, p.typescript ? (p.jsx ? 'a.tsx' : 'a.ts') : 'a.js', true);
  if ('reason' in parsed) throw parsed;
  const statements: SourceSection[] = [];
  for (const section of parsed
    .sections!.filter(({ role }) => role !== 'item')
    .sort((a, b) => a.start - b.start || b.end - a.end)) {
    if (section.start >= (statements.at(-1)?.end ?? 0)) statements.push(section);
  }
  return { statements, items: parsed.sections!.filter(({ role }) => role === 'item') };
}

/** Changes `facts` to match the edits. Throws a `ParseFault` for a call that Vitest refuses where it stands. */
export function hoistVitestCalls(p: Parser, code: string, facts: ModuleFacts, prefix: string): SourceEdit[] {
  const calls = p.calls.filter((call) => /^(?:mock|unmock|hoisted|doMock|doUnmock)$/.test(methodOfVi(call)));
  const hoisting: VitestHoisting = { p, code, facts, prefix, edits: [], opening: '' };
  for (const call of calls) if (methodOfVi(call) !== 'hoisted') unwrapMockedImport(hoisting, call);
  const hoisted = calls.filter((call) => !methodOfVi(call).startsWith('do')).sort((a, b) => a.start - b.start);
  if (hoisted.length === 0) return hoisting.edits;
  const loading = postponeImports(hoisting);
  const { statements, items } = topLevelStatements(p);
  let done = 0;
  for (const call of hoisted) {
    if (call.start < done) continue;
    const isAt = (value: Syntax | undefined): boolean => {
      const inner = value && withoutCasts(value);
      return inner?.kind === 'await' ? isAt(inner.left) : inner?.kind === 'call' && inner.end === call.end;
    };
    const statement = statements.find(({ start, end }) => start <= call.start && call.end <= end)!;
    const declarator = items.find(({ start, end }) => start < call.start && call.end <= end && start > statement.start);
    const isDeclaration =
      call.scope === p.scope && endOfMatch(/(?:const|let|var)\b/y, code, statement.start) > statement.start;
    const declared = isDeclaration
      ? (declarator?.siblings ?? []).flatMap(({ declares }) => declares.map(({ name }) => name))
      : [];
    done = call.end;
    if (isAt(statement.expression) || declared.length > 0) {
      hoistStatement(hoisting, statement, declared);
      done = statement.end;
    } else if (vitestSession.version >= 5 || methodOfVi(call) === 'hoisted') {
      const reason = `vi.${methodOfVi(call)}() runs before the imports, so it must be a statement of the top level, and not exported`;
      throw { offset: call.start, reason } satisfies ParseFault;
    } else hoistNestedCall(hoisting, call);
  }
  return [{ start: 0, end: 0, text: hoisting.opening + loading }, ...hoisting.edits];
}
