// Starts this module again as a child process, and talks with it.
//
// The two exchange lines of JSON on descriptor 3. The child reads and writes synchronously, so what it said before a
// crash has arrived, and the channel never keeps its event loop alive.

import { clock } from '../host/clock.ts';
import { builtin, hostProcess, hostRuntime } from '../host/node.ts';
import { type DescriptorState, outputBytes, systemErrorCode, writeDescriptor } from '../host/output.ts';
import { ownFile } from '../host/self.ts';
import { outputClaims } from '../reporters/claim.ts';

const CHILD_VARIABLE = 'DOCTEST_CHILD';
const PARENT_DESCRIPTOR = 3;

export type ChildRole = 'worker' | 'watched';

export interface HostSocket {
  setEncoding(encoding: 'utf8'): unknown;
  on(event: string, listener: (...args: never[]) => void): unknown;
  write(text: string): unknown;
  destroy(): void;
}

interface HostChild {
  pid?: number;
  stdio: (HostSocket | null)[];
  on(event: string, listener: (...args: never[]) => void): unknown;
}

export interface ChildListener {
  message(message: never): void;
  /** After the last message. `cause` completes "the process …", and is empty for an exit with code 0. */
  ended(cause: string): void;
}

export interface ChildLink {
  send(message: unknown): void;
  kill(signal: string): void;
}

/** Returns a function that takes text in any pieces, and calls `take` for each whole line. */
export function lineSplitter(take: (line: string) => void): (text: string) => void {
  let open = '';
  return (text) => {
    const lines = text.split('\n');
    lines[0] = open + lines[0];
    open = lines.pop()!;
    for (const line of lines) take(line);
  };
}

export function spawnProcess(command: string, words: string[], options: object): HostChild {
  type Spawner = { spawn(command: string, words: string[], options: object): HostChild };
  // In a group of its own, a child hears Ctrl-C only from us, and can be ended with all that it has started.
  const detached = hostProcess!.platform !== 'win32';
  return builtin<Spawner>('child_process').spawn(command, words, { ...options, detached });
}

/** Not `child.kill`, which Deno lets through only once. */
export function signalProcess(pid: number | undefined, signal: string): void {
  try {
    if (pid) hostProcess!.kill(pid, signal);
  } catch {
    // It has ended already.
  }
}

/**
 * Kills the group of `pid` when this process ends, however it ends: a child in an endless loop would never notice.
 * Returns a function that kills the group now. On Windows the runtime ends children with their parent.
 */
export function tieGroupToParent(pid: number): () => void {
  if (hostProcess!.platform === 'win32') return () => {};
  const script = 'read line; kill -s KILL -- "-$0"';
  const reaper = spawnProcess('/bin/sh', ['-c', script, `${pid}`], { stdio: ['pipe', 'ignore', 'ignore'] });
  let reaperPid = reaper.pid;
  reaper.on('error', () => {});
  reaper.on('exit', () => {
    reaperPid = undefined;
  });
  return () => {
    signalProcess(-pid, 'SIGKILL');
    signalProcess(reaperPid, 'SIGKILL');
  };
}

/** Where a child's own standard output must go, to stay out of a machine's report. */
export function childOutput(): 1 | 2 {
  return outputClaims().some(({ format }) => format) ? 2 : 1;
}

export function startChild(role: ChildRole, listener: ChildListener, output = childOutput()): ChildLink {
  const { execPath, execArgv, argv, env, pid } = hostProcess!;
  const words = [...(hostRuntime() === 'deno' ? ['run', '-A'] : execArgv), ownFile(), ...argv.slice(2)];
  const child = spawnProcess(execPath, words, {
    cwd: outputClaims()[0]?.folder,
    env: { ...env, [CHILD_VARIABLE]: `${role} ${pid}` },
    stdio: ['ignore', output, 2, 'pipe'],
  });
  const killGroup = child.pid ? tieGroupToParent(child.pid) : undefined;
  const channel = child.stdio?.[PARENT_DESCRIPTOR];
  let livePid = child.pid;
  const kill = (signal: string): void => signalProcess(livePid, signal);
  let ended = false;
  const end = (cause: string): void => {
    if (ended) return;
    ended = true;
    channel?.destroy();
    listener.ended(cause);
  };
  const hear = (line: string): void => {
    let message: unknown;
    try {
      message = JSON.parse(line);
    } catch {
      // Judged below, with what parses but is not ours.
    }
    if (ended) return;
    if (Array.isArray(message)) listener.message(message as never);
    else {
      kill('SIGKILL');
      end(`wrote to descriptor ${PARENT_DESCRIPTOR}, which is doctest's, and was killed`);
    }
  };
  channel?.setEncoding('utf8');
  channel?.on('data', lineSplitter(hear));
  channel?.on('error', () => {});
  const describe = (code: number | null, signal: string | null): string =>
    signal ? `was killed by ${signal}` : code ? `exited with code ${code}` : '';
  child.on('error', (error: Error) => end(`could not be started: ${error.message}`));
  child.on('exit', (code: number | null, signal: string | null) => {
    livePid = undefined;
    killGroup?.();
    // A process that has left the group may still hold the channel open.
    clock.setBackground(() => clock.nextTurn(() => end(describe(code, signal))), 2000);
  });
  child.on('close', (code: number | null, signal: string | null) => end(describe(code, signal)));
  return {
    send: (message) => void (ended || channel?.write(`${JSON.stringify(message)}\n`)),
    kill,
  };
}

/** Why this process was started, if `startChild` did it. A command that a test starts is not taken for such a one. */
export function takeChildRole(): ChildRole | undefined {
  const { env } = hostProcess!;
  if (!env[CHILD_VARIABLE]) return undefined;
  const [role, parent] = env[CHILD_VARIABLE].split(' ');
  delete env[CHILD_VARIABLE];
  return Number(parent) === (hostProcess as { ppid?: number }).ppid ? (role as ChildRole) : undefined;
}

export interface ParentChannel {
  tell(message: unknown[]): void;
  /** Blocks until the parent says something. */
  hear<Message>(): Message;
}

/** Returns a function that blocks until a line has come, or throws at the end of the input. */
export function blockingLineReader(fd: number): () => string {
  const { readSync } = builtin<{ readSync(fd: number, into: Uint8Array): number }>('fs');
  const { StringDecoder } = builtin<{ StringDecoder: new () => { write(bytes: Uint8Array): string } }>(
    'string_decoder',
  );
  const [buffer, decoder, lines] = [new Uint8Array(65536), new StringDecoder(), [] as string[]];
  const feed = lineSplitter((line) => lines.push(line));
  return () => {
    while (lines.length === 0) {
      try {
        const count = readSync(fd, buffer);
        if (count === 0) throw new Error('the other end has closed the connection');
        feed(decoder.write(buffer.subarray(0, count)));
      } catch (error) {
        if (systemErrorCode(error) !== 'EAGAIN' && systemErrorCode(error) !== 'EINTR') throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      }
    }
    return lines.shift()!;
  };
}

/** Call this before a test can replace what it uses. A child whose parent has gone has nothing left to do. */
export function openParentChannel(): ParentChannel {
  const { stringify: encode, parse: decode } = JSON;
  const die = hostProcess!.kill.bind(hostProcess, hostProcess!.pid, 'SIGKILL');
  const readLine = blockingLineReader(PARENT_DESCRIPTOR);
  const state: DescriptorState = {};
  return {
    tell(message) {
      writeDescriptor(PARENT_DESCRIPTOR, outputBytes(`${encode(message)}\n`), state);
      if (state.failure) die();
    },
    hear() {
      try {
        return decode(readLine());
      } catch (error) {
        die();
        throw error;
      }
    },
  };
}
