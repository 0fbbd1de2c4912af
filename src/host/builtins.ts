// Passes a change to a built-in module on to those who import its names.

import { builtin, hostProcess } from './node.ts';

/** Without this, `import { execFile } from 'node:child_process'` would not follow the default export. */
export function syncBuiltinExports(): void {
  if (hostProcess) builtin<{ syncBuiltinESMExports?(): void }>('module').syncBuiltinESMExports?.();
}
