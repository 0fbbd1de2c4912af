// Asks git which revisions are meant, and for a temporary worktree of each.

import { usageError } from '../../errors.ts';
import { realPathOf, temporaryFolder } from '../../host/files.ts';
import { hostFs, hostPath, hostProcess } from '../../host/node.ts';
import { systemErrorCode } from '../../host/output.ts';
import { askGit, commitOf, tryGit } from '../../process/git.ts';

export interface Revision {
  scope: 'workingtree' | 'tag' | 'branch' | 'commit';
  name: string;
  /** The working tree has none. */
  commit: string | undefined;
}

function revisionOfRef(root: string, ref: string): Revision[] {
  const commit = commitOf(root, ref);
  const scope = ref.startsWith('refs/tags/') ? 'tag' : 'branch';
  return commit ? [{ scope, name: ref.replace(/^refs\/\w+\//, ''), commit }] : [];
}

function revisionsCalled(root: string, refs: string[], name: string): Revision[] {
  if (name === 'workingtree') return [{ scope: name, name, commit: undefined }];
  if (name === 'tags' || name === 'branches') {
    const ofKind = refs.filter((ref) => ref.startsWith(name === 'tags' ? 'refs/tags/' : 'refs/heads/'));
    return ofKind.flatMap((ref) => revisionOfRef(root, ref));
  }
  const named = refs.filter((ref) => [ref, ref.slice(5), ref.replace(/^refs\/\w+\//, '')].includes(name));
  if (named.length > 1)
    throw usageError(`--revisions: ${JSON.stringify(name)} may mean ${named.join(' or ')}: say which`);
  const commit = commitOf(root, named[0] ?? name);
  if (!commit) throw usageError(`--revisions: git knows no commit called ${JSON.stringify(name)}`);
  return named[0] ? revisionOfRef(root, named[0]) : [{ scope: 'commit', name, commit }];
}

/** In the order given, each once. Tags go by version, and branches by the time of their last commit. */
export function resolveRevisions(root: string, names: string[]): Revision[] {
  const listRefs = (...args: string[]): string[] =>
    askGit(root, '-c', 'versionsort.suffix=-', 'for-each-ref', '--format=%(refname)', ...args).split('\n');
  const refs = [
    ...listRefs('--sort=version:refname', 'refs/tags'),
    ...listRefs('--sort=committerdate', 'refs/heads', 'refs/remotes'),
  ];
  const all = names.flatMap((name) => revisionsCalled(root, refs, name));
  const revisions = [...new Map(all.map((revision) => [`${revision.scope} ${revision.name}`, revision])).values()];
  if (revisions.length === 0) throw usageError(`--revisions: the repository has no ${names.join(' or ')}`);
  return revisions;
}

/** A place for a worktree, alone in a temporary folder whose name tells which process owns it. */
export function newWorktreePlace(): string {
  const temporary = realPathOf(temporaryFolder());
  const { join } = hostPath();
  return join(hostFs().mkdtempSync(join(temporary, `doctest-revision-${hostProcess!.pid}-`)), 'tree');
}

/** Avoids `git worktree prune`, which would also forget the user's worktrees on a disk that is not mounted. */
export function removeWorktree(root: string, tree: string): void {
  try {
    // Delete the files first. On Windows, git would follow our links into the real `node_modules`.
    hostFs().rmSync(hostPath().dirname(tree), { recursive: true, force: true });
  } finally {
    tryGit(root, ['worktree', 'remove', '--force', '--force', tree]);
  }
}

/** The worktrees that were left behind by runs that were killed. */
export function abandonedWorktrees(root: string): string[] {
  const listed = askGit(root, 'worktree', 'list', '--porcelain');
  return [...listed.matchAll(/^worktree (.*\/doctest-revision-(\d+)-\w{6}\/tree)$/gm)].flatMap(([, tree, pid]) => {
    try {
      hostProcess!.kill(Number(pid), 0);
    } catch (error) {
      if (systemErrorCode(error) === 'ESRCH') return [tree!];
    }
    return [];
  });
}
