// Starts the extensions of a run, and calls their hooks.

import type { Emit } from '../events.ts';
import type { ExtensionChannel, ExtensionHooks, RunPlan } from '../model/hooks.ts';
import { type Jobs, untimedJob } from '../model/jobs.ts';
import { recordStray } from '../model/record.ts';
import type { Run } from '../model/state.ts';

type HookName = Extract<keyof ExtensionHooks, `before${string}` | `after${string}`>;

function localChannel(run: Run, name: string): ExtensionChannel {
  const ask = <Answer>(message: unknown): Answer => {
    let answer: unknown;
    const keep = (given: unknown): void => {
      answer = given;
    };
    run.hooks.get(name)?.receive?.(message as never, { rank: undefined, answer: keep });
    return answer as Answer;
  };
  return { isWorker: false, rank: undefined, send: ask, ask };
}

export function startHooks(run: Run, { hooks = {} }: RunPlan, channelOf?: (name: string) => ExtensionChannel): void {
  for (const [name, start] of Object.entries(hooks)) {
    const started = start(run, channelOf ? channelOf(name) : localChannel(run, name));
    if (started) run.hooks.set(name, started);
  }
}

/**
 * Whether any extension has a hook around cases or passes. If not, each pass can skip `callHooks`, which takes time.
 */
export function hooksCases({ hooks }: Run): boolean {
  return [...hooks.values()].some(({ beforeCase, beforePass, afterPass }) => beforeCase ?? beforePass ?? afterPass);
}

export function announceFile({ hooks }: Run, file: string): void {
  for (const { onFile } of hooks.values()) onFile?.(file);
}

/** The `after` hooks run in the opposite order to the `before` hooks. */
export function* callHooks<Name extends HookName>(
  run: Run,
  point: Name,
  ...args: Parameters<NonNullable<ExtensionHooks[Name]>>
): Jobs {
  for (const [name, hooks] of point.startsWith('after') ? [...run.hooks].reverse() : run.hooks) {
    if (!hooks[point]) continue;
    const outcome = yield untimedJob(() => (hooks[point] as (...args: unknown[]) => unknown)(...args));
    if (outcome.kind === 'threw') recordStray(run, name, outcome.thrown);
    if (outcome.kind === 'stalled')
      recordStray(run, name, new Error(`${point} awaits a promise that can never settle`));
  }
}

export function throughHooks(run: Run, emit: Emit): Emit {
  return [...run.hooks.values()].reduce((next, hooks) => hooks.aroundEmit?.(next) ?? next, emit);
}

/** Yields `job` through the `aroundJob` of the extension that has one. */
export function jobWrapperOf(run: Run): ExtensionHooks['aroundJob'] {
  const hooks = [...run.hooks.values()].find(({ aroundJob }) => aroundJob);
  return hooks?.aroundJob?.bind(hooks);
}
