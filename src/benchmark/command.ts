// The command under `--bench`.

import { type Invocation, runFiles } from '../command/files.ts';
import { hostProcess } from '../host/node.ts';
import { findTestFiles } from '../load/find.ts';
import { claimOutput } from '../reporters/claim.ts';
import { benchmarkSession } from './session.ts';

export function benchCommand({ options, paths }: Invocation): Promise<number> {
  return benchmarkSession(options, (request) => {
    claimOutput(request.options);
    return runFiles(findTestFiles(paths, hostProcess!.cwd()), request);
  });
}
