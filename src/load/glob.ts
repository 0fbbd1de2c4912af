// Glob patterns and .gitignore rules, as regular expressions over paths with forward slashes.

import { readSourceText, statIfPresent } from '../host/files.ts';
import { hostPath, withForwardSlashes } from '../host/node.ts';

export interface IgnoreRule {
  /** The length of the path of the folder that the rule belongs to, with its last slash. */
  baseLength: number;
  pattern: RegExp;
  negated: boolean;
  foldersOnly: boolean;
}

const GLOB_PIECE = /\\(.)|(?<=^|\/)\*\*(\/|$)|\*+|\[([!^]?)(\]?[^\]/]*)\]|[^\w/]/gsu;

/** The source of a regular expression for `*`, `**`, `?`, `[a-z]` and backslash escapes. */
function globExpression(glob: string): string {
  const literal = (text: string) => text.replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
  return glob.replace(GLOB_PIECE, (piece, escaped?: string, afterStars?: string, not?: string, members?: string) => {
    if (escaped) return literal(escaped);
    if (afterStars !== undefined) return afterStars ? '(?:[^/]+/)*' : '.+';
    if (members !== undefined) return `(?!/)[${not ? '^' : ''}${members.replace(/^\]/, '\\]')}]`;
    return piece[0] === '*' ? '[^/]*' : piece === '?' ? '[^/]' : literal(piece);
  });
}

/** A malformed pattern, such as `[z-a]`, matches nothing, as in git and the shells. */
function wholePathPattern(expression: string): RegExp {
  try {
    return new RegExp(`^(?:${expression})$`, 's');
  } catch {
    return /(?!)/;
  }
}

function expandBraces(glob: string): string[] {
  const found = /\{([^{}]*,[^{}]*)\}/.exec(glob);
  if (!found) return [glob];
  const [before, after] = [glob.slice(0, found.index), glob.slice(found.index + found[0].length)];
  return found[1]!.split(',').flatMap((choice) => expandBraces(before + choice + after));
}

/** Matches the files that a glob of the command line names, and those in the folders that it names. */
export function globPattern(glob: string): RegExp {
  return wholePathPattern(`(?:${expandBraces(glob).map(globExpression).join('|')})(?:/.+)?`);
}

/** The rules in a file such as `.gitignore`, which speak of paths under `folder`. */
export function readIgnoreRules(folder: string, name: string): IgnoreRule[] {
  const path = hostPath();
  const file = path.join(folder, name);
  if (!statIfPresent(file)?.isFile()) return [];
  const baseLength = path.join(folder, path.sep).length;
  return readSourceText(file)
    .split(/\r?\n/)
    .filter((line) => line.trim() && line[0] !== '#')
    .map((line) => {
      const [, negated, glob, slash] = /^(!?)(.*?)(\/?)(?<!\\) *$/s.exec(line) ?? ['', '', '', ''];
      const anchored = glob!.includes('/') ? glob!.replace(/^\//, '') : `**/${glob}`;
      const pattern = wholePathPattern(globExpression(anchored));
      return { baseLength, pattern, negated: !!negated, foldersOnly: !!slash };
    });
}

/** The last rule that matches decides. */
export function isIgnoredPath(rules: IgnoreRule[], path: string, isFolder: boolean): boolean {
  const slashed = withForwardSlashes(path);
  for (let index = rules.length - 1; index >= 0; index--) {
    const { baseLength, pattern, negated, foldersOnly } = rules[index]!;
    if ((isFolder || !foldersOnly) && pattern.test(slashed.slice(baseLength))) return !negated;
  }
  return false;
}

/** The rules that reach `folder` from above: from its repository's root down, or without one from `cwd` down. */
export function inheritedIgnoreRules(folder: string, cwd: string): IgnoreRule[] {
  const path = hostPath();
  const chain = [folder];
  while (!statIfPresent(path.join(chain[0]!, '.git'))) {
    const parent = path.dirname(chain[0]!);
    if (parent === chain[0]) {
      chain.splice(0, chain.indexOf(chain.includes(cwd) ? cwd : folder));
      break;
    }
    chain.unshift(parent);
  }
  let rules = readIgnoreRules(chain[0]!, '.git/info/exclude');
  for (let index = 1; index < chain.length; index++) {
    rules.push(...readIgnoreRules(chain[index - 1]!, '.gitignore'));
    // Whoever names an ignored folder wants what is in it.
    if (isIgnoredPath(rules, chain[index]!, true)) rules = [];
  }
  return rules;
}
