// Vitest's globs, which have groups such as `?(c|m)`, and the search for what they match.

import { statIfPresent } from '../../../host/files.ts';
import { hostFs, hostPath, withForwardSlashes } from '../../../host/node.ts';
import { globExpression } from '../../../load/glob.ts';

const VITEST_GLOB_MARK = /(\\.|\[[^\]/]+\]|[?*+@!]?\(|[){},|])/;

/** The source of a regular expression. What stands between the marks of its groups is an ordinary glob. */
function vitestGlobExpression(glob: string): string {
  const open: [separator: string, end: string, closing: string][] = [];
  const translate = (piece: string, index: number): string => {
    const [separator, end, closing] = open.at(-1) ?? [];
    if (index % 2 === 0 || /^[\\[]/.test(piece)) return globExpression(piece);
    if (piece === separator) return '|';
    if (piece === end) return open.pop() ? closing! : '';
    if (piece === '{') open.push([',', '}', ')']);
    else if (piece === '!(') open.push(['|', ')', ')(?:[./]|$))[^/]*']);
    else if (piece.endsWith('(')) open.push(['|', ')', `)${piece.replace(/[@(]/g, '')}`]);
    else return globExpression(piece);
    return piece === '!(' ? '(?!(?:' : '(?:';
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
  /** `above` holds the real paths behind the links on the way, so that a loop ends. */
  const visit = (full: string, name: string, isFolder: boolean, depth: number, above: string[]): void => {
    if (name !== '.' && isExcluded(name)) return;
    if ((withFolders || !isFolder) && isIncluded(name)) found.add(full);
    for (const entry of isFolder && depth > 0 ? hostFs().readdirSync(full, { withFileTypes: true }) : []) {
      const inner = full + path.sep + entry.name;
      const kind = entry.isSymbolicLink() ? statIfPresent(inner) : entry;
      const behind = kind && kind !== entry ? [hostFs().realpathSync(inner)] : [];
      if (!kind || behind.some((real) => above.includes(real) || inner.startsWith(real + path.sep))) continue;
      const innerName = name === '.' ? entry.name : `${name}/${entry.name}`;
      visit(inner, innerName, kind.isDirectory(), depth - 1, [...above, ...behind]);
    }
  };
  const depths = new Map<string, number>();
  for (const glob of wanted) {
    const names = glob.split('/');
    const fixed = names.findIndex((name) => /[*?[{(]/.test(name));
    const base = path.resolve(folder, names.slice(0, fixed < 0 ? undefined : fixed).join('/'));
    const depth = glob.includes('**') ? Number.POSITIVE_INFINITY : fixed < 0 ? 0 : names.length - fixed;
    depths.set(base, Math.max(depth, depths.get(base) ?? 0));
  }
  for (const [base, depth] of depths) {
    const kind = statIfPresent(base);
    if (kind) visit(base, withForwardSlashes(path.relative(folder, base)) || '.', kind.isDirectory(), depth, []);
  }
  return [...found].sort();
}
