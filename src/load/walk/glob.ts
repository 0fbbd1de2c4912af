// Glob patterns, as regular expressions over paths with forward slashes.

const GLOB_TOKEN = /\\(.)|(?<=^|\/)\*\*(\/|$)|\*+|\[([!^]?)(\]?[^\]/]*)\]|[^\w/]/gsu;

/** The source of a regular expression for `*`, `**`, `?`, `[a-z]` and backslash escapes. */
export function globExpression(glob: string): string {
  const literal = (text: string) => text.replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
  return glob.replace(GLOB_TOKEN, (token, escaped?: string, afterStars?: string, not?: string, members?: string) => {
    if (escaped) return literal(escaped);
    if (afterStars !== undefined) return afterStars ? '(?:[^/]+/)*' : '.+';
    if (members !== undefined) return `(?!/)[${not ? '^' : ''}${members.replace(/^\]/, '\\]')}]`;
    return token[0] === '*' ? '[^/]*' : token === '?' ? '[^/]' : literal(token);
  });
}

/** A malformed pattern, such as `[z-a]`, matches nothing, as in git and the shells. */
export function wholePathPattern(expression: string): RegExp {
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
