// Hears which of the project's files Vite and its plugins read, for `--watch` and `--changed`.

import type { hearFileCalls } from '../../../features/reads/calls.ts';
import type { HostPath, HostProcess, HostUrl } from '../../../host/node.ts';
import type { ViteInputs } from '../protocol.ts';

export interface ViteInputListener {
  /** For a file that native code has read, and Vite has named. */
  add(file: string): void;
  /** What has been read since the last call. A file that was only found to be there counts if `withFound`. */
  take(withFound: boolean): ViteInputs;
}

export function listenToViteInputs(process: HostProcess, hear: typeof hearFileCalls): ViteInputListener {
  const fs = process.getBuiltinModule('fs') as { promises: object };
  const { resolve } = process.getBuiltinModule('path') as HostPath;
  const { fileURLToPath } = process.getBuiltinModule('url') as HostUrl;
  const [read, found, listed] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const note = (into: Set<string>, given: unknown): void => {
    const name = typeof given === 'string' ? given : `${(given as { href?: string } | undefined)?.href ?? ''}`;
    if (name && !/[\\/]node_modules(?:[\\/]|$)|\0/.test(name))
      into.add(name.startsWith('file:') ? fileURLToPath(name) : resolve(name));
  };
  hear([fs, fs.promises], (path, access, result) => {
    const isLookUp = result === true || typeof (result as { isFile?: unknown } | undefined)?.isFile === 'function';
    if (access === 'read' && result !== false) note(isLookUp ? found : read, path);
    else if (access === 'list' || access === 'walk') note(listed, path);
  });
  (process.getBuiltinModule('module') as { syncBuiltinESMExports(): void }).syncBuiltinESMExports();
  return {
    add: (file) => note(read, file),
    take(withFound) {
      const inputs = { read: [...read, ...(withFound ? found : [])], listed: [...listed] };
      for (const paths of [read, found, listed]) paths.clear();
      return inputs;
    },
  };
}
