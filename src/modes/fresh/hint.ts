// Points to `--fresh` when a test fails in a process where several files have set the same global.

import { beforeGlobalsChange } from '../../load/globals.ts';
import type { ExtensionHooks } from '../../model/hooks.ts';
import { shownFile } from '../../model/places.ts';
import { addRunWarning } from '../../model/record.ts';
import type { Run } from '../../model/state.ts';

export function sharedGlobalsHooks(run: Run): ExtensionHooks {
  const values = new Map<string, unknown>();
  /** The globals that have a getter, which may do anything and so is never called. */
  const computed = new Set<string>();
  const setters = new Map<string, Set<string>>();
  let current: string | undefined;

  /** Attributes each global that has changed since the last call to `setter`. */
  const noteChanges = (setter: string | undefined): void => {
    // Read only enumerable globals, the kind that a test adds. Reading the others would make the runtime load them.
    Object.keys(globalThis).forEach((name) => {
      if (!values.has(name) && Object.getOwnPropertyDescriptor(globalThis, name)?.get) computed.add(name);
      const value = computed.has(name) ? undefined : (globalThis as Record<string, unknown>)[name];
      if (values.has(name) && Object.is(value, values.get(name))) return;
      values.set(name, value);
      if (setter !== undefined) setters.set(name, (setters.get(name) ?? new Set<string>()).add(setter));
    });
  };
  beforeGlobalsChange(() => noteChanges(undefined));

  const turnTo = (file: string | undefined): void => {
    if (file !== current && values.size > 0) noteChanges(current);
    current = file;
  };

  return {
    onFile: (file) => turnTo(run.options.setupFiles.includes(file) ? undefined : file),
    afterRun() {
      if (run.stats.testCases.failed === 0) return;
      turnTo(undefined);
      const [name, files] = [...setters].find(([, { size }]) => size > 1) ?? [];
      if (!files) return;
      const [first, second] = [...files].map(shownFile);
      const cause = `${first} and ${second} both set the global ${name}, and share one process`;
      addRunWarning(run, `${cause}. If a test passes alone, try --fresh, which puts the globals back after each file`);
    },
  };
}
