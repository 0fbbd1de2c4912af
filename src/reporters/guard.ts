// Keeps other output from passing for a command of GitHub Actions.

/**
 * GitHub's runner obeys a line that begins with `::` after any blanks, and `##[` anywhere. The returned filter, for one
 * stream, puts a backslash into both markers, even if one is split between writes. Any character but visible ASCII
 * counts as a blank.
 */
export function workflowCommandGuard(): (chunk: string) => string {
  let before = '\n';
  return (chunk) => {
    const text = before + chunk;
    const guarded = text.replace(/([\r\n][^!-~\r\n]*:(?=:)|##(?=\[))/g, '$1\\').slice(before.length);
    before = /[\r\n][^!-~\r\n]*:?$|##?$/.exec(text)?.[0].replace(/^[^!-~]+/, '\n') ?? '';
    return guarded;
  };
}
