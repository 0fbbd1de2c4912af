// Has V8 compile a test file in one go. By default it skims each function first, and reads it again when it is called.

import { builtin, hostRuntime } from '../host/node.ts';

let isCompilingEagerly = false;

/** Switched on as a file with tests is handed over, and off by whatever the loader is asked next. */
export function compileEagerly(isOn: boolean): void {
  if (isOn === isCompilingEagerly || hostRuntime() !== 'node') return;
  isCompilingEagerly = isOn;
  builtin<{ setFlagsFromString(flags: string): void }>('v8').setFlagsFromString(isOn ? '--no-lazy' : '--lazy');
}
