// Reads from a git repository's own files, without git: where they are, and which paths it tracks.

import { bytesOf, readSourceText, statIfPresent } from '../../host/files.ts';
import { hostFs, hostPath } from '../../host/node.ts';

export interface GitRepository {
  /** The top of its working tree. */
  root: string;
  /** Holds the index. */
  ownFolder: string;
  /** Holds what all its worktrees share: `config` and `info/exclude`. */
  commonFolder: string;
  /** Paths from `root`, with forward slashes. The folders above them are there too, each with a last slash. */
  tracked?: Set<string>;
}

export function textOfFileIfAny(file: string): string {
  return statIfPresent(file)?.isFile() ? readSourceText(file) : '';
}

/** In a submodule or a linked worktree, `.git` is a file that names the real folder. */
export function repositoryAt(root: string): GitRepository {
  const { join, resolve } = hostPath();
  const ownFolder = resolve(root, /^gitdir: (.+)/.exec(textOfFileIfAny(join(root, '.git')))?.[1] ?? '.git');
  return { root, ownFolder, commonFolder: resolve(ownFolder, textOfFileIfAny(join(ownFolder, 'commondir')).trim()) };
}

/** An entry of the index begins with ten numbers of four bytes, from `stat`. The object's hash and the flags follow. */
const INDEX_STAT_BYTES = 40;
const INDEX_HAS_MORE_FLAGS = 0x40;

/** The paths in a git index of version 2, 3 or 4. For a damaged index, the paths before the damage. */
function pathsInIndex(folder: string, name: string, hashBytes: number): string[] {
  const file = hostPath().join(folder, name);
  if (!statIfPresent(file)?.isFile()) return [];
  const bytes = hostFs().readFileSync(file);
  // Latin-1 has one character for each byte, so offsets in the text are offsets in the file.
  const text = bytes.toString('latin1');
  if (!text.startsWith('DIRC') || bytes.length < 12) return [];
  const isCompressed = bytes[7] === 4;
  const paths: string[] = [];
  let at = 12;
  for (let left = new DataView(bytes.buffer, bytes.byteOffset).getUint32(8); left > 0; left--) {
    const flags = at + INDEX_STAT_BYTES + hashBytes;
    let start = flags + (bytes[flags]! & INDEX_HAS_MORE_FLAGS ? 4 : 2);
    let prefix = '';
    if (isCompressed) {
      // How much of the previous path's end to drop, in seven bits to a byte.
      let dropped = bytes[start]! & 127;
      while (bytes[start++]! & 128) dropped = (dropped + 1) * 128 + (bytes[start]! & 127);
      prefix = (paths.at(-1) ?? '').slice(0, -dropped || undefined);
    }
    const end = text.indexOf('\0', start);
    if (end < 0) break;
    paths.push(prefix + text.slice(start, end));
    at = isCompressed ? end + 1 : at + ((end - at + 8) & ~7);
  }
  if (name !== 'index' || !text.startsWith('link', at)) return paths;
  // A split index keeps most entries in a second file, which it names by its hash.
  return paths.concat(
    pathsInIndex(folder, `sharedindex.${bytes.toString('hex', at + 8, at + 8 + hashBytes)}`, hashBytes),
  );
}

/** The index is read on first use, which is when a search meets something that a rule ignores. */
export function trackedPaths(repository: GitRepository): Set<string> {
  if (repository.tracked) return repository.tracked;
  const config = textOfFileIfAny(hostPath().join(repository.commonFolder, 'config'));
  const tracked = new Set<string>();
  const hashBytes = /^\s*objectformat\s*=\s*sha256/im.test(config) ? 32 : 20;
  for (const raw of pathsInIndex(repository.ownFolder, 'index', hashBytes)) {
    let path = /[\x80-\xff]/.test(raw) ? bytesOf(raw, 'latin1').toString() : raw;
    while (path && !tracked.has(path)) {
      tracked.add(path);
      path = path.slice(0, path.lastIndexOf('/', path.length - 2) + 1);
    }
  }
  repository.tracked = tracked;
  return tracked;
}
