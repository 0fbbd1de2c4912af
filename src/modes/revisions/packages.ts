// Lends the working tree's installed packages to a worktree.

import { entryAt, pathWithin, realPathOf, statIfPresent } from '../../host/files.ts';
import { hostFs, hostPath } from '../../host/node.ts';
import { IN_NODE_MODULES } from '../../load/source.ts';
import { askGit } from '../../process/git.ts';

export interface Checkout {
  /** The top of the user's working tree, and of the worktree. */
  root: string;
  tree: string;
}

/**
 * Where a path of the working tree lies in the worktree. Gives nothing for one in node_modules, or outside the project.
 */
export function ownCopyOf({ root, tree }: Checkout, path: string): string | undefined {
  const inside = pathWithin(root, path);
  return inside === undefined || IN_NODE_MODULES.test(`/${inside}`) ? undefined : hostPath().join(tree, inside);
}

/** A build tool may make `node_modules` only for its cache, and that does not count. */
function holdsPackages(folder: string): boolean {
  const entries = statIfPresent(folder) ? hostFs().readdirSync(folder, { withFileTypes: true }) : [];
  return entries.some(({ name }) => !name.startsWith('.'));
}

/**
 * Links each package separately. One link to the whole folder would lead workspace packages to the working tree's
 * sources.
 */
function linkPackages(checkout: Checkout, from: string, to: string): void {
  if (!statIfPresent(from)?.isDirectory()) return;
  const fs = hostFs();
  const path = hostPath();
  fs.mkdirSync(to, { recursive: true });
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const source = path.join(from, entry.name);
    const link = path.join(to, entry.name);
    if (/^(@|\.bin$)/.test(entry.name)) linkPackages(checkout, source, link);
    // Skip the other dot entries, which are caches and the package manager's own files.
    else if (entry.name.startsWith('.') || entryAt(link)) continue;
    else if (entry.isFile()) fs.copyFileSync(source, link);
    else {
      const real = statIfPresent(source) ? realPathOf(source) : path.resolve(realPathOf(from), fs.readlinkSync(source));
      fs.symlinkSync((entry.isSymbolicLink() && ownCopyOf(checkout, real)) || real, link, 'junction');
    }
  }
}

/**
 * Links the packages above the worktree, where a set-up command finds them but an install cannot write through the
 * links. Call the returned function after that command. It links each package in its usual place, unless the command
 * has installed packages itself.
 */
export function lendPackages(checkout: Checkout, cwd: string): () => void {
  const { root, tree } = checkout;
  const path = hostPath();
  const above = path.resolve(tree, '../node_modules');
  for (let folder = cwd, last = ''; folder !== last; last = folder, folder = path.dirname(folder)) {
    linkPackages(checkout, path.join(folder, 'node_modules'), above);
  }
  const manifests = askGit(tree, 'ls-files', '-z', '*/package.json').split('\0');
  const vacant = [...new Set([path.relative(root, cwd), '', ...manifests.map((file) => path.dirname(file))])]
    .map((folder) => path.join(folder, 'node_modules'))
    .filter((packages) => !entryAt(path.join(tree, packages)));
  return () => {
    if (vacant.some((packages) => holdsPackages(path.join(tree, packages)))) {
      hostFs().rmSync(above, { recursive: true, force: true });
    } else for (const packages of vacant) linkPackages(checkout, path.join(root, packages), path.join(tree, packages));
  };
}
