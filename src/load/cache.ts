// Keeps compiled modules between runs. An entry holds all that it was made from, so it cannot be stale.

import { builtin, type HostStats, hostFs, hostPath, hostProcess } from '../host/node.ts';
import { ownFile } from '../host/self.ts';
import { statIfPresent } from './source.ts';

export interface ModuleCache {
  /** What was stored for `file` under exactly this key. */
  get(file: string, key: string): string | undefined;
  set(file: string, key: string, value: string): void;
  flush(): void;
}

/** In the nearest `node_modules`, or else in a temporary folder that no other user can write to. */
function findCacheFolder(cwd: string): string | undefined {
  const path = hostPath();
  for (let folder = cwd, last = ''; folder !== last; last = folder, folder = path.dirname(folder)) {
    const packages = path.join(folder, 'node_modules');
    if (statIfPresent(packages)) return path.join(packages, '.cache', 'inline-doctest');
  }
  const user = (hostProcess as { getuid?(): number }).getuid?.();
  try {
    const folder = path.join(builtin<{ tmpdir(): string }>('os').tmpdir(), `inline-doctest-${user ?? 'cache'}`);
    hostFs().mkdirSync(folder, { recursive: true, mode: 0o700 });
    const { uid, mode } = builtin<{ lstatSync(path: string): { uid: number; mode: number } }>('fs').lstatSync(folder);
    return user === undefined || (uid === user && !(mode & 0o077)) ? folder : undefined;
  } catch {
    return undefined;
  }
}

export function writeAtomically(file: string, text: string): void {
  const draft = `${file}.${hostProcess!.pid}`;
  try {
    hostFs().writeFileSync(draft, text);
    hostFs().renameSync(draft, file);
  } catch (error) {
    hostFs().rmSync(draft, { force: true });
    throw error;
  }
}

/** An entry is a file: eight digits of checksum, then the compiler's identity, the key and the value. */
export function openModuleCache(cwd: string): ModuleCache | undefined {
  const { crc32 } = builtin<{ crc32?(text: string): number }>('zlib');
  const own = statIfPresent(ownFile()) as (HostStats & { ctimeMs: number }) | undefined;
  const folder = findCacheFolder(cwd);
  if (!crc32 || !own || !folder) return undefined;
  const runtime = hostProcess!.versions['deno'] ?? hostProcess!.versions['node'];
  const compiler = `${runtime} ${own.size} ${own.mtimeMs} ${own.ctimeMs}\0`;
  const checksum = (text: string) => crc32(text).toString(16).padStart(8, '0');
  const entryOf = (file: string) => folder + hostPath().sep + checksum(runtime + file);
  const unwritten = new Map<string, string>();
  return {
    get(file, key) {
      let entry: string;
      try {
        entry = hostFs().readFileSync(entryOf(file), 'utf8');
      } catch {
        return undefined;
      }
      const head = `${compiler}${key.length}\0${key}`;
      const isSound = entry.slice(8, 8 + head.length) === head && entry.startsWith(checksum(entry.slice(8)));
      return isSound ? entry.slice(8 + head.length) : undefined;
    },
    set(file, key, value) {
      unwritten.set(file, `${compiler}${key.length}\0${key}${value}`);
    },
    flush() {
      try {
        if (unwritten.size) hostFs().mkdirSync(folder, { recursive: true });
        for (const [file, text] of unwritten) writeAtomically(entryOf(file), checksum(text) + text);
      } catch {
        // A read-only folder or a full disk costs only time.
      }
      unwritten.clear();
    },
  };
}
