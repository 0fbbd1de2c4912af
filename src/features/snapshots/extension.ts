// How snapshots plug in.

import type { Extension } from '../../api/extension.ts';
import { assertSnapshot } from './forms.ts';
import { snapshotUpdateHooks } from './ledger.ts';

export const snapshotsExtension: Extension = {
  name: 'snapshots',
  options: {
    rows: { Running: [['update', 'u', 'bool', 'write the snapshots that are missing or differ']] },
    rewrites: 'update',
    neverDefault: 'update',
    clashes: [['update', 'revisions']],
  },
  forms: {
    snapshot: (call, value, text) => assertSnapshot('snapshot', call, value, text),
    snapshotFile: (call, value, path) => assertSnapshot('snapshotFile', call, value, path),
  },
  hooks: (run, channel) => (run.options.update ? snapshotUpdateHooks(run, channel) : undefined),
};
