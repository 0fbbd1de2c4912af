// The one interface through which a feature or a mode plugs in.

import { installedExtensions } from '../installed.ts';
import type { HooksFactory, RunPlan } from '../model/hooks.ts';
import type { OptionAdditions, Options } from '../options/table.ts';
import type { ApiNames } from '../transform/names.ts';
import type { AssertionCall } from './assert/verdict.ts';

/** The command line, as read. */
export interface Invocation {
  options: Options;
  /** Files, folders and globs, as given. */
  paths: string[];
  /** The test files to run, where an extension has chosen among those of `paths`. */
  files?: string[];
}

export type ExecutePlan = (plan: RunPlan) => Promise<number>;

/**
 * Every run loads all `Extension` objects, so keep them small. Their code belongs in other files, which load on first
 * use.
 */
export interface Extension {
  name: string;
  options?: OptionAdditions;
  /** Its public functions, so that the transform places and strips their calls. */
  names?: ApiNames;
  /** What `check`, `warn` and `requires` do for the forms that they leave to an extension. */
  forms?: Record<string, (call: AssertionCall, value: unknown, expected: unknown) => boolean>;
  /** May change what the command line asks for, before anything acts on it. */
  prepare?(invocation: Invocation): Invocation | Promise<Invocation>;
  /** Takes the whole command over, if the options ask for that, and resolves with the exit code. */
  command?(invocation: Invocation): Promise<number> | undefined;
  /** In the main process, before the output is claimed. It may change the plan, and must call `execute`. */
  aroundRun?(plan: RunPlan, execute: ExecutePlan): Promise<number>;
  hooks?: HooksFactory;
}

export function installedHooks(): Record<string, HooksFactory> {
  return Object.fromEntries(
    installedExtensions<Extension>().flatMap(({ name, hooks }) => (hooks ? [[name, hooks]] : [])),
  );
}

/**
 * Passes `plan` through every extension on its way to `execute`. Hooks in the plan replace an extension's of that name.
 */
export function withExtensions(plan: RunPlan, execute: ExecutePlan): Promise<number> {
  const outermost = installedExtensions<Extension>().reduceRight<ExecutePlan>(
    (next, { aroundRun }) => (aroundRun ? (changed) => aroundRun(changed, next) : next),
    execute,
  );
  return outermost({ ...plan, hooks: { ...installedHooks(), ...plan.hooks } });
}

export function assertThroughExtension(form: string, call: AssertionCall, value: unknown, expected: unknown): boolean {
  const { forms } = installedExtensions<Extension>().find(({ forms }) => forms?.[form])!;
  return forms![form]!(call, value, expected);
}
