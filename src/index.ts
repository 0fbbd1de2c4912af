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
