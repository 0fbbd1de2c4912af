// The features and modes that plug in. Their options appear in the help in this order.

import { benchmarksExtension } from '../features/benchmarks/extension.ts';
import { clockExtension } from '../features/clock/extension.ts';
import { coverageExtension } from '../features/coverage/extension.ts';
import { doublesExtension } from '../features/doubles/extension.ts';
import { environmentExtension } from '../features/environment/extension.ts';
import { examplesExtension } from '../features/examples/extension.ts';
import { linesExtension } from '../features/lines/extension.ts';
import { snapshotsExtension } from '../features/snapshots/extension.ts';
import { strictExtension } from '../features/strict/extension.ts';
import { changedExtension } from '../modes/changed/extension.ts';
import { freshExtension } from '../modes/fresh/extension.ts';
import { jobsExtension } from '../modes/jobs/extension.ts';
import { ranksExtension } from '../modes/ranks/extension.ts';
import { revisionsExtension } from '../modes/revisions/extension.ts';
import { viteExtension } from '../modes/vite/extension.ts';
import { vitestExtension } from '../modes/vitest/extension.ts';
import { watchExtension } from '../modes/watch/extension.ts';
import type { Mode } from '../process/mode.ts';
import { stripExtension } from '../tools/strip/extension.ts';

export function allExtensions(): Mode[] {
  return [
    doublesExtension,
    snapshotsExtension,
    clockExtension,
    environmentExtension,
    coverageExtension,
    benchmarksExtension,
    strictExtension,
    freshExtension,
    jobsExtension,
    viteExtension,
    vitestExtension,
    linesExtension,
    examplesExtension,
    changedExtension,
    watchExtension,
    ranksExtension,
    revisionsExtension,
    stripExtension,
  ];
}
