import { check, testCase } from 'inline-doctest';
import { Outbox } from '../../../src/run/outbox.ts';

testCase('held events keep their order, and none is sent twice though a reporter is stopped', () => {
  const outbox = new Outbox();
  const sent = [];
  outbox.send = (_name, { name }) => {
    sent.push(name);
    if (name === 'b') throw new Error('stopped');
  };
  outbox.holding = true;
  for (const name of 'abc') outbox.emit('subcaseStart', { name });
  check.eq([sent, outbox.depth], [[], 3]);
  check.throwsWith(() => outbox.flush(), 'stopped');
  outbox.holding = false;
  outbox.emit('subcaseEnd', { name: 'd' });
  check.eq([sent, outbox.depth], [[...'abcd'], 2]);
});
