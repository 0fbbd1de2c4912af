// The files that `--strip` reads, and how it writes them.

import { usageError } from '../../errors.ts';
import { complain } from '../../host/complain.ts';
import type { EncodedBytes } from '../../host/files.ts';
import { realPathOf, statIfPresent } from '../../host/files.ts';
import { builtin, type HostFs, type HostStats, hostFs, hostPath, hostProcess } from '../../host/node.ts';

interface TreeFs extends HostFs {
  chmodSync(path: string, mode: number): void;
  lstatSync(path: string, options: { throwIfNoEntry: false }): (HostStats & { mode: number }) | undefined;
  readlinkSync(path: string): string;
  symlinkSync(target: string, path: string): void;
}

export interface TreeFile {
  path: string;
  mode: number;
  /** Of a link, the text that says where it leads. */
  content: EncodedBytes | string;
  isChanged: boolean;
}

/** What is at a path itself, without following a link there. */
export function entryAt(path: string): (HostStats & { mode: number }) | undefined {
  return builtin<TreeFs>('fs').lstatSync(path, { throwIfNoEntry: false });
}

export function contentAt(path: string): TreeFile['content'] {
  if (entryAt(path)?.isSymbolicLink()) return builtin<TreeFs>('fs').readlinkSync(path);
  return hostFs().readFileSync(path) as EncodedBytes;
}

export function treeFileAt(path: string, real = path): TreeFile {
  return { path, mode: entryAt(real)!.mode & 0o7777, content: contentAt(real), isChanged: false };
}

export function isInsideTree(path: string, folder: string): boolean {
  const way = hostPath().relative(folder, path);
  return way.split(hostPath().sep)[0] !== '..' && !hostPath().isAbsolute(way);
}

/** As reports name it. */
export function fromWorkingFolder(path: string): string {
  return hostPath().relative('.', path) || '.';
}

/**
 * The files at or under `root`, a real path. A link that leaves the tree is followed for a copy, which must work
 * elsewhere, and never in place, where it could lead to the sources.
 */
export function readTree(root: string, isForCopy: boolean): TreeFile[] {
  const { isAbsolute, join } = hostPath();
  const read = (path: string, real: string, above: string[]): TreeFile[] => {
    const entry = entryAt(real)!;
    if (entry.isSymbolicLink()) {
      const link = treeFileAt(path, real);
      const target = statIfPresent(real) && realPathOf(real);
      const staysInside = !target || isInsideTree(target, root);
      if (isForCopy) {
        const holdsInCopy = staysInside && path === real && !isAbsolute(link.content as string);
        return !target || holdsInCopy ? [link] : read(path, target, above);
      }
      if (!staysInside) complain(`passed over ${fromWorkingFolder(path)}, a link that leads outside`, 'WARNING');
      return [];
    }
    if (!entry.isDirectory()) return entry.isFile() ? [treeFileAt(path, real)] : [];
    if (above.includes(real)) throw usageError(`${fromWorkingFolder(path)} is a loop of links, and cannot be copied`);
    return hostFs()
      .readdirSync(real, { withFileTypes: true })
      .map(({ name }) => name)
      .filter((name) => name !== '.git' && (isForCopy || name !== 'node_modules'))
      .sort()
      .flatMap((name) => read(join(path, name), join(real, name), [...above, real]));
  };
  return read(root, root, []);
}

/** Writes every file beside its place before it moves any there, so that a full disk leaves the old ones as they were. */
export function replaceFiles(files: TreeFile[]): void {
  const fs = builtin<TreeFs>('fs');
  const drafts: [draft: string, path: string][] = [];
  try {
    for (const { path, mode, content } of files) {
      const folder = hostPath().dirname(path);
      const draft = hostPath().join(folder, `.doctest-${hostProcess!.pid}-${drafts.length}`);
      fs.mkdirSync(folder, { recursive: true });
      drafts.push([draft, path]);
      if (typeof content === 'string') fs.symlinkSync(content, draft);
      else {
        fs.writeFileSync(draft, content, { mode });
        // The mode of a new file is cut down by the umask.
        fs.chmodSync(draft, mode);
      }
    }
    for (const [draft, path] of drafts) fs.renameSync(draft, path);
  } finally {
    for (const [draft] of drafts) fs.rmSync(draft, { force: true });
  }
}
