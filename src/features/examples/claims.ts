// Ties each comment that expects something to its statement, and rewrites the two so that they are judged.

import { lineOfOffset, lineStartsOf, type SourceEdit } from '../../syntax/edits.ts';
import type { Parser, SourceSection } from '../../syntax/syntax.ts';
import { type IsKnown, SEEMS_STATED, STATED_ARROW, type Stated, statedAt } from './comments.ts';

export interface Claim extends Stated {
  line: number;
  /** The statement or variable, as written. */
  subject: string;
  /** Whether the statement is a call of `console.log`. */
  isLog: boolean;
  /** The texts that the statement may print in place of giving the value. One of them must match. */
  printed: string[];
  edits: SourceEdit[];
}

/** Replaces a range, and keeps its line breaks. */
export function editOnSameLines(source: string, start: number, end: number, text: string): SourceEdit {
  const lost = source.slice(start, end).split('\n').length - text.split('\n').length;
  return { start, end, text: text + '\n'.repeat(Math.max(lost, 0)) };
}

interface StatementParts extends Pick<SourceSection, 'start' | 'end' | 'expression' | 'role'> {
  /** Expressions for what the statement declares. One of them must have the expected value. */
  values: string[];
  /** Set where the comment is about this variable, as it is after the statement. */
  variable?: string;
}

function statementParts({ sections, source }: Parser, section: SourceSection): StatementParts {
  const { start, expression, role } = section;
  const isDeclaration = /^(?:export )?(?:const|let|var|using)\b/.test(source.slice(start, start + 13));
  const last = isDeclaration
    ? sections!.filter((item) => item.role === 'item' && item.end <= section.end).at(-1)
    : undefined;
  const names = last?.declares.map(({ name }) => name) ?? [];
  const pattern = { '[': [`[${names}]`], '{': [`{${names}}`] }[source[last?.start ?? -1]!] ?? [];
  // End before the semicolon, since code without semicolons may put it at the start of the next line.
  const { end } = expression ?? last ?? section;
  return { start, end, expression, role, values: names.length === 1 ? [...names, ...pattern] : pattern };
}

/** What may stand between a statement and its comment: other comments, but no empty line. */
const CLAIM_GAP = /^[ \t;]*(?:\/\*.*\*\/ *)?(?:\n[ \t]*)?(?:\/\/.*\n[ \t]*)*$/;

const CONSOLE_CALL = /^console\.(?:log|info|warn|error)$/;

export type WarnAt = (line: number, why: string) => void;

/**
 * The texts to put before the statement, after it, and in place of its comment. `f() // => 1` becomes
 * `$example.value=(…,f()) ;$example.judge(0,[$example.value],1);`.
 */
function claimEdits(claim: Claim, index: number, statement: StatementParts) {
  const { expression, values, role } = statement;
  const judge = `$example.judge(${index}`;
  const verdict = claim.throws
    ? `${judge},[])}catch(thrown){${judge},[thrown])}`
    : `${judge},[${values[0] ? values : '$example.value'}],${claim.value ?? ''});`;
  // The statement may be all the body of an `if` or a loop.
  const [open, close] = role === 'body' ? '{}' : ['', ''];
  const taking = expression ? `$example.value=($example.logged=[],${claim.isLog ? '$example.list' : ''}` : '';
  return [`${open}${claim.throws ? 'try{' : ''}${taking}`, expression ? ')' : '', `;${verdict}${close}`] as const;
}

/** The statement that the comment at `start` is about. Gives `false` if the comment turns out to be prose. */
function statementOf(
  p: Parser,
  statements: StatementParts[],
  start: number,
  stated: Stated,
  isAboveCode: boolean,
): StatementParts | false | undefined {
  const { form, raw, throws, variable } = stated;
  const found = statements.filter(({ end }) => end <= start && CLAIM_GAP.test(p.source.slice(end, start))).at(-1);
  const linesBelow = p.source.slice(found?.end, start).split('\n').length - 1;
  if (form !== 'words') return form === 'literal' && linesBelow > 1 ? false : found;
  if (variable && p.scope.names?.has(variable)) {
    return found && { ...found, expression: undefined, role: 'item', values: [variable], variable };
  }
  if (variable) return /^result$/i.test(variable) && found;
  if (!isAboveCode || (found && (linesBelow === 0 || (found.expression && !throws)))) return found;
  // A comment such as "Returns 3" above a statement is about that statement. "Throws if it is empty" is left as prose,
  // since it may describe the function and not this call.
  const next = statements.find((statement) => statement.start > start);
  const hasOwnComment = /^[ \t;]*(?:\n[ \t]*)?\/\//.test(p.source.slice(next?.end));
  return !throws && !raw.includes('\n') && !!next?.expression && !hasOwnComment && next;
}

/** `doubtful` has the lines that seem to state a value, but are not checked. */
export function readClaims(p: Parser, isKnown: IsKnown, warn: WarnAt): { claims: Claim[]; doubtful: number[] } {
  const { source } = p;
  const claims: Claim[] = [];
  const lineStarts = lineStartsOf(source);
  const lineOf = (offset: number): number => lineOfOffset(lineStarts, offset);
  const sections = p.sections!.filter(({ role, start }) => role !== 'item' && source[start] !== ';');
  const statements = sections.map((section) => statementParts(p, section));
  const doubtful = new Set<number>();
  /** Where the last claim's comment ends. It may have gone on over several lines. */
  let done = 0;
  const claimed = new Set<object>();
  for (const [start] of [...p.comments!].sort(([a], [b]) => a - b)) {
    if (start < done) continue;
    const followsCall = /[);][ \t]*(?:\n[ \t]*)?$/.test(source.slice(Math.max(start - 40, 0), start));
    if (followsCall && SEEMS_STATED.test(source.slice(start))) doubtful.add(lineOf(start));
    const stated = statedAt(source, start, isKnown);
    if (stated?.form === 'arrow') doubtful.delete(lineOf(start));
    if (!stated) continue;
    const { form, raw, text, value, throws } = stated;
    const isAboveCode = /^\n[ \t]*[^\s})]/.test(source.slice(start + raw.length));
    const statement = statementOf(p, statements, start, stated, isAboveCode);
    const keyword = statement && /^(?:throw|export)\b/.exec(source.slice(statement.start))?.[0];
    const fits = statement && (throws && keyword ? keyword === 'throw' : statement.expression || statement.values[0]);
    if (!statement || !fits || claimed.has(statement)) {
      if (form === 'arrow') warn(lineOf(start), 'it follows no statement with a value');
      continue;
    }
    const { expression: call, start: from, end, variable } = statement;
    const isLog = !throws && call?.kind === 'call' && CONSOLE_CALL.test(source.slice(from, call.at));
    if (!isLog && /^\s*(?:logs|prints)/i.test(text)) continue;
    const output = text.replace(STATED_ARROW, '');
    const [firstLine = ''] = output.trim().split('\n');
    if (!value && !throws && !(isLog && firstLine)) {
      warn(lineOf(start), `"${firstLine}" cannot be read as a value`);
      continue;
    }
    const used = value && raw[1] === '/' ? text.slice(0, text.indexOf(value) + value.length) : text;
    done = start + raw.split('\n', throws ? 1 : used.split('\n').length).join('\n').length;
    // If code follows the comment directly, its later lines may describe that code and not the output. So accept its
    // first line alone as the output too.
    const printed = [output, ...(isAboveCode && output[0] !== '\n' ? [firstLine] : [])];
    const claim: Claim = {
      ...stated,
      line: lineOf(variable ? start : from),
      subject: variable ?? source.slice(from, end),
      isLog,
      printed: isLog || !text.includes('=>') ? printed : [],
      edits: [],
    };
    const [before, after, verdict] = claimEdits(claim, claims.push(claim) - 1, statement);
    claim.edits.push(
      editOnSameLines(source, from, isLog ? call.at : from, before),
      editOnSameLines(source, end, end, after),
      editOnSameLines(source, Math.max(start, end), Math.max(done, end), verdict),
    );
    claimed.add(statement);
    doubtful.delete(lineOf(start));
  }
  for (const statement of statements) {
    if (statement.expression?.text.includes('==') && !claimed.has(statement)) doubtful.add(lineOf(statement.start));
  }
  return { claims, doubtful: [...doubtful] };
}
