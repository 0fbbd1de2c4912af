// Reading and writing files, however they were saved.

import { builtin, comparablePath, type HostBuffer, type HostStats, hostFs, hostPath, hostProcess } from './node.ts';

/** UTF-16 begins with a byte-order mark, or else with an ASCII character, one of whose two bytes is zero. */
export function utf16OrderOf([first, second]: Uint8Array): 'big' | 'little' | undefined {
  if ((first === 0xfe && second === 0xff) || first === 0) return 'big';
  return (first === 0xff && second === 0xfe) || second === 0 ? 'little' : undefined;
}

/** The text of a file in UTF-8 or UTF-16, without its byte-order mark. */
export function readSourceText(file: string): string {
  // Try UTF-8 first, which Node reads fastest. A UTF-16 file then begins with an invalid character or has a zero.
  let text = hostFs().readFileSync(file, 'utf8');
  if (text[0] === '\ufffd' || text[0] === '\0' || text[1] === '\0') {
    const bytes = hostFs().readFileSync(file);
    const order = utf16OrderOf(bytes);
    const whole = bytes.subarray(0, bytes.length & ~1) as HostBuffer;
    if (order) text = (order === 'big' ? whole.swap16() : whole).toString('utf16le');
  }
  return text[0] === '\ufeff' ? text.slice(1) : text;
}

/** What is at a path, following links; `undefined` if nothing can be reached there. */
export function statIfPresent(path: string): HostStats | undefined {
  try {
    return hostFs().statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** What is at a path itself, without following a link there. */
export function entryAt(path: string): HostStats | undefined {
  return hostFs().lstatSync(path, { throwIfNoEntry: false });
}

/** The way from `folder` to `path`, if that is the folder itself or lies within it. */
export function pathWithin(folder: string, path: string): string | undefined {
  const way = hostPath().relative(folder, path);
  return way.split(hostPath().sep)[0] === '..' || hostPath().isAbsolute(way) ? undefined : way;
}

export function temporaryFolder(): string {
  return builtin<{ tmpdir(): string }>('os').tmpdir();
}

/** Node's own `realpathSync` leaves letter case, and short names such as `RUNNER~1`, as they were typed. */
function spelledAsOnDisk(path: string): string {
  try {
    const stored = hostFs().realpathSync.native(path);
    const drive = /^[a-z]:/i.exec(path)?.[0].toUpperCase();
    if (!drive || stored.toUpperCase().startsWith(drive)) return drive ? drive + stored.slice(2) : stored;
    // The drive letter is mapped to a folder or a network share. Keep the letter, since cmd.exe cannot work in a share.
    const rest = stored.slice(2 - path.length);
    return drive + (comparablePath(rest) === comparablePath(path.slice(2)) ? rest : path.slice(2));
  } catch {
    // Some virtual disks do not answer.
    return path;
  }
}

/** The one name of a file: without links, and in the letter case that it has on the disk. */
export function realPathOf(path: string): string {
  const real = hostFs().realpathSync(path);
  return hostProcess!.platform === 'linux' ? real : spelledAsOnDisk(real);
}

/** Windows gives the current folder as it was typed. Change to its real path, which is how doctest names files. */
export function enterRealFolder(): void {
  if (hostProcess!.platform === 'win32') hostProcess!.chdir(realPathOf(hostProcess!.cwd()));
}

export function writeAtomically(file: string, data: string | Uint8Array, mode = 0o666): void {
  const draft = `${file}.${hostProcess!.pid}`;
  try {
    hostFs().writeFileSync(draft, data, { mode });
    hostFs().renameSync(draft, file);
  } catch (error) {
    hostFs().rmSync(draft, { force: true });
    throw error;
  }
}

export function allocateBytes(size: number): HostBuffer {
  return builtin<{ Buffer: { alloc(size: number): HostBuffer } }>('buffer').Buffer.alloc(size);
}

export function bytesOf(data: unknown, encoding?: string): HostBuffer {
  return builtin<{ Buffer: { from: typeof bytesOf } }>('buffer').Buffer.from(data, encoding);
}
