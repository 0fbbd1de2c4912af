// Updates the named exports of the built-in modules, after one of their functions has been replaced.

import { builtin, hostProcess } from './node.ts';

/** Without this, `import { execFile } from 'node:child_process'` would not follow the default export. */
export function syncBuiltinExports(): void {
  if (hostProcess) builtin<{ syncBuiltinESMExports?(): void }>('module').syncBuiltinESMExports?.();
}
