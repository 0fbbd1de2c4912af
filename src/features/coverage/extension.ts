// How `--coverage` plugs in.

import type { Extension } from '../../api/extension.ts';
import { coverageHooks } from './hooks.ts';

export const coverageExtension: Extension = {
  name: 'coverage',
  options: {
    rows: {
      Coverage: [
        ['coverage', '', 'bool', 'report which code the tests ran'],
        ['coverage-files', '', 'list', 'the files, folders and globs to count (all sources)'],
        ['coverage-reporters', '', 'list', "c8's formats (text,lcovonly)"],
        ['coverage-dir', '', 'path', 'the folder for the reports (coverage)'],
        ['coverage-lines', '', 'percent', 'fail if fewer of the lines ran'],
        ['coverage-functions', '', 'percent', 'fail if fewer of the functions ran'],
        ['coverage-branches', '', 'percent', 'fail if fewer of the branches ran'],
      ],
    },
    needs: [
      [
        'coverage-files coverage-reporters coverage-dir coverage-lines coverage-functions coverage-branches',
        'coverage',
      ],
    ],
    clashes: [['coverage', 'watch bench revisions']],
    commandOnly: 'coverage',
    pathLists: 'coverage-files',
  },
  hooks: (run, channel) => (run.options.coverage ? coverageHooks(run, channel) : undefined),
};
