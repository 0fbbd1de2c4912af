// The public names.

export { recorder } from './assert/recorder.ts';
export type {
  AssertEvent,
  ExceptionEvent,
  MessageEvent,
  Place,
  QueryEvent,
  Reporter,
  RunStats,
  SubcaseInfo,
  TestCaseInfo,
  TestCaseResult,
} from './events.ts';
export type { Options } from './options/table.ts';
export type { ReporterFactory, ReporterSetup } from './reporters/registry.ts';
export { registerListener, registerReporter } from './reporters/registry.ts';
export type { TransformMap } from './transform/edits.ts';
export type { TransformOptions, TransformResult } from './transform/transform.ts';
export { transform } from './transform/transform.ts';
export type { Approx, Expected, Matcher } from './values/matchers.ts';
export { approx, contains, ignore, notNull, satisfies } from './values/matchers.ts';
export { registerComparer, registerExceptionTranslator, registerStringifier } from './values/registry.ts';
export { stringify } from './values/stringify.ts';
