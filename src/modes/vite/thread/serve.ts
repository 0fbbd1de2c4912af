// The thread in which Vite runs. It shares no module with the tests, and the loader can wait for it without `await`.
//
// The thread is started from the text of the functions in this folder. They may name only each other and the globals.

import { hearFileCalls } from '../../../features/reads/calls.ts';
import type { HostProcess } from '../../../host/node.ts';
import type { ViteFault, ViteReply, ViteRequest, ViteSetup } from '../protocol.ts';
import { activeVitePlugins, loadInVite, plainViteValue, readInVite, settleViteConfiguration } from './configuration.ts';
import { listenToViteInputs } from './inputs.ts';
import { compileInVite, openInVite, resolveInVite, startViteServer, viteServerOf } from './server.ts';
import { finalVitePlugin, firstVitePlugin } from './settings.ts';
import type { ViteModule, ViteThread } from './types.ts';

export interface VitePort {
  postMessage(message: unknown): void;
  on(event: 'message', listener: (message: never) => void): void;
  ref(): void;
  unref(): void;
}

export interface ViteThreadData {
  /** The URL of Vite's main entry. */
  url: string;
  port: VitePort;
  /** Counts the replies, so that the loader can wait for the next. */
  replies: Int32Array;
  /** Where Node may keep the bytecode of Vite and the plugins. */
  cacheFolder: string | undefined;
}

interface ViteError {
  message?: string;
  stack?: string;
  plugin?: string;
  id?: string;
  frame?: string;
  loc?: { file?: string; line?: number };
  /** From Vite's own compiler. */
  errors?: ViteError[];
}

function faultOfViteError(thrown: unknown): ViteFault {
  const {
    message = String(thrown),
    stack = '',
    plugin,
    id,
    frame,
    errors,
    loc = errors?.[0]?.loc,
  }: ViteError = Object(thrown);
  const text = [plugin ? `[${plugin}] ${message}` : message, frame ?? []].flat().join('\n');
  const plain = text.replace(/\x1b\[[\d;]*m/g, '').replace(/\S*\.vite-temp[\\/](\S+)\.timestamp-\S+/g, '$1');
  return { message: plain.trimEnd(), stack, file: loc?.file ?? id, line: loc?.line };
}

/**
 * Vite evaluates a bundle of the configuration, so an error has no useful place. Source maps slow every import, so only
 * this second attempt turns them on.
 */
async function throwWithPlace(
  { vite, process }: ViteThread,
  thrown: unknown,
  given: string | ViteSetup,
): Promise<void> {
  if (!/\n +at .*\.timestamp-/.test((thrown as ViteError | undefined)?.stack ?? '')) return;
  (process as { setSourceMapsEnabled?(isOn: boolean): void }).setSourceMapsEnabled?.(true);
  const file = typeof given === 'string' ? given : given.file;
  await vite.loadConfigFromFile({ command: 'serve', mode: 'test' }, file || undefined, undefined, 'silent');
}

async function answerInVite(thread: ViteThread, [name, ...args]: ViteRequest): Promise<unknown> {
  const calls = {
    read: readInVite,
    open: openInVite,
    resolve: resolveInVite,
    compile: compileInVite,
    call: (_: ViteThread, number: number, given: unknown[]) => thread.functions[number]!(...given),
    async close() {
      for (const server of thread.servers.values()) await (await server).server.close();
    },
  };
  try {
    const value = await (calls[name] as (...all: unknown[]) => unknown)(thread, ...args);
    return plainViteValue(value, (call) => ({ viteFunction: thread.functions.push(call) - 1 }));
  } catch (thrown) {
    if (name === 'read' || name === 'open') await throwWithPlace(thread, thrown, args[0] as string | ViteSetup);
    throw thrown;
  }
}

function serveVite(
  { url, port, replies, cacheFolder }: ViteThreadData,
  load: (url: string) => Promise<ViteModule>,
  hear: typeof hearFileCalls,
): void {
  const process = (globalThis as unknown as { process: HostProcess }).process;
  const modules = process.getBuiltinModule('module') as Record<string, ((folder?: string) => void) | undefined>;
  if (cacheFolder) modules['enableCompileCache']?.(cacheFolder);
  const inputs = listenToViteInputs(process, hear);
  const started = load(url).then(
    (vite): ViteThread => ({ vite, process, inputs, servers: new Map(), functions: [], loaded: new Map() }),
  );
  const variablesAtStart = { ...process.env };
  /** Answers are kept, since every worker of a run asks the same questions. */
  const answers = new Map<string, Promise<Partial<ViteReply>>>();
  let printed = '';
  let pending: number | undefined;
  let stray: ViteFault | undefined;

  const reply = (outcome: Partial<ViteReply>): void => {
    if (pending === undefined) return;
    port.postMessage([pending, { ...outcome, printed }]);
    [pending, printed, stray] = [undefined, '', undefined];
    port.ref();
    Atomics.add(replies, 0, 1);
    Atomics.notify(replies, 0);
  };
  const fail = (thrown: unknown): void => {
    stray = faultOfViteError(thrown);
    reply({ fault: stray });
  };
  const answer = async (request: ViteRequest): Promise<Partial<ViteReply>> => {
    const outcome = await started
      .then((thread) => answerInVite(thread, request))
      .then(
        (value) => ({ value }),
        (thrown) => ({ fault: faultOfViteError(thrown) }),
      );
    const isOfConfiguration = request[0] === 'read' || request[0] === 'open';
    const changed = isOfConfiguration
      ? Object.entries(process.env).filter(([name, text]) => variablesAtStart[name] !== text)
      : [];
    if (request[0] === 'close') modules['flushCompileCache']?.();
    return { ...outcome, variables: Object.fromEntries(changed), inputs: inputs.take(isOfConfiguration) };
  };
  // Collect the output for the next reply. A thread's streams need the main thread's event loop, which is blocked while
  // it waits.
  for (const stream of [process.stdout, process.stderr]) {
    stream.write = (chunk, ...rest) => {
      printed += chunk;
      (rest.find((given) => typeof given === 'function') as (() => void) | undefined)?.();
      return true;
    };
  }
  process.exit = (code) => {
    throw new Error(`process.exit(${code ?? ''}) was called`);
  };
  process.on('uncaughtException', fail);
  process.on('beforeExit', () => fail('the configuration or a plugin awaits a promise that can never settle'));

  port.on('message', async ([number, request]: [number, ViteRequest]) => {
    pending = number;
    // Unref the port. The event loop then runs dry if the request can never finish, and `beforeExit` reports that.
    port.unref();
    const key = request[0] === 'call' ? `${number}` : JSON.stringify(request);
    if (!stray && !answers.has(key)) answers.set(key, answer(request));
    const outcome = stray ? { fault: stray } : await answers.get(key)!;
    if (pending === number) reply(outcome);
  });
}

export function viteThreadScript(): string {
  const parts = [
    ...[serveVite, listenToViteInputs, answerInVite, throwWithPlace, faultOfViteError],
    ...[loadInVite, readInVite, settleViteConfiguration, activeVitePlugins, plainViteValue],
    ...[viteServerOf, startViteServer, openInVite, resolveInVite, compileInVite],
    ...[firstVitePlugin, finalVitePlugin],
  ];
  return `${parts.join('\n')}\n${serveVite.name}(require('node:worker_threads').workerData, (url) => import(url), ${hearFileCalls});`;
}
