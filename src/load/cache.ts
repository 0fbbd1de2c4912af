// Keeps compiled modules between runs. An entry stores the inputs that it was made from, so it cannot be stale.

import { hashOfText } from '../hash.ts';
import { allocateBytes, realPathOf, statIfPresent, temporaryFolder, writeAtomically } from '../host/files.ts';
import { type HostBuffer, hostFs, hostPath, hostProcess, stampOfStats } from '../host/node.ts';
import { describeRuntime } from '../host/runtime.ts';
import { ownFile } from '../host/self.ts';
import { isOwnFolder } from '../host/trust.ts';

const FIRST_RUN_BYTECODE = 16;

export interface ModuleCache {
  /**
   * Bytecode is costly to store, and a fresh checkout is often run only once. So a first run stores it for few files.
   */
  wantsBytecode(): boolean;
  /** What was stored under `name` with exactly this key. The bytes are good until the next call. */
  get(name: string, key: string[]): HostBuffer | undefined;
  set(name: string, key: string[], parts: () => Uint8Array[]): void;
  flush(): void;
}

/**
 * The cache folder, in the nearest `node_modules` or else in a temporary folder. It must be this user's alone, since
 * whoever can write to it can change what tests do.
 */
export function findCacheFolder(cwd: string): string | undefined {
  const path = hostPath();
  for (let folder = cwd, last = ''; folder !== last; last = folder, folder = path.dirname(folder)) {
    const packages = path.join(folder, 'node_modules');
    if (!statIfPresent(packages)) continue;
    const own = path.join(packages, '.cache', 'inline-doctest');
    if (statIfPresent(own) ? isOwnFolder(own) : isOwnFolder(realPathOf(packages), 0)) return own;
    break;
  }
  const user = hostProcess!.getuid?.();
  try {
    const folder = path.join(temporaryFolder(), `inline-doctest-${user ?? 'cache'}`);
    hostFs().mkdirSync(folder, { recursive: true, mode: 0o700 });
    return isOwnFolder(folder, 0o077) ? path.join(folder, 'modules') : undefined;
  } catch {
    return undefined;
  }
}

/** Detects damage, at far less cost than loading `node:crypto`. Any change to a single word changes the sum. */
function checksumOf(words: Int32Array, start: number, end: number): number {
  let sum = end;
  for (let index = start; index < end; index++) sum = Math.imul((sum << 13) ^ (sum >>> 19) ^ words[index]!, 0x2c1b3c6d);
  return sum;
}

/** Memory that is used again for each entry, since fresh memory costs more than reading a file does. */
interface CacheScratch {
  bytes: HostBuffer;
  words: Int32Array;
}

function cacheScratch(size: number, old?: CacheScratch): CacheScratch {
  if (old && size <= old.bytes.length) return old;
  const bytes = allocateBytes(4 * Math.max(size >> 1, 16384));
  return { bytes, words: new Int32Array(bytes.buffer) };
}

function readInto(bytes: Uint8Array, file: string): number {
  const fs = hostFs();
  const descriptor = fs.openSync(file, 'r');
  try {
    return fs.readSync(descriptor, bytes);
  } finally {
    fs.closeSync(descriptor);
  }
}

/**
 * An entry is a file of 32-bit words. It holds a checksum, the end and the start of the value, the key, and the value.
 */
export function openModuleCache(cwd: string): ModuleCache | undefined {
  const own = statIfPresent(ownFile());
  const folder = findCacheFolder(cwd);
  if (!own || !folder) return undefined;
  const runtime = describeRuntime();
  const compiler = `${runtime} ${stampOfStats(own)}`;
  // Two names may have the same hash. Their entries then only evict each other.
  const entryOf = (name: string) => folder + hostPath().sep + hashOfText(runtime + name);
  const unwritten = new Map<string, { key: string[]; parts: () => Uint8Array[] }>();
  const isWarm = isOwnFolder(folder);
  let firstEntries = 0;
  let wanted = cacheScratch(0);
  let stored = cacheScratch(0);

  /** Lays the key out in `wanted`, with room for `more`, and returns where it ends. */
  const layOut = (key: string[], more: number): number => {
    wanted = cacheScratch(
      key.reduce((size, part) => size + 3 * part.length, 200 + more),
      wanted,
    );
    return key.reduce((end, part) => end + wanted.bytes.write(part, end), 12 + wanted.bytes.write(compiler, 12));
  };

  /** Reads into `stored`, and returns the size, or 0. */
  const read = (file: string): number => {
    try {
      const size = readInto(stored.bytes, file);
      if (size < stored.bytes.length) return size;
      stored = cacheScratch(statIfPresent(file)!.size + 1);
      return readInto(stored.bytes, file);
    } catch {
      return 0;
    }
  };

  const write = (name: string, key: string[], parts: Uint8Array[]): void => {
    const start = layOut(
      key,
      parts.reduce((size, part) => size + part.length, 0),
    );
    const { bytes, words } = wanted;
    let end = start;
    for (const part of parts) {
      bytes.set(part, end);
      end += part.length;
    }
    const count = (end + 3) >> 2;
    bytes.fill(0, end, 4 * count);
    words.set([0, end, start]);
    words[0] = checksumOf(words, 1, count);
    writeAtomically(entryOf(name), bytes.subarray(0, 4 * count), 0o600);
  };

  return {
    wantsBytecode: () => isWarm || firstEntries++ < FIRST_RUN_BYTECODE,
    get(name, key) {
      // Read nothing unless the folder was there at the start. One that has appeared since may be another user's.
      if (!isWarm) return undefined;
      const size = read(entryOf(name));
      const { bytes, words } = stored;
      const start = layOut(key, 0);
      const isSame = start <= size && words[2] === start && bytes.compare(wanted.bytes, 12, start, 12, start) === 0;
      const isSound = isSame && words[0] === checksumOf(words, 1, size >> 2);
      return isSound ? (bytes.subarray(start, words[1]) as HostBuffer) : undefined;
    },
    set: (name, key, parts) => void unwritten.set(name, { key, parts }),
    flush() {
      try {
        if (unwritten.size) hostFs().mkdirSync(folder, { recursive: true, mode: 0o700 });
        if (unwritten.size && isOwnFolder(folder))
          for (const [name, { key, parts }] of unwritten) write(name, key, parts());
      } catch {
        // A read-only folder or a full disk costs only time.
      }
      unwritten.clear();
    },
  };
}
