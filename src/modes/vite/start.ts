// What `--vite` does in the single file, which has none of its code.

import type { Invocation } from '../../api/extension.ts';
import { usageError } from '../../errors.ts';
import type { HooksFactory } from '../../model/hooks.ts';

export function prepareVite(_given: Invocation): Invocation {
  throw usageError(
    '--vite is not in the single file: install the package from its git URL or tarball, as docs/installing.md says',
  );
}

export const viteHooks: HooksFactory = () => undefined;
