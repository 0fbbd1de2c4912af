// Checks that only this user can have put files into a folder.

import { hostFs, hostProcess } from './node.ts';

/** Whether `path` is a real folder of this user's, in which no other user may write. Windows tells no owner. */
export function isOwnFolder(path: string, forbidden = 0o022): boolean {
  try {
    const stats = hostFs().lstatSync(path, { throwIfNoEntry: false });
    const user = hostProcess!.getuid?.();
    return !!stats?.isDirectory() && (user === undefined || (stats.uid === user && !(stats.mode & forbidden)));
  } catch {
    return false;
  }
}
