// Ties each comment that expects something to its statement, and rewrites the two so that they are judged.

import type { SourceEdit } from '../../syntax/edits.ts';
import type { Parser, SourcePiece } from '../../syntax/syntax.ts';
import { type IsKnown, STATED_ARROW, type Stated, statedAt } from './comments.ts';

export interface Claim extends Stated {
  line: number;
  /** The statement or variable, as written. */
  subject: string;
  /** Whether the statement is a call of `console.log`. */
  isLog: boolean;
  /** The texts of which it may print one, in place of giving the value. */
  printed: string[];
  edits: SourceEdit[];
}

/** Replaces a range, and keeps its line breaks. */
export function editOnSameLines(source: string, start: number, end: number, text: string): SourceEdit {
  const lost = source.slice(start, end).split('\n').length - text.split('\n').length;
  return { start, end, text: text + '\n'.repeat(Math.max(lost, 0)) };
}

/** `values` are expressions for what the statement declares, of which one must be as expected. */
function statementParts({ pieces, source }: Parser, piece: SourcePiece) {
  const { start, expression, role } = piece;
  const isDeclaration = /^(?:export )?(?:const|let|var|using)\b/.test(source.slice(start, start + 13));
  const last = isDeclaration
    ? pieces!.filter((item) => item.role === 'item' && item.end <= piece.end).at(-1)
    : undefined;
  const names = last?.declares.map(({ name }) => name) ?? [];
  const pattern = { '[': [`[${names}]`], '{': [`{${names}}`] }[source[last?.start ?? -1]!] ?? [];
  // The semicolon may stand at the start of the next line.
  const { end } = expression ?? last ?? piece;
  return { start, end, expression, role, values: names.length === 1 ? [...names, ...pattern] : pattern };
}

/** What may stand between a statement and its comment: other comments, but no empty line. */
const CLAIM_GAP = /^[ \t;]*(?:\/\*.*\*\/ *)?(?:\n[ \t]*)?(?:\/\/.*\n[ \t]*)*$/;

export type WarnAt = (line: number, why: string) => void;

/** `f() // => 1` becomes `$example.value=(…,f()) ;$example.judge(0,[$example.value],1);`. */
function claimEdits(claim: Claim, index: number, statement: ReturnType<typeof statementParts>) {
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

export function readClaims(p: Parser, isKnown: IsKnown, warn: WarnAt): Claim[] {
  const { source } = p;
  const claims: Claim[] = [];
  const lineOf = (offset = 0): number => source.slice(0, offset).split('\n').length;
  const statements = p.pieces!.flatMap((piece) =>
    piece.role === 'item' || source[piece.start] === ';' ? [] : statementParts(p, piece),
  );
  let done = 0;
  let claimed: object | undefined;
  for (const [start] of [...p.comments!].sort(([a], [b]) => a - b)) {
    const stated = start >= done && statedAt(source, start, isKnown);
    if (!stated) continue;
    const { form, raw, text, value, throws, variable = 'result' } = stated;
    const found = statements.filter(({ end }) => end <= start && CLAIM_GAP.test(source.slice(end, start))).at(-1);
    const linesBelow = lineOf(start) - lineOf(found?.end);
    // A comment with code right below it may be about that code.
    const isAboveCode = /^\n[ \t]*[^\s})]/.test(source.slice(start + raw.length));
    const isOfVariable = !!stated.variable && p.scope.names?.has(variable);
    const mayBeOfNext = linesBelow > 0 && isAboveCode && (throws || (!stated.variable && !found?.expression));
    const isProse = mayBeOfNext || (!isOfVariable && !/^result$/i.test(variable));
    if (form === 'words' ? isProse : form === 'literal' && linesBelow > 1) continue;
    const statement =
      found && isOfVariable ? { ...found, expression: undefined, role: 'item' as const, values: [variable] } : found;
    if (!statement || statement === claimed || !(statement.expression || statement.values[0] || throws)) {
      if (form === 'arrow') warn(lineOf(start), 'it follows no statement with a value');
      continue;
    }
    const { expression: call, start: from, end } = statement;
    const isLog =
      !throws && call?.kind === 'call' && /^console\.(?:log|info|warn|error)$/.test(source.slice(from, call.at));
    const output = text.replace(STATED_ARROW, '');
    const [firstLine = ''] = output.trim().split('\n');
    if (!value && !throws && !(isLog && firstLine)) {
      warn(lineOf(start), `"${firstLine}" cannot be read as a value`);
      continue;
    }
    const lines = throws
      ? 1
      : value && raw[1] === '/'
        ? text.slice(0, text.indexOf(value) + value.length).split('\n').length
        : undefined;
    done = start + raw.split('\n', lines).join('\n').length;
    const claim: Claim = {
      ...stated,
      line: lineOf(isOfVariable ? start : from),
      subject: isOfVariable ? variable : source.slice(from, end),
      isLog,
      printed: isLog || !text.includes('=>') ? [output, ...(isAboveCode && output[0] !== '\n' ? [firstLine] : [])] : [],
      edits: [],
    };
    const [before, after, verdict] = claimEdits(claim, claims.push(claim) - 1, statement);
    claim.edits.push(
      editOnSameLines(source, from, isLog ? call.at : from, before),
      editOnSameLines(source, end, end, after),
      editOnSameLines(source, start, done, verdict),
    );
    if (!isOfVariable) claimed = statement;
  }
  return claims;
}
