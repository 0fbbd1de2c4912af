// Starts and ends processes, and reads lines from them.

import { builtin, hostFs, hostProcess } from '../host/node.ts';
import { systemErrorCode } from '../host/output.ts';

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

interface SpawnedProcess {
  child: HostChild;
  kill(signal: string): void;
  /** Also signals all that the process has started. */
  killAll(signal: string): void;
}

export interface FinishedChild {
  status: number | null;
  stdout: string;
  stderr: string;
  error?: Error;
}

interface ChildProcessModule {
  spawn(command: string, words: string[], options: object): HostChild;
  spawnSync(command: string, words: string[], options: object): FinishedChild;
}

/** Returns a function that takes text in any chunks, and calls `take` for each whole line. */
export function lineSplitter(take: (line: string) => void): (text: string) => void {
  let open = '';
  return (text) => {
    const lines = text.split('\n');
    lines[0] = open + lines[0];
    open = lines.pop()!;
    for (const line of lines) take(line);
  };
}

/** In a group of its own, a child hears Ctrl-C only from us, and can be ended with all that it has started. */
function inOwnGroup(options: object): object {
  return { ...options, detached: hostProcess!.platform !== 'win32' };
}

export function spawnProcess(command: string, words: string[], options: object): SpawnedProcess {
  const child = builtin<ChildProcessModule>('child_process').spawn(command, words, inOwnGroup(options));
  // Forget the pid on exit, because the system may then give it to another process.
  let livePid = child.pid;
  child.on('exit', () => {
    livePid = undefined;
  });
  return { child, kill: (signal) => signalProcess(livePid, signal), killAll: (signal) => signalGroup(livePid, signal) };
}

export function runProcess(command: string, words: string[], options: object): FinishedChild {
  return builtin<ChildProcessModule>('child_process').spawnSync(command, words, inOwnGroup(options));
}

/** Takes the place of `child.kill`, which works only once for each child on Deno. */
function signalProcess(pid: number | undefined, signal: string): void {
  try {
    if (pid && signal === 'SIGKILL' && hostProcess!.platform === 'win32') killWindowsTree(pid);
    if (pid) hostProcess!.kill(pid, signal);
  } catch {
    // It has ended already.
  }
}

/** Kills a whole process tree. Windows has no groups, and killing `cmd.exe` would leave its command running. */
function killWindowsTree(pid: number): void {
  const taskkill = `${hostProcess!.env['SystemRoot']}\\System32\\taskkill.exe`;
  runProcess(taskkill, ['/pid', `${pid}`, '/t', '/f'], { stdio: 'ignore', windowsHide: true });
}

function signalGroup(pid: number | undefined, signal: string): void {
  if (hostProcess!.platform !== 'win32') signalProcess(pid && -pid, signal);
  // A Windows console gives Ctrl-C to all its processes by itself. Every other signal kills outright there.
  else if (signal !== 'SIGINT') signalProcess(pid, 'SIGKILL');
}

/**
 * Kills the child's group when this process ends, however it ends: a child in an endless loop would never notice.
 * Returns a function that kills the group now. On Windows the runtime ends children with their parent.
 */
export function tieGroupToParent({ pid }: HostChild): () => void {
  if (!pid || hostProcess!.platform === 'win32') return () => {};
  const script = 'read line; kill -s KILL -- "-$0"';
  const reaper = spawnProcess('/bin/sh', ['-c', script, `${pid}`], { stdio: ['pipe', 'ignore', 'ignore'] });
  reaper.child.on('error', () => {});
  return () => {
    signalGroup(pid, 'SIGKILL');
    reaper.kill('SIGKILL');
  };
}

/** Returns a function that blocks until a line has come, or throws at the end of the input. */
export function blockingLineReader(fd: number): () => string {
  const { readSync } = hostFs();
  type Decoder = new () => { write(bytes: Uint8Array): string };
  const { StringDecoder } = builtin<{ StringDecoder: Decoder }>('string_decoder');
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
