// Wakes `--watch` when something happens in a folder. Editors save by renaming, which a watcher of the file would miss.

import { clock, type HostTimer } from '../../host/clock.ts';
import { complain } from '../../host/complain.ts';
import { statIfPresent } from '../../host/files.ts';
import { builtin, hostPath } from '../../host/node.ts';
import { systemErrorCode } from '../../host/output.ts';
import { isAtOrUnder } from '../../load/search/find.ts';

/** How long to wait for more events. A save causes several, and a checkout many. */
const WATCH_QUIET_MS = 15;
const WATCH_POLL_MS = 1000;

interface HostWatcher {
  close(): void;
  on(event: 'error', listener: () => void): unknown;
}

export class FolderWatcher {
  /** The paths that something has happened to. An empty one stands for any path. */
  heard = new Set<string>();
  private readonly watchers = new Map<string, HostWatcher>();
  private readonly cares: (path: string) => boolean;
  private readonly wake: () => void;
  private timer: HostTimer | undefined;
  private polling = false;

  constructor(cares: (path: string) => boolean, wake: () => void) {
    this.cares = cares;
    this.wake = wake;
  }

  /** Returns whether any of `folders` is new, and so may have changed unheard. */
  follow(folders: Set<string>): boolean {
    for (const folder of this.watchers.keys()) if (!folders.has(folder)) this.drop(folder);
    const before = this.watchers.size;
    for (const folder of folders) if (!this.watchers.has(folder) && !this.polling) this.add(folder);
    if (this.polling) this.wakeIn(WATCH_POLL_MS);
    if (this.watchers.size > before) this.heard.add('');
    return this.watchers.size > before;
  }

  takeHeard(): Set<string> {
    const { heard } = this;
    this.heard = new Set();
    return heard;
  }

  private wakeIn(ms: number, path = ''): void {
    this.heard.add(path);
    clock.clearTimeout(this.timer);
    this.timer = clock.setTimeout(this.wake, ms);
  }

  private drop(folder: string): void {
    this.watchers.get(folder)?.close();
    this.watchers.delete(folder);
  }

  private add(folder: string): void {
    type Watch = (folder: string, listener: (event: string, name: string | null) => void) => HostWatcher;
    try {
      const watcher = builtin<{ watch: Watch }>('fs').watch(folder, (event, name) => {
        const path = name && hostPath().join(folder, name);
        // A folder that is removed or moved, and made again, needs a new watcher. So do those within it.
        if (path && event === 'rename' && this.watchers.has(path)) {
          for (const watched of this.watchers.keys()) if (isAtOrUnder(watched, path)) this.drop(watched);
        }
        if (!path || this.cares(path)) this.wakeIn(WATCH_QUIET_MS, path || '');
      });
      watcher.on('error', () => {
        this.drop(folder);
        this.wakeIn(WATCH_POLL_MS);
      });
      this.watchers.set(folder, watcher);
    } catch (error) {
      // One of the folders above the project may be closed to us.
      if (!statIfPresent(folder) || /EACCES|EPERM/.test(systemErrorCode(error) ?? '')) return;
      this.polling = true;
      complain(`cannot watch ${folder} (${(error as Error).message}); looking for changes every second`, 'WARNING');
    }
  }
}
