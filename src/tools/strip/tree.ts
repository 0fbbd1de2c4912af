// The files that `--strip` reads, and how it writes them.

import { usageError } from '../../errors.ts';
import { complain } from '../../host/complain.ts';
import { entryAt, realPathOf, statIfPresent } from '../../host/files.ts';
import { type HostBuffer, hostFs, hostPath, hostProcess } from '../../host/node.ts';
import { isAtOrUnder } from '../../load/search/find.ts';

export interface TreeFile {
  path: string;
  mode: number;
  /** For a link, this is its target as text. */
  content: HostBuffer | string;
  /** What to write in place of `content`. */
  stripped?: TreeFile['content'];
}

export function contentAt(path: string): TreeFile['content'] {
  if (entryAt(path)?.isSymbolicLink()) return hostFs().readlinkSync(path);
  return hostFs().readFileSync(path);
}

export function treeFileAt(path: string, real = path): TreeFile {
  return { path, mode: entryAt(real)!.mode & 0o7777, content: contentAt(real) };
}

/** The path as messages show it. */
export function fromWorkingFolder(path: string): string {
  return hostPath().relative('.', path) || '.';
}

/**
 * The files at or under `root`, a real path. `mayLink` is given only for a copy, and tells whether the destination can
 * hold links. A copy must work elsewhere, so it follows a link that leaves the tree. Stripping in place follows no
 * link, since one could lead to the sources.
 */
export function readTree(root: string, mayLink?: () => boolean): TreeFile[] {
  const { isAbsolute, join } = hostPath();
  const read = (path: string, real: string, above: string[]): TreeFile[] => {
    const entry = entryAt(real)!;
    if (entry.isSymbolicLink()) {
      const link = treeFileAt(path, real);
      const target = statIfPresent(real) && realPathOf(real);
      const staysInside = !target || isAtOrUnder(target, root);
      if (mayLink) {
        const holdsInCopy = staysInside && path === real && !isAbsolute(link.content as string);
        if ((!target || holdsInCopy) && mayLink()) return [link];
        if (target) return read(path, target, above);
        complain(`passed over ${fromWorkingFolder(path)}, a link that leads nowhere`, 'WARNING');
      }
      if (!staysInside) complain(`passed over ${fromWorkingFolder(path)}, a link that leads outside`, 'WARNING');
      return [];
    }
    if (!entry.isDirectory()) return entry.isFile() ? [treeFileAt(path, real)] : [];
    if (above.includes(real)) throw usageError(`${fromWorkingFolder(path)} is a loop of links, and cannot be copied`);
    return hostFs()
      .readdirSync(real, { withFileTypes: true })
      .map(({ name }) => name)
      .filter((name) => name !== '.git' && (mayLink || name !== 'node_modules'))
      .sort()
      .flatMap((name) => read(join(path, name), join(real, name), [...above, real]));
  };
  return read(root, root, []);
}

function draftIn(folder: string, count: number): string {
  return hostPath().join(folder, `.doctest-${hostProcess!.pid}-${count}`);
}

/** Windows lets few users make links, and some file systems hold none. */
export function canLinkIn(folder: string): boolean {
  if (!statIfPresent(folder)) return canLinkIn(hostPath().dirname(folder));
  const link = draftIn(folder, 0);
  try {
    hostFs().symlinkSync('nowhere', link);
    const isMade = entryAt(link)?.isSymbolicLink() === true;
    hostFs().unlinkSync(link);
    return isMade;
  } catch {
    return false;
  }
}

function writeDraft(draft: string, { path, mode, content, stripped = content }: TreeFile): void {
  const fs = hostFs();
  if (typeof stripped === 'string') return void fs.symlinkSync(stripped, draft);
  fs.writeFileSync(draft, stripped, { mode });
  const before = entryAt(path);
  try {
    if (before) fs.chownSync(draft, before.uid, before.gid);
  } catch {
    // Only root may change a file's owner.
  }
  // The mode of a new file is cut down by the umask.
  fs.chmodSync(draft, mode);
}

/** Writes a draft beside every file before it renames any, so that a full disk leaves the old files as they were. */
export function replaceFiles(files: TreeFile[]): void {
  const fs = hostFs();
  const drafts: [draft: string, path: string][] = [];
  // Make links last. Windows has links to files and links to folders, and Node chooses by what is at the target.
  const isLink = ({ content }: TreeFile): number => Number(typeof content === 'string');
  try {
    for (const file of [...files].sort((a, b) => isLink(a) - isLink(b))) {
      const folder = hostPath().dirname(file.path);
      const draft = draftIn(folder, drafts.length);
      fs.mkdirSync(folder, { recursive: true });
      drafts.push([draft, file.path]);
      writeDraft(draft, file);
    }
    for (const [draft, path] of drafts) fs.renameSync(draft, path);
  } finally {
    for (const [draft] of drafts) fs.rmSync(draft, { force: true });
  }
}
