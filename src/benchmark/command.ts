// The command under `--bench`.

import type { Invocation } from '../command/files.ts';
import { usageError } from '../errors.ts';

export async function benchCommand(_invocation: Invocation): Promise<number> {
  throw usageError('--bench is not built yet');
}
