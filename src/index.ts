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
export type { Approx, Expected, Matcher } from './values/matchers.ts';
export { approx, contains, ignore, notNull, satisfies } from './values/matchers.ts';
export { registerComparer, registerExceptionTranslator, registerStringifier } from './values/registry.ts';
export { stringify } from './values/stringify.ts';
