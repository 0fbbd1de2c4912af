// Brings the files with examples into a run, and counts the examples that did not run.

import type { Invocation } from '../../api/extension.ts';
import { listeningWith } from '../../events.ts';
import { readSourceText, statIfPresent } from '../../host/files.ts';
import { hostProcess } from '../../host/node.ts';
import { countedAs } from '../../host/printable.ts';
import { pathTest } from '../../load/search/find.ts';
import { SOURCE_FILE } from '../../load/source.ts';
import { documentSlot, type ExtensionHooks } from '../../model/hooks.ts';
import { addRunNote } from '../../model/record.ts';
import type { Run } from '../../model/state.ts';
import { blocksOfFile, EXAMPLE_HINT } from './blocks.ts';
import { declareExamples, IDLE_EXAMPLE } from './cases.ts';
import { MARKDOWN_NAME } from './extension.ts';

export function offerDocuments({ options, paths }: Invocation): void {
  const named = paths.filter((path) => MARKDOWN_NAME.test(path)).map((path) => pathTest(path, hostProcess!.cwd()));
  const holds = (file: string): boolean => {
    const isPage = MARKDOWN_NAME.test(file);
    const isWanted = options.examples ? isPage || SOURCE_FILE.test(file) : isPage && named.some((names) => names(file));
    try {
      return isWanted && EXAMPLE_HINT.test(readSourceText(file));
    } catch {
      // Loading it will say why it cannot be read.
      return !!statIfPresent(file);
    }
  };
  const codeIn = (file: string) =>
    blocksOfFile(file).map(({ line, last, code }) => ({ first: line, last, source: code }));
  documentSlot.documents = { holds, only: [], codeIn };
}

export function exampleHooks(run: Run): ExtensionHooks {
  const { examples, documents, setupFiles } = run.options;
  let idle = 0;
  return {
    async aroundLoad(file, load) {
      const isPage = MARKDOWN_NAME.test(file);
      if (!isPage && !documents?.includes(file)) await load();
      if (isPage || (examples && !setupFiles.includes(file))) await declareExamples(run, file);
    },
    aroundEmit: listeningWith({
      testCaseSkipped({ description }) {
        if (description === IDLE_EXAMPLE) idle++;
      },
      testRunEnd() {
        if (idle > 0) addRunNote(run, `${countedAs(idle, 'example')} did not run: nothing to check, or marked skip`);
      },
    }),
  };
}
