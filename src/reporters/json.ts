// The events themselves, as one JSON object a line.

import type { Place, Reporter } from '../events.ts';
import { printableJson } from '../host/printable.ts';
import { VERSION } from '../version.ts';
import type { BuiltinSetup } from './registry.ts';
import { reportedFile, reportedFrame, reportedLine } from './text.ts';

export function jsonReporter({ options, write, available }: BuiltinSetup): Reporter {
  const send = (event: keyof Reporter, fields?: object) => write(`${printableJson({ event, ...fields })}\n`);
  const placed = (data: Place & { callers?: Place[] }): Place => ({
    ...data,
    ...(data.callers && { callers: data.callers.map(placed) }),
    file: reportedFile(data.file, options),
    line: reportedLine(data.line, options),
  });
  return {
    reportQuery: ({ query, testCases }) =>
      send('reportQuery', {
        query,
        ...(query === 'list-reporters' ? available : { testCases: testCases.map(placed) }),
      }),
    testRunStart: (start) =>
      send('testRunStart', { ...start, version: options.noVersion ? undefined : VERSION, randSeed: options.randSeed }),
    testRunEnd: (stats) => send('testRunEnd', stats),
    testCaseStart: (testCase) => send('testCaseStart', placed(testCase)),
    testCaseReenter: (testCase) => send('testCaseReenter', placed(testCase)),
    testCaseEnd: (result) => send('testCaseEnd', result),
    testCaseException: (event) =>
      send('testCaseException', { ...placed(event), stack: event.stack.map((frame) => reportedFrame(frame, options)) }),
    testCaseSkipped: (testCase, reason) => send('testCaseSkipped', { ...placed(testCase), reason }),
    subcaseStart: (subcase) => send('subcaseStart', placed(subcase)),
    subcaseEnd: () => send('subcaseEnd'),
    logMessage: (message) => send('logMessage', placed(message)),
    logAssert(assertion) {
      if (assertion.failed || options.success) send('logAssert', placed(assertion));
    },
  };
}
