// Has V8 compile a test file in one go. By default it skims each function first, and reads it again when it is called.

import { builtin, hostRuntime } from '../../host/node.ts';
import { needsInlineMaps } from '../modules.ts';
import { IN_NODE_MODULES } from '../source.ts';

/** Loading `node:v8` takes 8 ms, which about this many files win back. */
const FILES_WORTH_EAGERNESS = 40;

let isCompilingEagerly = false;
let isEagernessWorthwhile = false;

export function expectTestFiles(count: number): void {
  isEagernessWorthwhile = count >= FILES_WORTH_EAGERNESS;
}

/** Whether the transform has left its mark, so that nearly all its functions are tests that will be called. */
export function isTestModule(url: string, code: string): boolean {
  return (
    isEagernessWorthwhile &&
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
