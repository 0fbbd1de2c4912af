// `--rank-logs`: a console report for each rank, written as things happen.

import { emitTo, type TestCaseResult } from '../../events.ts';
import { hostPath, hostProcess } from '../../host/node.ts';
import { outputBytes } from '../../host/output.ts';
import { countCaseResult, emptyStats } from '../../model/counts.ts';
import type { Options } from '../../options/table.ts';
import { emitForwarded } from '../../process/log.ts';
import type { ForwardedEntry } from '../../process/protocol.ts';
import { consoleReporter } from '../../reporters/console.ts';
import { fileDestination } from '../../reporters/destinations.ts';

export interface RankLog {
  add(entry: ForwardedEntry): void;
  /** Gives the reason, where some of it was lost. */
  close(): string | undefined;
}

/** Throws a usage error if the file cannot be written. */
export function openRankLog(options: Options, rank: number): RankLog {
  const folder = hostProcess!.cwd();
  const { write, close } = fileDestination(hostPath().join(options.rankLogs!, `doctest_${rank}.log`), folder);
  const reporter = consoleReporter({
    // With durations every case leaves a line, which shows how far the rank came.
    options: { ...options, duration: true, minimal: false, noColors: true },
    write,
    terminal: undefined,
    folder,
    available: { listeners: [], reporters: [] },
  });
  const emit = emitTo(reporter);
  const stats = emptyStats();
  return {
    add(entry) {
      if (entry[0] === 'print') write(outputBytes(entry[2], 'latin1').toString());
      else emitForwarded(emit, entry);
      if (entry[1] === 'testCaseSkipped') stats.testCases.skipped++;
      if (entry[1] === 'testCaseEnd') countCaseResult(stats, entry[2][0] as TestCaseResult);
    },
    close() {
      emit('testRunEnd', stats);
      return close();
    },
  };
}
