// Events to give to a reporter, with plain values for the fields that a test leaves out.
import { plainCaseInfo } from '../../../src/model/record.ts';
import { defaultOptions } from '../../../src/options/table.ts';
import '../extensions.ts';

export const optionsWith = (fields) => ({ ...defaultOptions(), binary: 'doctest', noVersion: true, ...fields });

export const caseInfo = (fields) => ({ ...plainCaseInfo('t', { file: 'src/a.ts', line: 1 }), ...fields });

const PLACE = { file: 'src/a.ts', line: 3, context: [] };

export const assertion = (fields) => ({
  ...PLACE,
  level: 'CHECK',
  type: 'CHECK',
  failed: true,
  expression: 'a === b',
  outcome: 'is NOT correct!',
  values: '1 === 2',
  notes: [],
  ...fields,
});
export const exception = (fields) => ({ ...PLACE, message: 'boom', stack: [], crash: false, ...fields });
export const remark = (fields) => ({ ...PLACE, level: 'WARN', text: 'hello', ...fields });

/** The event that logs an `assertion`, an `exception` or a `remark`. */
export const logged = (event) => [
  'crash' in event ? 'testCaseException' : 'text' in event ? 'logMessage' : 'logAssert',
  event,
];

export const inSubcase = (name, ...events) => [
  ['subcaseStart', { name, file: 'src/a.ts', line: 2 }],
  ...events,
  ['subcaseEnd'],
];

/** The events of one case. Each of `passes` is a list of events. */
export function caseEvents(status, passes = [[]], { info, ...result } = {}) {
  const assertions = { total: 0, passed: 0, failed: 0 };
  return [
    ...passes.flatMap((events, at) => [[at ? 'testCaseReenter' : 'testCaseStart', caseInfo(info)], ...events]),
    ['testCaseEnd', { status, assertions, duration: 0, skips: [], ...result }],
  ];
}

export function play(reporter, events) {
  for (const [name, ...args] of events) reporter[name]?.(...args);
}

/** What a reporter writes for a whole run of `events`. */
export function reportOf(factory, events, { options, folder = '/repo', ...stats } = {}) {
  let text = '';
  const write = (more) => (text += more);
  const totals = {
    testCases: { total: 0, passed: 0, failed: 0, skipped: 0 },
    assertions: { total: 0, passed: 0, failed: 0 },
    ...stats,
  };
  play(factory({ options: optionsWith(options), write, folder }), [
    ['testRunStart', {}],
    ...events,
    ['testRunEnd', totals],
  ]);
  return text;
}
