// One run of `--watch`, in the process that the watcher has started for it.

import type { TestCaseInfo, TestCaseResult } from '../../events.ts';
import { moduleImporters } from '../../load/loader.ts';
import { noteImport } from '../../load/state.ts';
import type { ExtensionChannel, ExtensionHooks, HooksFactory, RunPlan } from '../../model/hooks.ts';
import { shownFile } from '../../model/places.ts';
import type { Options } from '../../options/table.ts';
import { openParentChannel } from '../../process/child.ts';
import { reporterModules } from '../../reporters/registry.ts';
import type { WatchedOutcome } from './project.ts';

/** Each file, with the files that import it. */
export type ImportList = [file: string, importers: string[]][];

function importList(): ImportList {
  return [...moduleImporters()].map(([file, importers]) => [file, [...importers]]);
}

/** With the last event, which comes even when the process is about to die. */
export function importsSender(channel: ExtensionChannel): ExtensionHooks {
  return {
    aroundEmit:
      (emit) =>
      (name, ...args) => {
        if (name === 'testRunEnd') channel.send(importList());
        emit(name, ...args);
      },
  };
}

export async function watchedCommand(runFiles: (files: string[], plan: RunPlan) => Promise<number>): Promise<number> {
  const parent = openParentChannel();
  const { options, files } = parent.hear<{ options: Options; files: string[] }>();
  const failing = new Set<string>();
  let current: TestCaseInfo;
  const watch: HooksFactory = () => ({
    aroundEmit:
      (emit) =>
      (name, ...details) => {
        if (name === 'testCaseStart') current = details[0] as TestCaseInfo;
        if (name === 'testCaseEnd' && (details[0] as TestCaseResult).status === 'failed') {
          failing.add(files.map(shownFile).includes(current.file) ? current.file : (current.entry ?? current.file));
        }
        emit(name, ...details);
      },
    receive(imports: ImportList) {
      for (const [file, importers] of imports) for (const importer of importers) noteImport(file, importer);
    },
  });
  const code = await runFiles(files, { options, hooks: { watch } });
  const outcome: WatchedOutcome = { imports: importList(), failing: [...failing], reporterModules: reporterModules() };
  parent.tell([outcome, code]);
  return code;
}
