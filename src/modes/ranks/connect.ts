// Connects the processes of a launch to rank 0.
//
// None of them runs a test itself. Each starts a worker when rank 0 says so, and relays its messages. So a crashing
// test kills only a worker, and the launcher does not end the other ranks before the report.

import { usageError } from '../../errors.ts';
import { clock } from '../../host/clock.ts';
import { builtin, hostFs, hostProcess } from '../../host/node.ts';
import { SIGNAL_EXIT_CODES } from '../../host/runtime.ts';
import { type ChildLink, type ChildListener, childOutput, startChild } from '../../process/child.ts';
import type { WorkerLauncher } from '../../process/seat.ts';
import { type HostSocket, lineSplitter } from '../../process/spawn.ts';
import type { Launch } from './launcher.ts';
import { launchNoteFile, readLaunchNote, shareThroughPmi, writeLaunchNote } from './note.ts';

const RANK_JOIN_MS = 60_000;
/** The most characters that a peer may send before it has proved that it knows the secret. */
const MAX_GREETING_LENGTH = 300;

interface RankSocket extends HostSocket {
  setNoDelay(on: true): unknown;
  setKeepAlive(on: true, delay: number): unknown;
}

interface HostServer {
  listen(where: { port: 0; host?: string }, listening: () => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
  address(): { port: number };
  close(): unknown;
}

interface HostNet {
  createServer(accept: (socket: RankSocket) => void): HostServer;
  connect(port: number, host: string): RankSocket;
}

interface HostCrypto {
  randomUUID(): string;
  createHmac(kind: 'sha256', key: string): { update(text: string): { digest(as: 'hex'): string } };
}

type RelayOrder = ['alone'] | ['start', output: 1 | 2] | ['send', message: unknown] | ['kill', signal: string];
type RelayNews = ['message', message: never] | ['ended', cause: string];

/** A connection whose other end knows the secret. */
interface RankPeer<Heard> {
  rank: number;
  /** What its `--shard` says, or `-`. */
  shard: string;
  send(message: RelayOrder | RelayNews): void;
  /** Replaces the last listener. The first one also gets the messages that came before it. */
  listen(listener: (message: Heard) => void): void;
  close(): void;
  closed: Promise<void>;
}

/**
 * Each end sends its rank, a challenge and its shard, and then a signature of both greetings. So the secret never
 * travels, and neither end takes orders or results from a stranger. Resolves with nothing if the other end fails.
 */
function greetPeer<Heard>(
  socket: RankSocket,
  { rank, shard = '-' }: Launch,
  secret: string,
): Promise<RankPeer<Heard> | undefined> {
  const crypto = builtin<HostCrypto>('crypto');
  const sign = (text: string): string => crypto.createHmac('sha256', secret).update(text).digest('hex');
  const ours = `${rank} ${crypto.randomUUID()} ${shard}`;
  let theirs: string | undefined;
  let peer: RankPeer<Heard> | undefined;
  let length = 0;
  const early: Heard[] = [];
  let hear = (message: Heard): void => void early.push(message);
  const closed = new Promise<void>((resolve) => socket.on('close', () => resolve()));
  return new Promise((resolve) => {
    const feed = lineSplitter((line) => {
      if (peer) hear(JSON.parse(line));
      else if (theirs === undefined) {
        theirs = line;
        // Exactly one end must be rank 0. Otherwise a stranger could have two ranks sign each other's challenges.
        if (/^(0|[1-9]\d*) /.test(line) && line.startsWith('0 ') !== (rank === 0)) {
          socket.write(`${sign(`${ours}\n${theirs}`)}\n`);
        } else refuse();
      } else if (length <= MAX_GREETING_LENGTH && sign(line) === sign(sign(`${theirs}\n${ours}`))) {
        peer = {
          rank: Number.parseInt(theirs, 10),
          shard: theirs.split(' ')[2] ?? '-',
          send: (message) => socket.write(`${JSON.stringify(message)}\n`),
          listen(listener) {
            hear = listener;
            for (const message of early.splice(0)) listener(message);
          },
          close: () => socket.destroy(),
          closed,
        };
        resolve(peer);
      } else refuse();
    });
    const refuse = (): void => {
      length = Number.POSITIVE_INFINITY;
      socket.destroy();
    };
    socket.setEncoding('utf8');
    socket.setNoDelay(true);
    socket.setKeepAlive(true, 10_000);
    socket.on('data', (text: string) => {
      // Count the length line by line, since orders of any length may follow the signature in the same chunk.
      for (const part of peer ? [text] : text.split(/(?<=\n)/)) {
        length += part.length;
        if (peer || length <= MAX_GREETING_LENGTH) feed(part);
        else refuse();
      }
    });
    socket.on('error', () => {});
    closed.then(() => resolve(undefined));
    socket.write(`${ours}\n`);
  });
}

function launcherThrough(peer: RankPeer<RelayNews>): WorkerLauncher {
  return (listener: ChildListener): ChildLink => {
    const ended = new Promise<string>((resolve) => {
      peer.listen((news) => (news[0] === 'message' ? listener.message(news[1]) : resolve(news[1])));
      peer.closed.then(() => resolve('was lost with the connection to its rank'));
    });
    ended.then(listener.ended);
    peer.send(['start', childOutput()]);
    return { send: (message) => peer.send(['send', message]), kill: (signal) => peer.send(['kill', signal]) };
  };
}

/**
 * For rank 0. Resolves, once all have joined, with the means to start a worker at each of the other ranks. Processes
 * that were given different shards are no team: then it resolves with nothing, and each runs its shard alone.
 */
export async function gatherRanks(launch: Launch): Promise<WorkerLauncher[] | undefined> {
  const { size, spansHosts, pmi } = launch;
  const secret = builtin<HostCrypto>('crypto').randomUUID();
  const peers: RankPeer<RelayNews>[] = [];
  const missing = new Set(Array.from({ length: size - 1 }, (_, index) => index + 1));
  const strangers = new Set<RankSocket>();
  let settle = (): void => {};
  const server = builtin<HostNet>('net').createServer(async (socket) => {
    strangers.add(socket);
    const peer = await greetPeer<RelayNews>(socket, launch, secret);
    if (!peer || !missing.delete(peer.rank)) return socket.destroy();
    strangers.delete(socket);
    peers[peer.rank] = peer;
    if (missing.size === 0) settle();
  });
  await new Promise<void>((resolve, reject) => {
    server.on('error', (error) => reject(usageError(`rank 0 cannot listen for the others: ${error.message}`)));
    server.listen(spansHosts ? { port: 0 } : { port: 0, host: '127.0.0.1' }, resolve);
  });
  const ownName = (): string =>
    hostProcess!.env['MPIR_CVAR_CH3_INTERFACE_HOSTNAME'] ?? builtin<{ hostname(): string }>('os').hostname();
  const note = `${spansHosts ? ownName() : '127.0.0.1'},${server.address().port},${secret}`;
  if (pmi === undefined) writeLaunchNote(launchNoteFile(launch), note);
  else shareThroughPmi(pmi, note);
  await new Promise<void>((resolve) => {
    settle = resolve;
    clock.setBackground(resolve, RANK_JOIN_MS);
  });
  server.close();
  for (const socket of strangers) socket.destroy();
  if (pmi === undefined) hostFs().rmSync(launchNoteFile(launch), { force: true });
  if (missing.size > 0) throw usageError(`these ranks did not join within a minute: ${[...missing].join(', ')}`);
  if (peers.every(({ shard }) => shard === '-' || shard === launch.shard)) return peers.map(launcherThrough);
  for (const peer of peers.slice(1)) peer.send(['alone']);
  // Wait until the others have disconnected, so that they get the order however soon this process ends.
  await Promise.all(peers.map(({ closed }) => closed));
  return undefined;
}

async function reachRankZero(launch: Launch): Promise<RankPeer<RelayOrder>> {
  const shared = launch.pmi === undefined ? undefined : shareThroughPmi(launch.pmi);
  let obstacle = '';
  // Keep trying: rank 0's note may not be there yet, or may be left over from an earlier job of the same name.
  for (const deadline = clock.now() + RANK_JOIN_MS; clock.now() < deadline; ) {
    try {
      const [host, port, secret] = (shared ?? readLaunchNote(launchNoteFile(launch))).split(',');
      obstacle = `no answer with the run's secret came from ${host}:${port}`;
      const socket = secret ? builtin<HostNet>('net').connect(Number(port), host!) : undefined;
      const timer = clock.setTimeout(() => socket?.destroy(), RANK_JOIN_MS / 4);
      const peer = socket && (await greetPeer<RelayOrder>(socket, launch, secret!));
      clock.clearTimeout(timer);
      if (peer) return peer;
    } catch (error) {
      obstacle = (error as Error).message;
    }
    await new Promise<void>((resolve) => clock.setTimeout(resolve, 25));
  }
  throw usageError(`rank ${launch.rank} cannot reach rank 0: ${obstacle}`);
}

/**
 * Runs on every rank but 0, and ends with code 0, since rank 0 gives the verdict. Resolves with nothing if this process
 * is to run alone.
 */
export async function relayCommand(launch: Launch): Promise<number | undefined> {
  const peer = await reachRankZero(launch);
  let worker: ChildLink | undefined;
  const listener: ChildListener = {
    message: (message) => peer.send(['message', message]),
    ended: (cause) => peer.send(['ended', cause]),
  };
  let settle = (_code: number | undefined): void => {};
  // A launcher signals every rank. Delay the exit, since rank 0 needs this rank until it has finished the report.
  const onSignal = (signal: string): void => void clock.setTimeout(() => settle(SIGNAL_EXIT_CODES[signal]), 10_000);
  const listeners = Object.keys(SIGNAL_EXIT_CODES).map((signal) => [signal, () => onSignal(signal)] as const);
  for (const [signal, hear] of listeners) hostProcess!.on(signal, hear);
  const code = await new Promise<number | undefined>((resolve) => {
    settle = resolve;
    peer.closed.then(() => resolve(0));
    peer.listen((order) => {
      if (order[0] === 'alone') resolve(undefined);
      else if (order[0] === 'start') worker = startChild('worker', listener, order[1]);
      else if (order[0] === 'send') worker?.send(order[1]);
      else worker?.kill(order[1]);
    });
  });
  for (const [signal, hear] of listeners) hostProcess!.off(signal, hear);
  peer.close();
  return code;
}
