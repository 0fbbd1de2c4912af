// Under `--fresh`, takes back a file's assert handler and mock reporter, which would hide the failures of later files.

import { assertHandlerSlot } from '../../api/assert/verdict.ts';
import { mockReporterSlot } from '../../features/doubles/reports.ts';
import { restoreAfterFiles, valuesState } from '../../load/globals.ts';
import type { ExtensionHooks } from '../../model/hooks.ts';

export function freshHandlerHooks(): ExtensionHooks {
  let isFirst = true;
  return {
    beforeFresh() {
      if (!isFirst) return;
      isFirst = false;
      restoreAfterFiles(valuesState(assertHandlerSlot(), ['handler']));
      restoreAfterFiles(valuesState(mockReporterSlot(), ['reporter']));
    },
  };
}
