// Which files and folders git ignores.

import { statIfPresent } from '../../host/files.ts';
import { hostPath, withForwardSlashes } from '../../host/node.ts';
import { globExpression, wholePathPattern } from './glob.ts';
import { type GitRepository, repositoryAt, textOfFileIfAny, trackedPaths } from './repository.ts';

interface IgnoreRule {
  /** The length of the path of the folder that the rule belongs to, with its last slash. */
  baseLength: number;
  pattern: RegExp;
  negated: boolean;
  foldersOnly: boolean;
}

/** What decides whether the entries of one folder are ignored. */
export interface IgnoreScope {
  rules: IgnoreRule[];
  repository: GitRepository | undefined;
  /** The folder itself is ignored, and was entered only for the tracked files in it. */
  onlyTracked: boolean;
}

function lengthWithSlash(folder: string): number {
  return hostPath().join(folder, hostPath().sep).length;
}

/** The rules in a file such as `.gitignore`, which speak of paths under `folder`. */
function readIgnoreRules(folder: string, file: string): IgnoreRule[] {
  const baseLength = lengthWithSlash(folder);
  return textOfFileIfAny(file)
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
function matchesIgnoreRules(rules: IgnoreRule[], path: string, isFolder: boolean): boolean {
  const slashed = withForwardSlashes(path);
  for (let index = rules.length - 1; index >= 0; index--) {
    const { baseLength, pattern, negated, foldersOnly } = rules[index]!;
    if ((isFolder || !foldersOnly) && pattern.test(slashed.slice(baseLength))) return !negated;
  }
  return false;
}

/** Adds the rules of `folder` itself to `outer`. A repository within another, such as a submodule, inherits none. */
export function ignoreScopeIn(folder: string, outer: IgnoreScope, has: (name: string) => boolean): IgnoreScope {
  const { join } = hostPath();
  let scope = outer;
  if (has('.git')) {
    const repository = repositoryAt(folder);
    const rules = readIgnoreRules(folder, join(repository.commonFolder, 'info/exclude'));
    scope = { rules, repository, onlyTracked: false };
  }
  if (!has('.gitignore')) return scope;
  return { ...scope, rules: [...scope.rules, ...readIgnoreRules(folder, join(folder, '.gitignore'))] };
}

/** Gives nothing if git ignores the entry at `path`, or else the scope to enter it with. What git tracks is never ignored. */
export function unlessIgnored(scope: IgnoreScope, path: string, isFolder: boolean): IgnoreScope | undefined {
  if (!scope.onlyTracked && !matchesIgnoreRules(scope.rules, path, isFolder)) return scope;
  if (!scope.repository) return undefined;
  const tracked = trackedPaths(scope.repository);
  const name = withForwardSlashes(path).slice(lengthWithSlash(scope.repository.root));
  // A folder that is tracked under its own name is a link or a submodule.
  if (tracked.has(name)) return { ...scope, onlyTracked: false };
  return isFolder && tracked.has(`${name}/`) ? { ...scope, onlyTracked: true } : undefined;
}

/** The rules that `folder` inherits: from its repository's root down, or outside a repository from `cwd` down. */
export function inheritedIgnoreScope(folder: string, cwd: string): IgnoreScope {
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
  let scope: IgnoreScope = { rules: [], repository: undefined, onlyTracked: false };
  for (let index = 1; index < chain.length; index++) {
    const parent = chain[index - 1]!;
    scope = ignoreScopeIn(parent, scope, (name) => !!statIfPresent(path.join(parent, name)));
    // If the user names an ignored folder, its content is wanted.
    if (matchesIgnoreRules(scope.rules, chain[index]!, true)) scope = { ...scope, rules: [] };
  }
  return scope;
}
