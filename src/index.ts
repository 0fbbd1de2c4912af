// The public names.

export type { Check, Requires } from './api/assert/levels.ts';
export { check, requires, warn } from './api/assert/levels.ts';
export {
  addFailAt,
  addFailCheckAt,
  addMessageAt,
  capture,
  fail,
  failCheck,
  info,
  message,
} from './api/assert/logging.ts';
export { setAssertHandler } from './api/assert/verdict.ts';
export {
  afterAll,
  afterEach,
  beforeAll,
  beforeEach,
  scenario,
  testCase,
  testCaseFixture,
  testCaseTemplate,
  testSuite,
  testSuiteBegin,
  testSuiteEnd,
} from './api/declare.ts';
export { defer, generate, skip } from './api/steps.ts';
export { andGiven, andThen, andWhen, given, subcase, then, when } from './api/subcase.ts';
export type { ContextSettings } from './cli/context.ts';
export { Context } from './cli/context.ts';
export type {
  AssertEvent,
  ExceptionEvent,
  MessageEvent,
  Place,
  QueryEvent,
  Reporter,
  RunStats,
  SourceExcerpt,
  SubcaseInfo,
  TestCaseInfo,
  TestCaseResult,
  WhereLine,
} from './events.ts';
export type { BenchmarkOptions } from './features/benchmarks/declare.ts';
export { benchmark } from './features/benchmarks/declare.ts';
export type { BenchmarkOutput, BenchmarkValue } from './features/benchmarks/format.ts';
export type { BenchmarkReport, BenchmarkTest } from './features/benchmarks/report.ts';
export { runBenchmarks } from './features/benchmarks/report.ts';
export type { BenchmarkExecution } from './features/benchmarks/statistics.ts';
export type { FakeClock, FakeClockOptions } from './features/clock/fake.ts';
export { fakeClock } from './features/clock/fake.ts';
export type { Expectation, Sequence } from './features/doubles/expectation.ts';
export { sequence } from './features/doubles/expectation.ts';
export type { CallsExpectation } from './features/doubles/history.ts';
export type { Mock } from './features/doubles/mock.ts';
export { mock } from './features/doubles/mock.ts';
export { importFresh } from './features/doubles/modules.ts';
export { replace } from './features/doubles/replace.ts';
export type { CallReport, ExpectationReport, MockReporter } from './features/doubles/reports.ts';
export { setMockReporter } from './features/doubles/reports.ts';
export type { Spy } from './features/doubles/spy.ts';
export { spyOn } from './features/doubles/spy.ts';
export type { Stub } from './features/doubles/stub.ts';
export { stub } from './features/doubles/stub.ts';
export { recorder } from './model/recorder.ts';
export type { Decorators } from './model/registry.ts';
export { isRunningInTest } from './model/state.ts';
export type { Communicator } from './modes/ranks/communicator.ts';
export type { RankContext } from './modes/ranks/declare.ts';
export { mpiTestCase } from './modes/ranks/declare.ts';
export type { Options } from './options/table.ts';
export type { ReporterFactory, ReporterSetup } from './reporters/registry.ts';
export { registerListener, registerReporter } from './reporters/registry.ts';
export type { TransformMap } from './syntax/edits.ts';
export type { PluginOptions } from './tools/plugins.ts';
export { esbuildPlugin, rollupPlugin } from './tools/plugins.ts';
export { transform } from './tools/transform.ts';
export type { TransformOptions, TransformResult } from './transform/transform.ts';
export type { Approx, Expected, Matcher } from './values/matchers.ts';
export { approx, contains, ignore, notNull, satisfies } from './values/matchers.ts';
export { registerComparer, registerExceptionTranslator, registerStringifier } from './values/registry.ts';
export { stringify } from './values/stringify.ts';
