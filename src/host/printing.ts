// Takes over what user code prints during a run. It then keeps its order with the report, arrives whole however the
// process ends, and can be sent elsewhere.

import { builtin, hostProcess, hostRuntime } from './node.ts';
import { clearStatusLine, isTerminal, outputBytes, standardChannel } from './output.ts';

export type PrintHandler = (fd: 1 | 2, bytes: Uint8Array) => void;

type StreamWrite = (chunk: string | Uint8Array, ...rest: unknown[]) => unknown;
type ConsoleMethods = Record<string, (...args: unknown[]) => void>;

/** Defines the property, and returns a function that restores it, unless user code has replaced it since. */
function overrideProperty(target: object, key: string, descriptor: PropertyDescriptor): () => void {
  const before = Object.getOwnPropertyDescriptor(target, key);
  Reflect.defineProperty(target, key, { configurable: true, ...descriptor });
  return () => {
    const now = Object.getOwnPropertyDescriptor(target, key);
    if (now?.value !== descriptor.value || now?.get !== descriptor.get) return;
    if (before) Reflect.defineProperty(target, key, before);
    else Reflect.deleteProperty(target, key);
  };
}

/**
 * Calls a write's callback soon, as a stream would. `console.log` always passes the same callback, so repeats are
 * counted and not queued.
 */
function writeAcknowledger(): (done: () => void) => void {
  let waiting: { done: () => void; count: number } | undefined;
  return (done) => {
    if (waiting?.done === done) return void waiting.count++;
    const batch = { done, count: 1 };
    void Promise.resolve().then(() => {
      if (waiting === batch) waiting = undefined;
      while (batch.count-- > 0) done();
    });
    waiting = batch;
  };
}

function interceptStream(stream: object, fd: 1 | 2, print: PrintHandler): (() => void)[] {
  const isBun = hostRuntime() === 'bun';
  if (hostProcess?.platform === 'win32' && isTerminal(fd)) {
    const original = (stream as Record<string, StreamWrite>)[isBun ? 'write' : '_write']!;
    standardChannel(fd).sink ??= (bytes) => void original.call(stream, bytes, 'buffer', () => {});
  }
  const overrideWrite = (key: string, acknowledge: (done: () => void) => void): (() => void) => {
    const value: StreamWrite = (chunk, ...rest) => {
      print(fd, outputBytes(chunk, typeof chunk === 'string' && typeof rest[0] === 'string' ? rest[0] : undefined));
      if (typeof rest.at(-1) === 'function') acknowledge(rest.at(-1) as () => void);
      return true;
    };
    return overrideProperty(stream, key, { value: Object.assign(value, { isDoctests: true }), writable: true });
  };
  // If a timeout stops a stream inside its own `write`, the stream never writes again. So replace `write` too, unless
  // the program has put a spy there. On Bun `write` is always an own property, and so no sign of a spy.
  const hasSpy = !isBun && Object.hasOwn(stream, 'write') && !('isDoctests' in (stream as { write: object }).write);
  return [
    ...(hasSpy ? [] : [overrideWrite('write', writeAcknowledger())]),
    overrideWrite('_write', (done) => done()),
    overrideProperty(stream, '_writev', { value: null, writable: true }),
    // Ending the stream would shut down a socket that the report still needs.
    overrideProperty(stream, '_final', { value: (done: () => void) => done(), writable: true }),
  ];
}

/** On Bun and Deno, `console` writes straight to the descriptors. With `replace`, a Node `Console` takes its place. */
function interceptNativeConsole(replace: boolean): (() => void)[] {
  const { console } = globalThis as unknown as { console: ConsoleMethods };
  type ConsoleModule = { Console: new (stdout: unknown, stderr: unknown) => ConsoleMethods };
  let substitute: ConsoleMethods | undefined;
  const names = 'log info debug warn error trace assert dir dirxml table count countReset time timeLog timeEnd';
  return `${names} group groupCollapsed groupEnd`.split(' ').map((name) => {
    const native = console[name];
    const value = (...args: unknown[]): void => {
      clearStatusLine();
      if (!replace && name === 'log') standardChannel(1).midLine = false;
      if (replace)
        substitute ??= new (builtin<ConsoleModule>('console').Console)(hostProcess!.stdout, hostProcess!.stderr);
      (substitute ? substitute[name] : native)?.apply(substitute ?? console, args);
    };
    return overrideProperty(console, name, { value, writable: true });
  });
}

/**
 * Sends what is written to `process.stdout` and `process.stderr` to `print`, and returns the undo. With `everything`,
 * it catches all the output that it can, even at some cost in start-up time.
 */
export function interceptPrinting(print: PrintHandler, everything: boolean): () => void {
  if (!hostProcess) return () => {};
  const undos: (() => void)[] = [];
  // Node makes each stream on first use, which takes milliseconds. If `net` has not loaded, no stream for a pipe or a
  // terminal exists yet, so each can be intercepted when it is made.
  const loaded = (hostProcess as { moduleLoadList?: string[] }).moduleLoadList;
  const lazy = !everything && hostProcess.platform !== 'win32' && !loaded?.includes('NativeModule net');
  for (const fd of [1, 2] as const) {
    const name = fd === 1 ? 'stdout' : 'stderr';
    const makeStream = Object.getOwnPropertyDescriptor(hostProcess, name)?.get;
    if (!lazy || !makeStream) {
      undos.push(...interceptStream(hostProcess[name], fd, print));
      continue;
    }
    let stream: object | undefined;
    const get = (): object => {
      if (!stream) {
        const made = makeStream.call(hostProcess) as object;
        undos.push(...interceptStream(made, fd, print));
        stream = made;
      }
      return stream;
    };
    undos.push(overrideProperty(hostProcess, name, { get }));
  }
  if (hostRuntime() !== 'node') undos.push(...interceptNativeConsole(everything));
  return () => {
    for (const undo of undos.splice(0).reverse()) undo();
  };
}
