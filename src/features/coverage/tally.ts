// Adds up the samples of a file, and gives its lines, functions and branches in Istanbul's format.

import { lineStartsOf, positionOfOffset } from '../../syntax/edits.ts';
import type { CountedRange, CoverageSample } from './sample.ts';

type Numbered<Item> = Record<number, Item>;

/** Each line is a statement, and each branch has one arm, as in c8. */
export interface FileCoverage {
  path: string;
  statementMap: Numbered<object>;
  s: Numbered<number>;
  fnMap: Numbered<object>;
  f: Numbered<number>;
  branchMap: Numbered<object>;
  b: Numbered<number[]>;
}

/** How often each character ran. Adding these is exact, whereas each process splits a function into ranges of its own. */
function countsOfCharacters(length: number, samples: CoverageSample[]): Float64Array {
  const [total, own] = [new Float64Array(length), new Float64Array(length)];
  for (const { ranges } of samples) {
    const longestFirst = [...ranges].sort((a, b) => b[1] - b[0] - (a[1] - a[0]));
    for (const [start, end, count] of longestFirst) own.fill(count, start, end);
    for (let at = 0; at < length; at++) total[at]! += own[at]!;
  }
  return total;
}

/** `text` is what `countedText` gives. A file with nothing left in it has no coverage. */
export function fileCoverage(path: string, text: string, samples: CoverageSample[]): FileCoverage | undefined {
  if (!text.trim()) return undefined;
  const counts = countsOfCharacters(text.length, samples);
  const lineStarts = lineStartsOf(text);
  const locate = (start: number, end: number) => {
    const [from, to] = [positionOfOffset(lineStarts, start), positionOfOffset(lineStarts, end)];
    return { start: { line: from.line, column: from.column - 1 }, end: { line: to.line, column: to.column - 1 } };
  };
  /** The ranges that hold any code, from where that begins, in order and each once. */
  const trimmed = (ranges: CountedRange[]): CountedRange[] => {
    const byStart = new Map<number, CountedRange>();
    for (const [from, to, ...rest] of ranges) {
      const part = text.slice(from, to);
      const start = from + part.search(/\S/);
      if (start >= from) byStart.set(start, [start, from + part.trimEnd().length, ...rest]);
    }
    return [...byStart.values()].sort((a, b) => a[0] - b[0]);
  };
  const lines = trimmed(lineStarts.map((start, index) => [start, lineStarts[index + 1] ?? text.length, 0]));

  // Nothing is known of the functions of a file that never loaded, so the whole of it stands for them.
  const ranges = samples.flatMap(({ ranges }) => ranges);
  if (samples.length === 0) ranges.push([0, text.length, 0, '(not loaded)']);
  // V8 makes up functions such as `<instance_members_initializer>`. One that never ran hides the methods within its
  // range, and so must stand for them.
  const functions = trimmed(
    ranges.filter(([start, , , name]) => name !== undefined && (name[0] !== '<' || counts[start] === 0)),
  );
  // V8 leaves out a block that ran as often as the code around it, and so must a sum that is to be the same for any `--jobs`.
  const functionStarts = new Map([...functions].reverse().map(([start, end]) => [end, start]));
  const blocks = trimmed(ranges.filter((range) => range.length === 3)).filter(([start]) => {
    let previous = text.slice(0, start).trimEnd().length;
    while (functionStarts.has(previous)) previous = text.slice(0, functionStarts.get(previous)).trimEnd().length;
    return previous > 0 && counts[previous - 1] !== counts[start];
  });
  const branches = trimmed([...blocks, ...functions]);

  const numbered = <Item>(items: CountedRange[], make: (range: CountedRange, index: number) => Item) => ({
    ...items.map(make),
  });
  const names = new Set<string>();
  return {
    path,
    statementMap: numbered(lines, ([start, end]) => locate(start, end)),
    s: numbered(lines, ([start]) => counts[start]!),
    fnMap: numbered(functions, ([start, end, , given], index) => {
      const loc = locate(start, end);
      // lcov tells functions apart by their names.
      const name = given && !names.has(given) ? given : `(${given || 'anonymous'}_${index})`;
      names.add(name);
      return { name, decl: loc, loc, line: loc.start.line };
    }),
    f: numbered(functions, ([start]) => counts[start]!),
    branchMap: numbered(branches, ([start, end]) => {
      const loc = locate(start, end);
      return { type: 'branch', line: loc.start.line, loc, locations: [loc] };
    }),
    b: numbered(branches, ([start]) => [counts[start]!]),
  };
}
