// Tells whether this process is a child that doctest has started, and for what.

import { hostFs, hostProcess } from '../host/node.ts';
import { systemErrorCode } from '../host/output.ts';

export const CHILD_VARIABLE = 'DOCTEST_CHILD';

export type ChildRole = 'worker' | 'watched';

/** The role of this process, if `startChild` started it. A doctest command that a test starts has no role. */
export function takeChildRole(): ChildRole | undefined {
  const { env, ppid } = hostProcess!;
  if (!env[CHILD_VARIABLE]) return undefined;
  const [role, parent] = env[CHILD_VARIABLE].split(' ');
  delete env[CHILD_VARIABLE];
  // Keep the role if the parent has died already. Otherwise this orphan would run its command line as a normal command.
  const isChild = Number(parent) === ppid || ppid === 1 || !isProcessAlive(Number(parent));
  return isChild ? (role as ChildRole) : undefined;
}

function isProcessAlive(pid: number): boolean {
  try {
    hostProcess!.kill(pid, 0);
    // A process that has died still takes signals until it is reaped. Linux gives its state as Z.
    return hostProcess!.platform !== 'linux' || !/\) Z [^)]*$/.test(hostFs().readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch (error) {
    return !/^(?:ESRCH|ENOENT)$/.test(systemErrorCode(error) ?? '');
  }
}
