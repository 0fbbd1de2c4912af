// How `doctest src/cart.ts:12` plugs in.

import type { Extension } from '../../api/extension.ts';
import { takeLines } from './arguments.ts';
import { lineHooks } from './hooks.ts';

/** A column may follow, as in a stack frame, and a last colon, as in a report. */
export const PATH_WITH_LINE = /^([^!].*?):(\d+)(?::\d+)?:?$/s;

export const linesExtension: Extension = {
  name: 'lines',
  prepare: (given) => (given.paths.some((path) => PATH_WITH_LINE.test(path)) ? takeLines(given) : given),
  hooks: (run, channel) => run.options.lines && lineHooks(run, channel),
};
