// `--coverage` in a run: every process measures, and the main one reports.

import { usageError } from '../../errors.ts';
import { runtimeTraits } from '../../host/runtime.ts';
import type { ExtensionChannel, ExtensionHooks } from '../../model/hooks.ts';
import { registry } from '../../model/registry.ts';
import type { Run } from '../../model/state.ts';
import { prepareCoverageReport } from './report.ts';
import { type CoverageSample, startSampling } from './sample.ts';

export function coverageHooks(run: Run, channel: ExtensionChannel): ExtensionHooks {
  if (!runtimeTraits().countsCoverage) throw usageError('--coverage needs the counters of V8: run it on Node');
  if (registry.cases.length > 0) throw usageError('--coverage works only with the doctest command');
  const report = channel.isWorker ? undefined : prepareCoverageReport(run);
  const samples = new Map<string, CoverageSample[]>();
  const finishSampling = startSampling();
  return {
    receive(sample: CoverageSample) {
      if (!samples.get(sample.file)?.push(sample)) samples.set(sample.file, [sample]);
    },
    afterRun() {
      for (const sample of finishSampling()) channel.send(sample);
      if (!run.signal) report?.(samples);
    },
  };
}
