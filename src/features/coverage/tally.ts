// Adds up the samples of a file, and gives its lines, functions and branches in Istanbul's format.

import { lineOfOffset, lineStartsOf, positionOfOffset } from '../../syntax/edits.ts';
import type { CodeRegion } from '../../syntax/syntax.ts';
import type { CountedCode } from './counted.ts';
import type { SourceSpan } from './flow.ts';
import type { CountedStretch, CoverageSample } from './sample.ts';

type Numbered<Item> = Record<number, Item>;

/** Each line is a statement, as in c8. */
export interface FileCoverage {
  path: string;
  statementMap: Numbered<object>;
  s: Numbered<number>;
  fnMap: Numbered<object>;
  f: Numbered<number>;
  branchMap: Numbered<object>;
  b: Numbered<number[]>;
}

/** Keywords that may stand alone on a line, and for which a compiler's source map may have no entry. */
const LONE_KEYWORD = /^(?:else|default|do|try|catch|finally)$/;

const MAX_NAME_DISTANCE = 200;

/** Reads from one sample how often parts of the source ran. */
class SampleCounts {
  private readonly stretches: CountedStretch[];
  private readonly ends: number[];
  private readonly code: CountedCode;
  /** The count of each statement, by where it begins. */
  private readonly ofStatements = new Map<number, number>();

  constructor({ stretches }: CoverageSample, code: CountedCode) {
    this.stretches = stretches;
    this.ends = [0, ...stretches.map(([, end]) => end)];
    this.code = code;
    for (const statement of code.statements) {
      const own = code.text.slice(statement.start, statement.end).trim() ? this.traced(statement) : undefined;
      this.ofStatements.set(statement.start, Math.min(own ?? Infinity, this.ofStatement(statement.bound?.start)));
    }
  }

  /** Gives `Infinity` for a statement whose count is not known. */
  ofStatement(start = -1): number {
    return this.ofStatements.get(start) ?? Infinity;
  }

  /** Code that the compiler has dropped never ran. */
  ofRegion(region: SourceSpan): number {
    return this.traced(region) ?? 0;
  }

  ofLines(): number[] {
    const { lines, text, functions, choices } = this.code;
    const regions = [...functions, ...choices.flat()];
    return lines.map(({ start, end, bound }) => {
      const index = this.indexFrom(start);
      const next = this.stretches[index];
      const isTraced = (next && next[0] < end) || LONE_KEYWORD.test(text.slice(start, end));
      // A line with no trace in the compiled code, as in a template or a macro of Vue, takes the count of the code
      // beside it.
      const isDropped =
        !isTraced && regions.some((one) => one.start <= start && start < one.end && !this.ofRegion(one));
      const count = isDropped ? 0 : ((isTraced ? next : (this.stretches[index - 1] ?? next))?.[2] ?? 0);
      return Math.min(count, this.ofStatement(bound?.start));
    });
  }

  /** How often the start of `span` was reached. A function that stands there need not have been called. */
  private traced({ start, end }: SourceSpan): number | undefined {
    const stretch = this.stretches[this.indexFrom(start)];
    return !stretch || stretch[0] >= end ? undefined : stretch[stretch[0] >= start ? 3 : 2];
  }

  /** The index of the first stretch that ends after `offset`. */
  private indexFrom(offset: number): number {
    return lineOfOffset(this.ends, offset) - 1;
  }
}

/** Only for display: the name of a function or a method, or of what an arrow function is assigned to. */
function nameOfFunction({ plain }: CountedCode, { owner, start }: CodeRegion): string | undefined {
  const head = plain.slice(owner, start);
  const own = /=>\s*$/.test(head) ? undefined : /([\w$#]+)\s*\(/.exec(head)?.[1];
  if (own && own !== 'function') return own;
  return /([\w$#]+)\s*[=:]\s*$/.exec(plain.slice(Math.max(owner - MAX_NAME_DISTANCE, 0), owner))?.[1];
}

/** A file with nothing left in it has no coverage. */
export function fileCoverage(path: string, code: CountedCode, samples: CoverageSample[]): FileCoverage | undefined {
  const { text, lines, functions, choices } = code;
  if (lines.length === 0) return undefined;
  const counts = samples.map((sample) => new SampleCounts(sample, code));
  const countOf = (span: SourceSpan): number => counts.reduce((sum, one) => sum + one.ofRegion(span), 0);
  const lineCounts = counts.map((one) => one.ofLines());
  /** An `else` that is not written ran whenever its `if` did and the first branch did not. */
  const countOfMissingElse = (first: CodeRegion): number =>
    counts.reduce((sum, one) => {
      const reached = Math.min(one.ofRegion({ start: first.owner, end: first.end }), one.ofStatement(first.owner));
      return sum + Math.max(reached - one.ofRegion(first), 0);
    }, 0);
  const countsOfChoice = (branches: CodeRegion[]): number[] =>
    branches.map((branch) => (branch.start < branch.end ? countOf(branch) : countOfMissingElse(branches[0]!)));
  const lineStarts = lineStartsOf(text);
  const locate = ({ start, end }: SourceSpan) => {
    const [from, to] = [positionOfOffset(lineStarts, start), positionOfOffset(lineStarts, end)];
    return { start: { line: from.line, column: from.column - 1 }, end: { line: to.line, column: to.column - 1 } };
  };
  const names = new Set<string>();
  const describeFunction = (region: CodeRegion, index: number): object => {
    const [given, decl] = [nameOfFunction(code, region), locate({ start: region.owner, end: region.start })];
    // lcov tells functions apart by their names.
    const name = given && !names.has(given) ? given : `(${given || 'anonymous'}_${index})`;
    names.add(name);
    return { name, decl, loc: locate({ start: region.owner, end: region.end }), line: decl.start.line };
  };
  const describeChoice = (branches: CodeRegion[]): object => {
    const { kind, owner, end } = branches.at(-1)!;
    const loc = locate({ start: owner, end });
    // The HTML report marks the branches of an `if` at its keyword.
    const locations = branches.map((branch) => (kind === 'if' ? loc : locate(branch)));
    return { type: kind, line: loc.start.line, loc, locations };
  };
  return {
    path,
    statementMap: { ...lines.map(locate) },
    s: { ...lines.map((_, index) => lineCounts.reduce((sum, one) => sum + one[index]!, 0)) },
    fnMap: { ...functions.map(describeFunction) },
    f: { ...functions.map(countOf) },
    branchMap: { ...choices.map(describeChoice) },
    b: { ...choices.map(countsOfChoice) },
  };
}
