// Makes the output ready for the reports before any user code runs.

import { outputFs } from '../host/captured.ts';
import { hostProcess } from '../host/node.ts';
import { outputBytes, writeStandard } from '../host/output.ts';
import { interceptPrinting } from '../host/printing.ts';
import type { Options } from '../options/table.ts';
import { shared } from '../shared.ts';
import { type ChosenReporter, chooseReporters } from './choose.ts';
import { checkReportFiles } from './destinations.ts';
import { workflowCommandGuard } from './guard.ts';

export interface OutputClaim {
  /** Where the run began: paths of reports are relative to it, wherever tests go. */
  folder: string;
  /** The machine format that has standard output. */
  format: ChosenReporter['format'];
}

/** The claims in force, the innermost last. */
export function outputClaims(): OutputClaim[] {
  return shared('outputClaims', () => []);
}

export function checkChosenFiles(chosen: ChosenReporter[], folder: string): void {
  checkReportFiles(
    chosen.flatMap(({ name, target, format }) =>
      typeof target === 'string' ? [{ name, path: target, isCustom: !format }] : [],
    ),
    folder,
  );
}

/**
 * Checks the destinations, and takes over what user code prints: that goes to standard error if a machine format has
 * standard output. Returns the undo. A process that is about to exit need not call it.
 */
export function claimOutput(options: Options): () => void {
  const chosen = chooseReporters(options, false);
  const folder = hostProcess?.cwd() ?? '';
  // On Bun and Deno, capture the functions of `fs` now, before a test can replace them.
  if (hostProcess) outputFs();
  checkChosenFiles(chosen, folder);
  const format = chosen.find(
    (reporter) => reporter.target === 1 && reporter.format && reporter.format !== 'text',
  )?.format;
  const claim = { folder, format };
  const claims = outputClaims();
  const guard = workflowCommandGuard();
  const release = interceptPrinting((fd, bytes) => {
    const guarded = claims.some((held) => held.format === 'commands');
    const text = guarded ? outputBytes(guard(outputBytes(bytes).toString('latin1')), 'latin1') : bytes;
    writeStandard(claims.some((held) => held.format) ? 2 : fd, text);
  }, format !== undefined);
  claims.push(claim);
  return () => {
    if (claims.includes(claim)) claims.splice(claims.indexOf(claim), 1);
    release();
  };
}
