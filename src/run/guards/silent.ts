// Warns of a file that is named as a test, and has loaded without declaring one.

import { isNamedAsTest } from '../../host/node.ts';
import { shownFile } from '../../model/places.ts';
import { addRunWarning } from '../../model/record.ts';
import { fileOfOrigin, registry } from '../../model/registry.ts';
import { hasFailure, type Pass, type Run } from '../../model/state.ts';

/** The files whose cases the registry no longer holds. */
const filesLetGo = /* @__PURE__ */ new Set<string | undefined>();

export function noteFilesLetGo(): void {
  for (const { entry } of registry.cases) filesLetGo.add(entry);
}

/** `loads` are the passes in which this process has loaded a file. */
export function warnOfSilentFiles(run: Run, loads: Pass[]): void {
  const named = loads.filter(({ owner }) => isNamedAsTest(owner.info.name) && !hasFailure(owner));
  const silent = new Set(named.map(({ owner }) => owner.info.name));
  const strike = (files: (string | undefined)[]): void => {
    for (const file of new Set(files)) if (file) silent.delete(shownFile(file));
  };
  strike([...filesLetGo, ...run.options.setupFiles]);
  if (silent.size > 0) strike(registry.cases.map(({ entry }) => entry));
  // If another test file imported this one first, its cases have that file as their `entry`. So also look at where they
  // were declared.
  if (silent.size > 0) strike(registry.cases.flatMap(({ origin, helped }) => [fileOfOrigin(origin), helped]));
  for (const file of run.stopped ? [] : silent)
    addRunWarning(run, `${file} is named as a test file, but declares no test case`);
}
