// What the ranks of a test use to talk to each other.

import { builtin } from '../../host/node.ts';
import { outputBytes } from '../../host/output.ts';
import { captureCaller, stackText } from '../../host/stack.ts';
import { mustAwait } from '../../model/promised.ts';
import type { Pass } from '../../model/state.ts';
import { abortError } from '../../model/thrown.ts';
import { stringify } from '../../values/stringify.ts';

/** Values travel as structured clones. Messages from one rank to another arrive in the order they were sent. */
export interface Communicator {
  /** Does not wait for the receiver. */
  send(to: number, value: unknown): Promise<void>;
  /** The next value that `from` has sent to this rank. */
  receive<Value = unknown>(from: number): Promise<Value>;
  /** Gives every rank the value of `root`. */
  broadcast<Value = unknown>(root: number, value?: Value): Promise<Value>;
  /** Gives `root` the values of all ranks, in their order, and the others `undefined`. */
  gather<Value>(root: number, value: Value): Promise<Value[] | undefined>;
  /** Waits until every rank has called it. */
  barrier(): Promise<void>;
}

/** `call` names the method that may take the letter, so that a `receive` never gets what was meant for a `gather`. */
export type RankLetter = [from: number, call: string, data: string];

interface RankWait {
  from: number;
  call: string;
  resolve(data: string): void;
  reject(error: Error): void;
}

interface HostSerializer {
  serialize(value: unknown): Uint8Array;
  deserialize(bytes: Uint8Array): unknown;
}

/** The letters and waits of one rank in one pass. */
export class RankMailbox {
  waits: RankWait[] = [];
  onWait: (() => void) | undefined;
  readonly pass: Pass;
  private readonly letters: RankLetter[] = [];

  constructor(pass: Pass) {
    this.pass = pass;
  }

  deliver(letter: RankLetter): void {
    const index = this.waits.findIndex(({ from, call }) => from === letter[0] && call === letter[1]);
    if (index < 0) this.letters.push(letter);
    else this.waits.splice(index, 1)[0]!.resolve(letter[2]);
  }

  take(from: number, call: string): Promise<string> {
    const index = this.letters.findIndex((letter) => from === letter[0] && call === letter[1]);
    if (index >= 0) return Promise.resolve(this.letters.splice(index, 1)[0]![2]);
    return new Promise((resolve, reject) => {
      this.waits.push({ from, call, resolve, reject });
      this.onWait?.();
    });
  }

  /**
   * Ends the waits for `rank`, or for all ranks. Without a `reason` the pass ends quietly: another rank has reported
   * why.
   */
  giveUp(rank: number | undefined, reason?: string): void {
    const hopeless = this.waits.filter(({ from }) => rank === undefined || from === rank);
    this.waits = this.waits.filter((wait) => !hopeless.includes(wait));
    if (hopeless.length > 0 && reason === undefined) this.pass.aborted = true;
    for (const { call, reject } of hopeless) {
      reject(reason === undefined ? abortError() : new Error(`comm.${call}() cannot finish: ${reason}`));
    }
  }
}

export function createCommunicator(
  rank: number,
  size: number,
  mailbox: RankMailbox,
  post: (to: number, call: string, data: string) => void,
): Communicator {
  const serializer = (): HostSerializer => builtin('v8');
  const others = Array.from({ length: size }, (_, other) => other).filter((other) => other !== rank);
  const give = (receivers: number[], call: string, value?: unknown): void => {
    const data = outputBytes(serializer().serialize(value)).toString('base64');
    for (const to of receivers) post(to, call, data);
  };
  const take = async (from: number, call: string): Promise<unknown> =>
    serializer().deserialize(outputBytes(await mailbox.take(from, call), 'base64'));

  function method(name: string, work: (peer: number, value: unknown) => Promise<unknown>): never {
    const call = (peer: number, value: unknown): Promise<unknown> => {
      const origin = captureCaller(call);
      if (mailbox.pass.status !== 'running') throw new Error(`comm.${name}() was called after its pass had ended`);
      if (name !== 'barrier' && !(Number.isInteger(peer) && peer >= 0 && peer < size)) {
        throw new RangeError(`comm.${name}() needs a rank from 0 to ${size - 1} first, but got ${stringify(peer)}`);
      }
      const done = work(peer, value).catch((error: Error) => {
        // The error is made in a timer, but should point at the line that waits.
        throw Object.assign(error, { stack: stackText(origin) });
      });
      // A send is on its way at once, so nothing is lost if it is not awaited.
      return name === 'send' ? done : mustAwait(mailbox.pass, `comm.${name}()`, origin, done);
    };
    return call as never;
  }

  return {
    send: method('send', async (to, value) => give([to], 'receive', value)),
    receive: method('receive', (from) => take(from, 'receive')),
    broadcast: method('broadcast', async (root, value) => {
      if (rank !== root) return take(root, 'broadcast');
      give(others, 'broadcast', value);
      return value;
    }),
    gather: method('gather', async (root, value) => {
      if (rank !== root) return give([root], 'gather', value);
      const values = await Promise.all(others.map((from) => take(from, 'gather')));
      return [...values.slice(0, root), value, ...values.slice(root)];
    }),
    barrier: method('barrier', async () => {
      give(others, 'barrier');
      await Promise.all(others.map((from) => take(from, 'barrier')));
    }),
  };
}
