// A client that retries with backoff, tested with a stub, a spy, mocks and a sequence. Run: doctest examples/doubles
import { check, contains, ignore, mock, sequence, spyOn, stub, subcase, testCase } from 'inline-doctest';

export interface Reply {
  status: number;
  body?: string;
}

export type Send = (path: string, options: { attempt: number }) => Promise<Reply>;
export type Sleep = (milliseconds: number) => Promise<void>;

const MAX_ATTEMPTS = 3;

/** Retries network errors and 5xx replies, waiting twice as long each time. */
export async function fetchText(path: string, send: Send, sleep: Sleep): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    const reply = await send(path, { attempt }).catch((): Reply => ({ status: 503 }));
    if (reply.status === 200) return reply.body ?? '';
    if (reply.status < 500 || attempt === MAX_ATTEMPTS) throw new Error(`${path} failed with ${reply.status}`);
    console.warn(`retrying ${path} after ${reply.status}`);
    await sleep(100 * 2 ** (attempt - 1));
  }
}

testCase('fetchText', async () => {
  const warning = spyOn(console, 'warn').setReturn(undefined);

  await subcase('gives up after three attempts', async () => {
    const send = stub<Send>(async () => ({ status: 500 }));
    const sleep = stub<Sleep>(async () => {});
    await check.throwsWith(fetchText('/a', send, sleep), '/a failed with 500');
    check(send.calls() === 3);
    check(sleep.expectCalls().with(100).with(200).exactly());
    check(warning.expectCalls().with(contains('after 500')));
  });

  await subcase('waits between a lost connection and the next attempt', async () => {
    const send = mock<Send>('send');
    const sleep = mock<Sleep>('sleep');
    const order = sequence();
    order.add(send.expectCall('/a', { attempt: 1 }).rejects(new Error('connection reset')));
    order.add(sleep.expectCall(100).resolves());
    order.add(send.expectCall('/a', { attempt: 2 }).resolves({ status: 200, body: 'hello' }));
    check((await fetchText('/a', send, sleep)) === 'hello');
  });

  await subcase('does not retry what is missing', async () => {
    const send = mock<Send>('send');
    send.expectCall('/a', ignore()).resolves({ status: 404 });
    await check.throwsWith(fetchText('/a', send, mock<Sleep>('sleep')), contains('404'));
    check(warning.noCalls());
  });
});
