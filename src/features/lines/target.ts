// What stands at a line of a test file, according to the parser.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import { inspectorFor } from '../../load/search/identify.ts';
import { SOURCE_FILE } from '../../load/source.ts';
import { documentSlot } from '../../model/hooks.ts';
import { shownFile } from '../../model/places.ts';
import { lineOfOffset, lineStartsOf } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import { originFinder } from '../../transform/origins.ts';
import { COMPONENT_FILE, parseComponent } from '../../transform/strip/components.ts';

/** The lines of a call. */
export interface CallSpan {
  first: number;
  /** The line of its opening parenthesis. A stack frame may place the call on any line up to this one. */
  opening: number;
  last: number;
  isSubcase: boolean;
}

export interface LineTarget {
  /** As reports give it. */
  file: string;
  line: number;
  /** The calls that the line is a part of, the outermost first. */
  calls: CallSpan[];
}

/** Gives nothing for a page of Markdown. */
function parseFile(source: string, path: string): ReturnType<typeof parseComponent> {
  if (COMPONENT_FILE.test(path)) return parseComponent(source, path, inspectorFor(path));
  return documentSlot.documents?.holds(path) && !SOURCE_FILE.test(path) ? undefined : parseSource(source, path, false);
}

export function readLineTarget(path: string, line: number): LineTarget {
  const target: LineTarget = { file: shownFile(path), line, calls: [] };
  const { documents } = documentSlot;
  const blocks = documents?.holds(path) ? documents.codeIn(path) : [];
  const block = blocks.find(({ first, last }) => first <= line && line <= last);
  // An example is a case with no call around it.
  if (block) target.calls.push({ first: block.first, opening: block.first, last: block.last, isSubcase: false });
  const source = block?.source ?? (statIfPresent(path) ? readSourceText(path) : '');
  const p = block ? parseSource(source, 'example.ts', false) : parseFile(source, path);
  // Loading the file will say what is wrong with it.
  if (!p || 'reason' in p) return target;
  const lineStarts = lineStartsOf(source);
  const originOf = originFinder(p, inspectorFor(path));
  for (const call of [...p.calls].sort((a, b) => a.start - b.start || b.end - a.end)) {
    const [first, opening, last] = [call.start, call.at, call.end - 1].map((at) => lineOfOffset(lineStarts, at));
    if (line < first! || line > last!) continue;
    const isSubcase = /^(?:subcase|given|when|then|and(?:Given|When|Then))$/.test(originOf(call.left!)?.path ?? '');
    target.calls.push({ first: first!, opening: opening!, last: last!, isSubcase });
  }
  return target;
}

export function callBeginsAt({ first, opening }: CallSpan, line: number): boolean {
  return first <= line && line <= opening;
}

/** Whether the target lies in the case declared at `line`, or is a suite or the like that holds this case. */
export function targetMeansCase({ calls, line: wanted }: LineTarget, line: number): boolean {
  const holdsCase = (call: CallSpan): boolean =>
    (call.first === wanted || call === calls.at(-1)) && call.first <= line && line <= call.last;
  return calls.some((call) => callBeginsAt(call, line) || holdsCase(call));
}

/**
 * The calls from the case at `line` down to the targeted subcase. The list is empty if the whole case is the target.
 */
export function callsToSubcase({ calls, line: wanted }: LineTarget, line: number): CallSpan[] {
  const start = calls.findIndex((call) => callBeginsAt(call, line));
  const end = calls.map(({ isSubcase }) => isSubcase).lastIndexOf(true);
  return start < 0 || line === wanted ? [] : calls.slice(start + 1, end + 1);
}
