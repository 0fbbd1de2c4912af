// Keeps a report from taking the place of a file of the user's, as `--out=cart.ts` would.

import { outputFs } from '../host/captured.ts';
import { allocateBytes } from '../host/files.ts';
import { builtin, hostFs, hostPath } from '../host/node.ts';

/** How each built-in report begins. The console's begins with a notice, a rule, a skipped case or a duration. */
const REPORT_START =
  /^(?:\x1b\[\d+m)?(?:\[doctest\]|={79}|[^\n]*SKIPPED:|[\d.]+ s: |<\?xml[^\n]*\n<(?:doctest|testsuites)|TAP version|\{"event":|::)/;
/** A usual name for a report, or a name without an extension that, unlike `Makefile`, does not begin with a capital. */
const REPORT_NAME = /\.(?:xml|tap|jsonl|ndjson|txt|log|out)$|^[^.A-Z][^.]*$/;
const SOURCE_NAME = /\.(?:[cm]?[jt]s|[jt]sx|vue|svelte)$|^(?:package|[jt]sconfig.*|deno)\.jsonc?$|^readme\b/i;

function startOfFile(path: string): string {
  const bytes = allocateBytes(1024);
  const fd = outputFs().openSync(path, 'r');
  try {
    return bytes.toString('utf8', 0, hostFs().readSync(fd, bytes, 0, bytes.length, 0));
  } finally {
    outputFs().closeSync(fd);
  }
}

function isTrackedByGit(file: string): boolean {
  type Spawn = (command: string, args: string[], options: object) => { status: number | null };
  const args = ['--literal-pathspecs', 'ls-files', '--error-unmatch', '--', hostPath().basename(file)];
  const options = { cwd: hostPath().dirname(file), stdio: 'ignore' };
  try {
    return builtin<{ spawnSync: Spawn }>('child_process').spawnSync('git', args, options).status === 0;
  } catch {
    // The runtime may forbid child processes.
    return false;
  }
}

/**
 * Whether the file at `path`, which exists, holds something other than an earlier report. We know what the built-in
 * reporters write. A custom reporter may write anything, so for it only source code counts as the user's work.
 */
export function holdsUsersWork(path: string, isBuiltin: boolean): boolean {
  const text = startOfFile(path);
  if (text.trim() === '' || REPORT_START.test(text)) return false;
  const file = outputFs().realpathSync(path);
  const name = hostPath().basename(file);
  if (SOURCE_NAME.test(name) || text.startsWith('#!')) return true;
  return isBuiltin && (!REPORT_NAME.test(name) || isTrackedByGit(file));
}
