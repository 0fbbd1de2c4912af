// Has V8 compile a test file in one go. By default it skims each function first, and reads it again when it is called.

import { builtin, hostRuntime } from '../host/node.ts';
import { needsInlineMaps } from './modules.ts';
import { IN_NODE_MODULES } from './source.ts';

let isCompilingEagerly = false;

/** Whether the transform has left its mark, so that it has tests, and so functions that will all be called, and nothing observes how it is compiled. */
export function isTestModule(url: string, code: string): boolean {
  return (
    !IN_NODE_MODULES.test(url) &&
    code.startsWith('\nfunction $t', code.lastIndexOf('\nfunction ')) &&
    !needsInlineMaps()
  );
}

/** Switched on as a file with tests is handed over, and off by whatever the loader is asked next. */
export function compileEagerly(isOn: boolean): void {
  if (isOn === isCompilingEagerly || hostRuntime() !== 'node') return;
  isCompilingEagerly = isOn;
  builtin<{ setFlagsFromString(flags: string): void }>('v8').setFlagsFromString(isOn ? '--no-lazy' : '--lazy');
}
