// How `--examples` plugs in.

import type { Extension } from '../../api/extension.ts';
import { exampleHooks, offerDocuments } from './hooks.ts';

/** Matches the name of a Markdown file, or a glob such as `*.{ts,md}`. */
export const MARKDOWN_NAME = /^[^!].*[.,](?:mdx?|markdown)\}?$/is;

export const examplesExtension: Extension = {
  name: 'examples',
  options: {
    rows: { Selection: [['examples', '', 'bool', 'also run the examples in doc comments and Markdown']] },
    commandOnly: 'examples',
    repeated: 'examples',
    reloads: 'examples',
  },
  prepare(given) {
    if (given.options.examples || given.paths.some((path) => MARKDOWN_NAME.test(path))) offerDocuments(given);
    return given;
  },
  hooks: (run) => (run.options.examples || run.options.documents ? exampleHooks(run) : undefined),
};
