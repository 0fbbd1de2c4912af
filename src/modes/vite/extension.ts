// How `--vite` plugs in.

import type { Extension } from '../../api/extension.ts';
import { prepareVite, viteHooks } from './start.ts';

/** `--vitest` does all that `--vite` does, with a configuration of its own. */
export const viteExtension: Extension = {
  name: 'vite',
  options: {
    rows: { Running: [['vite', '', 'bool', "load files through the project's Vite and its plugins"]] },
    commandOnly: 'vite',
    reloads: 'vite',
    repeated: 'vite',
  },
  prepare: (given) => (given.options.vite && !given.options.vitest ? prepareVite(given) : given),
  hooks: (run, channel) => (run.options.vite || run.options.vitest ? viteHooks(run, channel) : undefined),
};
