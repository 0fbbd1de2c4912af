// Walks folders: any tree, or a project without what git ignores.

import { complain } from '../../host/complain.ts';
import { realPathOf, statIfPresent } from '../../host/files.ts';
import { type HostFileKind, hostFs, hostPath } from '../../host/node.ts';
import { type IgnoreScope, ignoreScopeIn, inheritedIgnoreScope, unlessIgnored } from './ignore.ts';

const FOREIGN_FOLDER = /^(?:node_modules|\.(?:git|hg|svn|cache|next|nuxt|output|svelte-kit|turbo|vercel|yarn))$/;

export interface TreeEntry {
  name: string;
  /** The path by which the walk came here. */
  path: string;
  /** The same path with links resolved. */
  real: string;
  /** What is there, or behind the link. A link that leads nowhere has no kind. */
  kind: HostFileKind | undefined;
  isLink: boolean;
  /** The root has none. */
  parent: TreeEntry | undefined;
  /** The entries of a folder. Set before the first of them is visited. */
  children?: TreeEntry[];
}

/** Returns whether to enter the entry, if that is a folder. */
export type TreeVisitor = (entry: TreeEntry) => boolean;

export function folderHolds({ children }: TreeEntry, name: string): boolean {
  return children!.some((child) => child.name === name);
}

/** Links come last, so that a folder is met under its own name first. */
function entriesOfFolder(parent: TreeEntry): TreeEntry[] {
  const { sep } = hostPath();
  const within = (folder: string, name: string) => (folder.endsWith(sep) ? folder + name : folder + sep + name);
  try {
    const listed = hostFs().readdirSync(parent.path, { withFileTypes: true });
    const entries = listed.map((entry): TreeEntry => {
      const { name } = entry;
      const path = within(parent.path, name);
      const isLink = entry.isSymbolicLink();
      const kind = isLink ? statIfPresent(path) : entry;
      return { name, path, real: isLink && kind ? realPathOf(path) : within(parent.real, name), kind, isLink, parent };
    });
    return entries.sort((a, b) => Number(a.isLink) - Number(b.isLink));
  } catch (error) {
    // A folder may be deleted during a walk.
    if (statIfPresent(parent.path)) complain(`cannot search ${parent.path}: ${(error as Error).message}`, 'WARNING');
    return [];
  }
}

function leadsBack({ real, parent }: TreeEntry): boolean {
  for (let above = parent; above; above = above.parent) if (above.real === real) return true;
  return false;
}

/** Visits `root`, if it exists, and what is under it. Follows links, but not into a folder that the walk is already in. */
export function walkTree(root: string, visit: TreeVisitor): void {
  const descend = (entry: TreeEntry): void => {
    if (!visit(entry) || !entry.kind?.isDirectory() || leadsBack(entry)) return;
    entry.children = entriesOfFolder(entry);
    for (const child of entry.children) descend(child);
  };
  const kind = statIfPresent(root);
  const name = hostPath().basename(root);
  if (kind) descend({ name, path: root, real: realPathOf(root), kind, isLink: false, parent: undefined });
}

/**
 * Visits `root`, the folders under it, each once, and the files whose names are `wanted`. Leaves out dependencies, the
 * folders of tools, and what git ignores. `root` and `cwd` are real paths.
 */
export function walkProject(root: string, cwd: string, wanted: (name: string) => boolean, visit: TreeVisitor): void {
  const inherited = new Map<string, IgnoreScope>();
  const scopes = new Map<TreeEntry, IgnoreScope>();
  const scopeIn = (folder: TreeEntry): IgnoreScope => {
    if (!scopes.has(folder)) {
      const has = (name: string) => folderHolds(folder, name);
      scopes.set(folder, ignoreScopeIn(folder.path, inherited.get(folder.real)!, has));
    }
    return scopes.get(folder)!;
  };
  walkTree(root, (entry) => {
    const { name, path, real, kind, parent } = entry;
    const isFolder = !!kind?.isDirectory();
    if (parent && FOREIGN_FOLDER.test(name)) return false;
    if (isFolder ? inherited.has(real) : !wanted(name) || kind?.isFile() === false) return false;
    const scope = parent ? unlessIgnored(scopeIn(parent), path, isFolder) : inheritedIgnoreScope(root, cwd);
    if (scope && isFolder) inherited.set(real, scope);
    return !!scope && visit(entry);
  });
}
