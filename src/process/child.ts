// Starts this module again as a child process, and talks with it.
//
// The two exchange lines of JSON on descriptor 3. The child reads and writes synchronously, so what it said before a
// crash has arrived, and the channel never keeps its event loop alive.

import { usageError } from '../errors.ts';
import { clock } from '../host/clock.ts';
import { hostProcess } from '../host/node.ts';
import { type DescriptorState, outputBytes, writeDescriptor } from '../host/output.ts';
import { runtimeFlags } from '../host/runtime.ts';
import { commandFile, isStandalone } from '../host/self.ts';
import { outputClaims } from '../reporters/claim.ts';
import { CHILD_VARIABLE, type ChildRole } from './role.ts';
import { blockingLineReader, lineSplitter, spawnProcess, tieGroupToParent } from './spawn.ts';

const PARENT_DESCRIPTOR = 3;

export interface ChildListener {
  message(message: never): void;
  /** After the last message. `cause` completes "the process …", and is empty for an exit with code 0. */
  ended(cause: string): void;
}

export interface ChildLink {
  send(message: unknown): void;
  kill(signal: string): void;
}

/** The descriptor for a child's standard output: 2 if a machine-readable report has standard output, and else 1. */
export function childOutput(): 1 | 2 {
  return outputClaims().some(({ format }) => format) ? 2 : 1;
}

export function startChild(
  role: ChildRole,
  listener: ChildListener,
  output = childOutput(),
  variables = {},
): ChildLink {
  const { execPath, argv, env, pid } = hostProcess!;
  const words = [...runtimeFlags(), commandFile(), ...argv.slice(2)];
  const { child, kill } = spawnProcess(execPath, words, {
    cwd: outputClaims()[0]?.folder,
    env: { ...env, ...variables, [CHILD_VARIABLE]: `${role} ${pid}` },
    stdio: ['ignore', output, 2, 'pipe'],
  });
  const killGroup = tieGroupToParent(child);
  const channel = child.stdio?.[PARENT_DESCRIPTOR];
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
      // A line that is not JSON is refused below, like any other line that is not a message.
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
    killGroup();
    // `close` may never come, if a grandchild has left the process group and holds the channel open. So stop waiting
    // after 2 s.
    clock.setBackground(() => clock.nextTurn(() => end(describe(code, signal))), 2000);
  });
  child.on('close', (code: number | null, signal: string | null) => end(describe(code, signal)));
  return {
    send: (message) => void (ended || channel?.write(`${JSON.stringify(message)}\n`)),
    kill,
  };
}

export interface ParentChannel {
  tell(message: unknown[]): void;
  /** Blocks until the parent says something. */
  hear<Message>(): Message;
}

/** Call this before a test can replace the functions that it uses. The child kills itself if its parent has gone. */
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

/** Throws if tests cannot run in child processes. `what` is the option that needs them, for the message. */
export function requireChildProcesses(what: string): void {
  if (!isStandalone()) throw usageError(`${what} starts doctest again, which it cannot do from inside a bundle`);
  if (hostProcess!.execArgv.some((word) => /^--inspect(-brk|-wait)?(=|$)/.test(word))) {
    throw usageError(
      `${what} runs the tests in other processes, which --inspect does not reach: leave one of them out`,
    );
  }
}
