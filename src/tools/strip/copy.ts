// Writes the copy that `--strip-to` asks for. It overwrites only files that an earlier copy made.

import { usageError } from '../../errors.ts';
import { complain } from '../../host/complain.ts';
import { bytesOf, entryAt, realPathOf, statIfPresent } from '../../host/files.ts';
import { builtin, hostFs, hostPath, withForwardSlashes } from '../../host/node.ts';
import { isAtOrUnder } from '../../load/search/find.ts';
import { canLinkIn, contentAt, fromWorkingFolder, replaceFiles, type TreeFile } from './tree.ts';

/** A file in the destination. For each source that was copied there, it has the hash of each file that was written. */
const COPY_RECORD = '.doctest-strip.json';
type CopyRecord = Record<string, Record<string, string>>;

interface HashingModule {
  createHash(name: string): { update(data: unknown): { digest(encoding: string): string } };
}

function hashOfContent(content: TreeFile['content']): string {
  return builtin<HashingModule>('crypto').createHash('sha256').update(content).digest('base64');
}

/** The real path of something that need not exist yet. */
function realPathToBe(path: string): string {
  const { basename, dirname, join } = hostPath();
  return statIfPresent(path) ? realPathOf(path) : join(realPathToBe(dirname(path)), basename(path));
}

/** The real path of the destination. Throws if that is inside `root`, or is not a folder. */
export function copyDestination(given: string, root: string): string {
  const destination = realPathToBe(hostPath().resolve(given));
  if (isAtOrUnder(destination, root)) throw usageError(`--strip-to=${given} is inside what it should copy`);
  if (statIfPresent(destination)?.isDirectory() === false) throw usageError(`--strip-to=${given} is not a folder`);
  return destination;
}

function readCopyRecord(path: string): CopyRecord {
  try {
    return entryAt(path) ? { ...JSON.parse(hostFs().readFileSync(path, 'utf8')) } : {};
  } catch {
    throw usageError(`${fromWorkingFolder(path)} is damaged: delete it, with the files of the last copy`);
  }
}

export function writeCopy(files: TreeFile[], root: string, destination: string): void {
  const { dirname, join, relative } = hostPath();
  const recordPath = join(destination, COPY_RECORD);
  const record = readCopyRecord(recordPath);
  const source = withForwardSlashes(relative(destination, root));
  const earlier = new Map(Object.entries(record[source] ?? {}));
  const hashes = new Map<string, string>();
  const base = entryAt(root)!.isDirectory() ? root : dirname(root);
  const hashAt = (path: string) =>
    entryAt(path)?.isDirectory() === false ? hashOfContent(contentAt(path)) : undefined;
  const isInCopy = (path: string) => realPathToBe(dirname(path)) === dirname(path) && !isAtOrUnder(path, root);

  const copies = files.flatMap((file): TreeFile[] => {
    const name = withForwardSlashes(relative(base, file.path));
    if (name === COPY_RECORD) return [];
    const path = join(destination, name);
    const hash = hashOfContent(file.stripped ?? file.content);
    hashes.set(name, hash);
    const refusal = (why: string) => usageError(`nothing was written: ${fromWorkingFolder(path)} ${why}`);
    if (!isInCopy(path)) throw refusal('is inside the source, or behind a link');
    const present = hashAt(path);
    if (entryAt(path) && (!present || (present !== hash && present !== earlier.get(name)))) {
      throw refusal(
        earlier.has(name) ? 'has been changed since --strip made it' : 'exists, and --strip did not make it',
      );
    }
    return [{ ...file, path }];
  });
  const orphans = [...earlier].flatMap(([name, hash]) => {
    const path = join(destination, name);
    const isOrphan = !hashes.has(name) && isAtOrUnder(path, destination) && isInCopy(path) && entryAt(path);
    return isOrphan ? { path, isEdited: hashAt(path) !== hash } : [];
  });

  const content = bytesOf(`${JSON.stringify({ ...record, [source]: Object.fromEntries(hashes) }, null, 2)}\n`);
  // Remove orphans first. Where letter case does not count, an old `Cart.js` is the same file as a new `cart.js`.
  for (const { path, isEdited } of orphans) {
    if (isEdited) complain(`${fromWorkingFolder(path)} has lost its source, but has been edited, so it stays`, 'NOTE');
    else hostFs().rmSync(path);
  }
  const isThere = ({ path, mode, content, stripped = content }: TreeFile) =>
    hashAt(path) === hashOfContent(stripped) && (entryAt(path)!.mode & 0o7777) === mode;
  const newRecord = hashAt(recordPath) === hashOfContent(content) ? [] : [{ path: recordPath, mode: 0o644, content }];
  replaceFiles([...copies.filter((copy) => !isThere(copy)), ...newRecord]);
}

/** Returns a function that tells whether the destination can hold links. If not, its first call prints a note. */
export function linkAllowance(destination: string): () => boolean {
  let mayLink: boolean | undefined;
  return () => {
    if (mayLink !== undefined) return mayLink;
    mayLink = canLinkIn(destination);
    const note = `links cannot be made in ${fromWorkingFolder(destination)}, so each is copied as what it leads to`;
    if (!mayLink) complain(note, 'NOTE');
    return mayLink;
  };
}
