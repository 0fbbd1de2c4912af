// TAP version 14: one test point for each test case, with its details as YAML.

import type { Reporter } from '../events.ts';
import { printableJson, printableLine } from '../host/printable.ts';
import type { Options } from '../options/table.ts';
import { seedSentence } from './console.ts';
import { eventSeverity, type ReportedEvent } from './describe.ts';
import { type CaseOutcome, gatherOutcomes, omittedSentence, plainEventText } from './outcomes.ts';
import type { ReporterSetup } from './registry.ts';
import { reportedFile, reportedLine } from './text.ts';

/**
 * Escapes a name or a reason. node-tap takes a final `{` to open a subtest, and TAP has no escape for it, so it becomes
 * `\x7b`.
 */
function tapText(text: string): string {
  return printableLine(text.trim()).replace(/\{$/, '\\x7b').replace(/[\\#]/g, '\\$&');
}

/** The message is printable, so a YAML literal block can hold it. The 2 in `|2-` fixes that block's indentation. */
function tapEventLines(event: ReportedEvent, path: string[], options: Options): string[] {
  return [
    `  - severity: ${eventSeverity(event).toLowerCase()}`,
    `    at: { file: ${printableJson(reportedFile(event.file, options))}, line: ${reportedLine(event.line, options)} }`,
    ...(path.length > 0 ? [`    subcase: ${printableJson(path)}`] : []),
    ...(event.rank === undefined ? [] : [`    rank: ${event.rank}`]),
    '    message: |2-',
    ...plainEventText(event, options)
      .split('\n')
      .map((line) => `      ${line}`),
  ];
}

function tapDiagnostics({ status, duration, verdict, passes }: CaseOutcome, options: Options): string {
  const section = (key: string, lines: string[]) => (lines.length > 0 ? [`${key}:`, ...lines] : []);
  const events = (kind: 'failures' | 'remarks') =>
    passes.flatMap((pass) => pass[kind].flatMap((event) => tapEventLines(event, pass.path, options)));
  const skips = passes
    .filter(({ skipped }) => skipped !== undefined && status !== 'skipped')
    .map(({ path, skipped }) => `  - { subcase: ${printableJson(path)}, reason: ${printableJson(skipped)} }`);
  const omitted = passes.reduce((sum, pass) => sum + pass.omitted, 0);
  const lines = [
    ...(verdict ? [`verdict: ${printableJson(verdict)}`] : []),
    ...(options.duration ? [`duration_ms: ${duration.toFixed(3)}`] : []),
    ...section('failures', events('failures')),
    ...section('remarks', events('remarks')),
    ...section('skips', skips),
    ...(omitted ? [`omitted: ${printableJson(omittedSentence(omitted))}`] : []),
  ];
  return lines.length > 0 ? `  ---\n  ${lines.join('\n  ')}\n  ...\n` : '';
}

export function tapReporter({ options, write }: ReporterSetup): Reporter {
  let points = 0;
  const point = (ok: boolean, name: string) => `${ok ? 'ok' : 'not ok'} ${++points} - ${tapText(name)}`;

  function writeCase(outcome: CaseOutcome): void {
    const { testCase, status, passes } = outcome;
    const name = testCase.suite ? `${testCase.suite}/${testCase.name.trim()}` : testCase.name;
    const directive = status === 'skipped' ? ` # SKIP ${tapText(passes[0]?.skipped ?? '')}`.trimEnd() : '';
    write(`${point(status !== 'failed', name)}${directive}\n${tapDiagnostics(outcome, options)}`);
  }

  return {
    ...gatherOutcomes(options, writeCase),
    testRunStart() {
      const seed = seedSentence(options);
      write(`TAP version 14\n${seed ? `# ${seed}\n` : ''}`);
    },
    testRunEnd({ errors = [], warnings = [], notes = [] }) {
      for (const note of notes) write(`# note: ${printableLine(note)}\n`);
      for (const warning of warnings) write(`# warning: ${printableLine(warning)}\n`);
      for (const error of errors) write(`${point(false, error)}\n`);
      write(`1..${points}\n`);
    },
  };
}
