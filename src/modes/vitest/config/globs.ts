// Vitest's globs, which have groups such as `?(c|m)`, and the search for what they match.

import { hostPath, withForwardSlashes } from '../../../host/node.ts';
import { globExpression } from '../../../load/walk/glob.ts';
import { walkTree } from '../../../load/walk/walk.ts';

const VITEST_GLOB_MARK = /(\\.|\[[^\]/]+\]|[?*+@!]?\(|[){},|])/;

/** The source of a regular expression. What stands between the marks of its groups is an ordinary glob. */
function vitestGlobExpression(glob: string): string {
  const open: [separator: string, end: string, closing: string][] = [];
  const translate = (token: string, index: number): string => {
    const [separator, end, closing] = open.at(-1) ?? [];
    if (index % 2 === 0 || /^[\\[]/.test(token)) return globExpression(token);
    if (token === separator) return '|';
    if (token === end) return open.pop() ? closing! : '';
    if (token === '{') open.push([',', '}', ')']);
    else if (token === '!(') open.push(['|', ')', ')(?:[./]|$))[^/]*']);
    else if (token.endsWith('(')) open.push(['|', ')', `)${token.replace(/[@(]/g, '')}`]);
    else return globExpression(token);
    return token === '!(' ? '(?!(?:' : '(?:';
  };
  return glob.split(VITEST_GLOB_MARK).map(translate).join('');
}

/** Tests a path relative to `folder`, with forward slashes. */
function vitestGlobTest(globs: string[], folder: string, ending = ''): (relative: string) => boolean {
  const path = hostPath();
  const relative = globs.map((glob) => withForwardSlashes(path.relative(folder, path.resolve(folder, glob))) || '.');
  const pattern = new RegExp(`^(?:${relative.map(vitestGlobExpression).join('|') || '(?!)'})${ending}$`, 's');
  return (name) => pattern.test(name);
}

/** The full paths that `include` matches and `exclude` does not, sorted. A glob after a `!` excludes. */
export function expandVitestGlobs(include: string[], exclude: string[], folder: string, withFolders = false): string[] {
  const path = hostPath();
  const wanted = include.filter((glob) => !/^!(?!\()/.test(glob));
  const negated = include.filter((glob) => !wanted.includes(glob)).map((glob) => glob.slice(1));
  const unwanted = [...exclude.filter((glob) => glob[0] !== '!'), ...negated].map((glob) =>
    glob.replace(/\/\*\*$/, ''),
  );
  const isIncluded = vitestGlobTest(wanted, folder);
  const isExcluded = vitestGlobTest(unwanted, folder, '(?:/.*)?');
  const found = new Set<string>();
  const depths = new Map<string, number>();
  for (const glob of wanted) {
    const names = glob.split('/');
    const fixed = names.findIndex((name) => /[*?[{(]/.test(name));
    const base = path.resolve(folder, names.slice(0, fixed < 0 ? undefined : fixed).join('/'));
    const depth = glob.includes('**') ? Number.POSITIVE_INFINITY : fixed < 0 ? 0 : names.length - fixed;
    depths.set(base, Math.max(depth, depths.get(base) ?? 0));
  }
  for (const [base, depth] of depths) {
    const start = withForwardSlashes(path.relative(folder, base));
    walkTree(base, ({ path: full, kind }) => {
      const below = withForwardSlashes(full.slice(base.length + 1));
      const name = (start && below ? `${start}/${below}` : start || below) || '.';
      if (!kind || (name !== '.' && isExcluded(name))) return false;
      if ((withFolders || !kind.isDirectory()) && isIncluded(name)) found.add(full);
      return (below ? below.split('/').length : 0) < depth;
    });
  }
  return [...found].sort();
}
