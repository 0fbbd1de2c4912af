// Wakes `--watch` when something happens in a folder. Editors save by renaming, which a watcher of the file would miss.

import { clock, type HostTimer } from '../../host/clock.ts';
import { complain } from '../../host/complain.ts';
import { statIfPresent } from '../../host/files.ts';
import { builtin, hostPath } from '../../host/node.ts';

/** A save is several events, and a checkout is many. */
const WATCH_QUIET_MS = 60;
const WATCH_POLL_MS = 1000;

interface HostWatcher {
  close(): void;
  on(event: 'error', listener: () => void): unknown;
}

export class FolderWatcher {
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
    return this.watchers.size > before;
  }

  private wakeIn(ms: number): void {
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
        // A folder that is removed and made again needs a new watcher.
        if (path && event === 'rename') this.drop(path);
        if (!path || this.cares(path)) this.wakeIn(WATCH_QUIET_MS);
      });
      watcher.on('error', () => {
        this.drop(folder);
        this.wakeIn(WATCH_POLL_MS);
      });
      this.watchers.set(folder, watcher);
    } catch (error) {
      if (!statIfPresent(folder)) return;
      this.polling = true;
      complain(`cannot watch ${folder} (${(error as Error).message}); looking for changes every second`, 'WARNING');
    }
  }
}
