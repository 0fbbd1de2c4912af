// The public names.

export type { Check, Requires } from './assert/levels.ts';
export { check, requires, warn } from './assert/levels.ts';
export { addFailAt, addFailCheckAt, addMessageAt, capture, fail, failCheck, info, message } from './assert/logging.ts';
export { recorder } from './assert/recorder.ts';
export { setAssertHandler } from './assert/verdict.ts';
export type { BenchmarkOptions } from './benchmark/declare.ts';
export { benchmark } from './benchmark/declare.ts';
export type { BenchmarkOutput, BenchmarkValue } from './benchmark/format.ts';
export type { BenchmarkReport, BenchmarkTest } from './benchmark/report.ts';
export { runBenchmarks } from './benchmark/report.ts';
export type { BenchmarkExecution } from './benchmark/statistics.ts';
export type { ContextSettings } from './context.ts';
export { Context } from './context.ts';
export {
  afterAll,
  beforeAll,
  scenario,
  testCase,
  testCaseFixture,
  testCaseTemplate,
  testSuite,
  testSuiteBegin,
  testSuiteEnd,
} from './core/declare.ts';
export type { Decorators } from './core/registry.ts';
export { isRunningInTest } from './core/state.ts';
export { defer, generate, skip } from './core/steps.ts';
export { andGiven, andThen, andWhen, given, subcase, then, when } from './core/subcase.ts';
export type { Expectation, Sequence } from './doubles/expectation.ts';
export { sequence } from './doubles/expectation.ts';
export type { CallsExpectation } from './doubles/history.ts';
export type { Mock } from './doubles/mock.ts';
export { mock } from './doubles/mock.ts';
export type { CallReport, ExpectationReport, MockReporter } from './doubles/reports.ts';
export { setMockReporter } from './doubles/reports.ts';
export type { Spy, Stub } from './doubles/stub.ts';
export { spyOn, stub } from './doubles/stub.ts';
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
export type { PluginOptions } from './plugins.ts';
export { esbuildPlugin, rollupPlugin } from './plugins.ts';
export type { Communicator } from './ranks/communicator.ts';
export type { RankContext } from './ranks/declare.ts';
export { mpiTestCase } from './ranks/declare.ts';
export type { ReporterFactory, ReporterSetup } from './reporters/registry.ts';
export { registerListener, registerReporter } from './reporters/registry.ts';
export type { TransformMap } from './transform/edits.ts';
export type { TransformOptions, TransformResult } from './transform/transform.ts';
export { transform } from './transform/transform.ts';
export type { Approx, Expected, Matcher } from './values/matchers.ts';
export { approx, contains, ignore, notNull, satisfies } from './values/matchers.ts';
export { registerComparer, registerExceptionTranslator, registerStringifier } from './values/registry.ts';
export { stringify } from './values/stringify.ts';
