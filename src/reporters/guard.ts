// Keeps other output from passing for a command of GitHub Actions.

/**
 * The runner obeys a line that begins with `::` after any blanks, and `##[` anywhere. This makes a filter for one stream
 * that puts a backslash into both, even where they are split between writes. All but visible ASCII counts as blank.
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
