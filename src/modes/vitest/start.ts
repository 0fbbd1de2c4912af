// What `--vitest` does in the single file, which has none of its code.

import type { ExecutePlan, Invocation } from '../../api/extension.ts';
import { usageError } from '../../errors.ts';
import type { HooksFactory, RunPlan } from '../../model/hooks.ts';

export function prepareVitest(_given: Invocation): Promise<Invocation> {
  throw usageError(
    '--vitest is not in the single file: install the package from its git URL or tarball, as docs/installing.md says',
  );
}

export function aroundVitestRun(plan: RunPlan, execute: ExecutePlan): Promise<number> {
  return execute(plan);
}

export const vitestHooks: HooksFactory = () => undefined;
