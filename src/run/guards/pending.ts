// What work the event loop still has.

import { clock, type HostTimer } from '../../host/clock.ts';
import { hostProcess } from '../../host/node.ts';
import { runtimeTraits } from '../../host/runtime.ts';

export function activeResources(): string[] {
  return hostProcess?.getActiveResourcesInfo?.() ?? [];
}

/** What is active now and was not among `before`. Standard streams count as active, but hold nothing open. */
export function resourcesSince(before: string[]): string[] {
  const now = activeResources().filter((name) => !/^(TTYWrap|PipeWrap)$/.test(name));
  for (const name of before) if (now.includes(name)) now.splice(now.indexOf(name), 1);
  return now;
}

type NodeTimer = HostTimer & { _destroyed?: boolean };

/** An unref'd timer, such as that of `AbortSignal.timeout`, can settle a promise, but Node keeps no list of them. */
export function followUnrefTimers(): { anyPending(): boolean; stop(): void } {
  if (!runtimeTraits().hasTimerClass) return { anyPending: () => false, stop() {} };
  const sample = clock.setTimeout(() => {}, 1);
  clock.clearTimeout(sample);
  const prototype = Object.getPrototypeOf(sample) as Required<HostTimer>;
  const { unref } = prototype;
  const timers = new Set<NodeTimer>();
  let pruneAt = 0;
  const anyPending = (): boolean => {
    for (const timer of timers) if (timer._destroyed !== false) timers.delete(timer);
    pruneAt = 2 * timers.size + 100;
    return timers.size > 0;
  };
  prototype.unref = function (this: NodeTimer) {
    if (!this.isBackground && timers.add(this).size > pruneAt) anyPending();
    return unref.call(this);
  };
  return { anyPending, stop: () => void Object.assign(prototype, { unref }) };
}
