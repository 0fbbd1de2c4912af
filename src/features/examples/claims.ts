// Ties each comment that expects something to its statement, and rewrites the two so that they are judged.

import { lineOfOffset, lineStartsOf, type SourceEdit } from '../../syntax/edits.ts';
import type { Parser, SourcePiece } from '../../syntax/syntax.ts';
import { type IsKnown, STATED_ARROW, type Stated, statedIn } from './comments.ts';

export interface Claim extends Stated {
  line: number;
  /** The statement or variable, as written. */
  subject: string;
  /** For `console.log`: the texts of which it must print one. */
  printed: string[];
  /** The code that they add calls `$example.judge` with the index of the claim. */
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

export function readClaims(p: Parser, isKnown: IsKnown, warn: (line: number, why: string) => void): Claim[] {
  const { source } = p;
  const claims: Claim[] = [];
  const lineStarts = lineStartsOf(source);
  const statements = p
    .pieces!.filter(({ role, start }) => role !== 'item' && source[start] !== ';')
    .map((piece) => statementParts(p, piece));
  let done = 0;
  let claimed: object | undefined;
  for (const [start] of [...p.comments!].sort(([a], [b]) => a - b)) {
    const [run, codeBelow] = /^\/\/.*(?:\n[ \t]*\/\/.*)*(?=(\n[ \t]*[^\s})])?)/.exec(source.slice(start)) ?? [];
    const text = run?.replace(/^[ \t]*\/\/ ?/gm, '');
    const stated = start >= done && text && statedIn(text, isKnown);
    if (!stated) continue;
    const { form, value, throws } = stated;
    const line = lineOfOffset(lineStarts, start);
    // Other comments may stand between, but for a bare literal, and no empty line.
    const gap =
      form === 'literal'
        ? /^[ \t;]*(?:(?:\/\/.*)?\n[ \t]*)?$/
        : /^[ \t;]*(?:\/\*.*\*\/ *)?(?:\n[ \t]*)?(?:\/\/.*\n[ \t]*)*$/;
    const statement = statements.filter(({ end }) => end <= start && gap.test(source.slice(end, start))).at(-1);
    const variable = p.bindings.find(({ name }) => name === stated.variable)?.name;
    const isProse = throws
      ? codeBelow && lineOfOffset(lineStarts, statement?.end ?? 0) < line
      : !variable && !/^result$/i.test(stated.variable ?? 'result');
    if (form === 'words' && isProse) continue;
    const { expression, values = [] } = variable ? { values: [variable], expression: undefined } : (statement ?? {});
    if (!statement || (statement === claimed && !variable) || !(expression || values[0] || throws)) {
      if (form === 'arrow') warn(line, 'it follows no statement with a value');
      continue;
    }
    const subject = variable ?? source.slice(statement.start, statement.end);
    const logger =
      !throws &&
      expression?.kind === 'call' &&
      /^console\.(?:log|info|warn|error)$/.exec(source.slice(expression.start, expression.at));
    const output = text.replace(STATED_ARROW, '');
    const [firstLine = ''] = output.split('\n');
    if (!value && !throws && !(logger && output.trim())) {
      warn(line, `"${output.trim().split('\n')[0]}" cannot be read as a value`);
      continue;
    }
    const count = text.slice(0, value ? text.indexOf(value) + value.length : undefined).split('\n').length;
    done = start + run!.split('\n', throws ? 1 : count).join('\n').length;
    const judge = `$example.judge(${claims.length}`;
    const verdict = throws
      ? `${judge},[])}catch(thrown){${judge},[thrown])}`
      : `${judge},[${values[0] ? values : '$example.value'}],${value ?? ''}${value?.includes('//') ? '\n' : ''});`;
    // The statement may be all the body of an `if` or a loop.
    const [open, close] = statement.role === 'body' && !variable ? '{}' : ['', ''];
    const opening = `${open}${throws ? 'try{' : ''}${expression ? `$example.value=(${logger ? '$example.list' : ''}` : ''}`;
    const edits = [
      editOnSameLines(source, statement.start, logger ? expression.at : statement.start, opening),
      editOnSameLines(source, statement.end, statement.end, expression ? ')' : ''),
      editOnSameLines(source, start, done, `;${verdict}${close}`),
    ];
    // With code right below them, the further lines may be about that code.
    const printed = logger ? [output, ...(codeBelow && firstLine ? [firstLine] : [])] : [];
    claims.push({
      ...stated,
      line: variable ? line : lineOfOffset(lineStarts, statement.start),
      subject,
      printed,
      edits,
    });
    if (!variable) claimed = statement;
  }
  return claims;
}
