// Keeps a report from taking the place of a file of the user's, as `--out=cart.ts` would.

import { outputFs } from '../host/captured.ts';
import { allocateBytes } from '../host/files.ts';
import { hostFs, hostPath } from '../host/node.ts';

/** How each built-in report begins. The console's begins with a notice, a rule, a skipped case or a duration. */
const REPORT_START =
  /^(?:\x1b\[\d+m)?(?:\[doctest\]|={79}|[^\n]*SKIPPED:|[\d.]+ s: |<\?xml[^\n]*\n<(?:doctest|testsuites)|TAP version|\{"event":|::)/;
/** A name that people give to reports, or one without an extension. */
const REPORT_NAME = /\.(?:xml|tap|jsonl|ndjson|txt|log|out)$|^[^.]+$/i;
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

/**
 * Whether the file at `path`, which exists, holds something other than an earlier report. We know what the built-in
 * reporters write. A user's own may write anything, so it is kept only from source code.
 */
export function holdsUsersWork(path: string, isBuiltin: boolean): boolean {
  const name = hostPath().basename(outputFs().realpathSync(path));
  const isReplaceable = !SOURCE_NAME.test(name) && (!isBuiltin || REPORT_NAME.test(name));
  const text = startOfFile(path);
  return isReplaceable ? text.startsWith('#!') : text.trim() !== '' && !REPORT_START.test(text);
}
