import { check, contains, testCase } from 'inline-doctest';
import { EntryLog } from '../../../src/process/log.ts';

const info = { name: 't', file: 'a.ts', line: 1 };
const namesIn = ({ entries }) => entries.map(([, name]) => name).join(' ');

testCase('a death fails the open case at its innermost subcase, and keeps the counts so far', () => {
  const log = new EntryLog();
  log.add(['event', 'testCaseStart', [info]]);
  log.add(['event', 'subcaseStart', [{ name: 's', file: 'a.ts', line: 5 }]]);
  log.add(['event', 'logAssert', [{ level: 'CHECK', failed: true }], 3]);
  check(log.state === 'running');
  log.fail({ name: 'another' }, 'it died');
  check(namesIn(log) === 'testCaseStart subcaseStart logAssert testCaseException subcaseEnd testCaseEnd');
  check.eq(log.entries[3][2][0], contains({ line: 5, message: 'it died', crash: true }));
  check.eq(log.entries[5][2][0], contains({ status: 'failed', assertions: { total: 4, passed: 3, failed: 1 } }));
  check(log.state === 'ended');
});

testCase('a death before the case has begun fails that case', () => {
  const log = new EntryLog();
  log.fail(info, 'it died');
  check(namesIn(log) === 'testCaseStart testCaseException testCaseEnd');
  check(log.entries[0][2][0] === info);
});

testCase('an incident is not the end of the case that the log waits for', () => {
  const log = new EntryLog();
  log.fail({ ...info, incident: 'late' }, 'a timer threw');
  check(log.state === 'waiting');
});
