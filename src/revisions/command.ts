// The command under `--revisions`.

import type { Invocation } from '../command/files.ts';
import { usageError } from '../errors.ts';

export async function revisionsCommand(_invocation: Invocation): Promise<number> {
  throw usageError('--revisions is not built yet');
}
