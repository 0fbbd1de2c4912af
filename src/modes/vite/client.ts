// Asks Vite, and waits for the answer. The first question starts its thread.

import { usageError } from '../../errors.ts';
import { EVERY_TEST, listingOf } from '../../features/reads/graph.ts';
import { bytesOf, realPathOf } from '../../host/files.ts';
import { builtin, type HostBuffer, hostPath, hostProcess } from '../../host/node.ts';
import { writeStandard } from '../../host/output.ts';
import { parseStack } from '../../host/stack.ts';
import { isOwnFolder } from '../../host/trust.ts';
import { urlOfModule } from '../../host/urls.ts';
import { findCacheFolder } from '../../load/cache.ts';
import { findPeer, installCommand, neededPeer } from '../../load/peers.ts';
import { findPackageFolder, packageOf } from '../../load/project/packages.ts';
import { errorInFile, IN_NODE_MODULES } from '../../load/source.ts';
import { asLoader, loaderState, noteImport } from '../../load/state.ts';
import type { ExtensionChannel } from '../../model/hooks.ts';
import { shownFile } from '../../model/places.ts';
import type { ViteCalls, ViteFault, ViteInputs, ViteReply, ViteRequest, ViteSetup } from './protocol.ts';
import { plainViteValue } from './thread/configuration.ts';
import { type VitePort, type ViteThreadData, viteThreadScript } from './thread/serve.ts';

/** How long the loader waits for Vite. Meanwhile it hears no signal and no timer. */
export const VITE_PATIENCE_MS = 120_000;

interface ViteThreads {
  Worker: new (script: string, options: object) => { unref(): void; on(event: 'error', hear: () => void): void };
  MessageChannel: new () => Record<'port1' | 'port2', VitePort>;
  receiveMessageOnPort(port: VitePort): { message: [number, ViteReply] } | undefined;
}

interface ViteSerializer {
  serialize(value: unknown): HostBuffer;
  deserialize(bytes: Uint8Array): unknown;
}

let viteTransport: ((request: ViteRequest) => ViteReply) | undefined;
let isViteInUse = false;
let variablesForVite: object | undefined;

/** Call this before a test can change the environment variables, since a test may be the first to need Vite. */
export function noteVariablesForVite(): void {
  variablesForVite = { ...hostProcess!.env };
}

function installedViteFolders(): string[] {
  const vitest = findPeer('vitest')?.folder;
  // Vitest may have a Vite of its own, which the project cannot import.
  const folders = [findPeer('vite')?.folder, vitest && findPackageFolder('vite', realPathOf(vitest))];
  return folders.flatMap((folder) => (folder ? realPathOf(folder) : []));
}

/** The folder of an installed Vite that has environments, which is version 6 or later. */
export function findViteFolder(): string | undefined {
  return installedViteFolders().find((folder) => !/^[0-5]\./.test(packageOf(folder)?.version ?? ''));
}

export function hasOnlyOldVite(): boolean {
  return installedViteFolders().length > 0 && !findViteFolder();
}

/** For Node's own cache of the bytecode of dependencies. */
export function dependencyCacheFolder(): string | undefined {
  const folder = loaderState().cache && findCacheFolder(loaderState().cwd);
  return folder && isOwnFolder(folder) ? hostPath().join(folder, 'node') : undefined;
}

function viteEntryUrl(): string {
  if (hasOnlyOldVite()) throw usageError(`doctest needs Vite 6 or later: ${installCommand('vite@latest')}`);
  const folder = findViteFolder() ?? neededPeer('vite', "to use Vite's plugins, doctest").folder;
  return urlOfModule(hostPath().join(folder, 'dist/node/index.js'));
}

function startViteThread(): (request: ViteRequest) => ViteReply {
  const { Worker, MessageChannel, receiveMessageOnPort } = builtin<ViteThreads>('worker_threads');
  const url = viteEntryUrl();
  const { port1: port, port2 } = new MessageChannel();
  const replies = new Int32Array(new SharedArrayBuffer(4));
  const workerData: ViteThreadData = { url, port: port2, replies, cacheFolder: dependencyCacheFolder() };
  // SvelteKit lets tests import its server-only modules where `TEST` is set.
  const env = { ...(variablesForVite ?? hostProcess!.env), TEST: 'true' };
  const worker = new Worker(viteThreadScript(), { eval: true, workerData, transferList: [port2], env });
  worker.on('error', () => {});
  worker.unref();
  let asked = 0;
  return (request) => {
    port.postMessage([++asked, request]);
    for (;;) {
      const seen = Atomics.load(replies, 0);
      // Skip an old reply, left behind by a test that was stopped while it waited.
      const [number, reply] = receiveMessageOnPort(port)?.message ?? [];
      if (number === asked) return reply!;
      if (reply || Atomics.wait(replies, 0, seen, VITE_PATIENCE_MS) !== 'timed-out') continue;
      const silence = { printed: '', fault: { message: `Vite gave no answer in ${VITE_PATIENCE_MS} ms`, stack: '' } };
      viteTransport = () => silence;
      return silence;
    }
  };
}

function sendToVite(request: ViteRequest): ViteReply {
  viteTransport ??= asLoader(startViteThread);
  isViteInUse = true;
  const reply = viteTransport(request);
  // Print Vite's output on standard error, since a report may have standard output.
  writeStandard(2, reply.printed);
  return { ...reply, printed: '' };
}

/** The channel takes JSON, which has no form for a RegExp or for `Infinity`. */
function packedForChannel(value: unknown): string {
  return builtin<ViteSerializer>('v8').serialize(value).toString('base64');
}

function unpackedFromChannel<Value>(text: string): Value {
  return builtin<ViteSerializer>('v8').deserialize(bytesOf(text, 'base64')) as Value;
}

/** Has a worker process send its requests to Vite through the main process. */
export function reachViteThrough(channel: ExtensionChannel): void {
  viteTransport = (request) => unpackedFromChannel(channel.ask(packedForChannel(request)));
}

/** In the main process, answers a worker's request. */
export function answerViteRequest(request: string): string {
  try {
    return packedForChannel(sendToVite(unpackedFromChannel(request)));
  } catch (error) {
    return packedForChannel({ printed: '', fault: { message: (error as Error).message, stack: '' } });
  }
}

function withViteFunctions(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { viteFunction } = value as { viteFunction?: number };
  if (viteFunction !== undefined) {
    return (...args: unknown[]) => askVite('call', viteFunction, plainViteValue(args, () => {}) as unknown[]);
  }
  for (const [key, inner] of Object.entries(value)) Reflect.set(value, key, withViteFunctions(inner));
  return value;
}

function configurationError({ message, stack }: ViteFault, given: string | ViteSetup): Error {
  const file = typeof given === 'string' ? given : (given.entry?.[0] ?? given.file);
  const frames = parseStack(stack).filter(
    (frame) => hostPath().isAbsolute(frame.file) && !IN_NODE_MODULES.test(frame.file),
  );
  const places = frames.slice(0, 3).map((frame) => `at ${shownFile(frame.file)}:${frame.line}`);
  const subject = file ? shownFile(file) : "Vite's configuration";
  return usageError([`${subject} did not load: ${message}`, ...places].join('\n'));
}

/**
 * A plugin may keep what it has read and use it for any later module, so every test depends on it. Only a module's own
 * file, and the folders of its `import.meta.glob`, count for that module alone.
 */
function noteViteInputs({ read, listed }: ViteInputs, module: string | undefined): void {
  const own = module?.replace(/\?.*/s, '');
  for (const file of read) if (file !== own) noteImport(file, EVERY_TEST);
  for (const folder of listed) noteImport(listingOf(folder), module ?? EVERY_TEST);
}

export function askVite<Name extends keyof ViteCalls>(
  name: Name,
  ...args: Parameters<ViteCalls[Name]>
): ReturnType<ViteCalls[Name]> {
  const { value, fault, variables, inputs } = sendToVite([name, ...args]);
  const id = name === 'compile' ? (args[2] as string) : name === 'resolve' ? value : undefined;
  if (inputs)
    noteViteInputs(inputs, typeof id === 'string' && hostPath().isAbsolute(id) ? hostPath().resolve(id) : undefined);
  const isOfConfiguration = name === 'read' || name === 'open';
  if (fault && isOfConfiguration) throw configurationError(fault, args[0] as string | ViteSetup);
  if (fault && name === 'compile') {
    const file = (fault.file ?? (args[2] as string)).replace(/\?.*/s, '');
    throw errorInFile(fault.message, hostPath().resolve(file), fault.line ?? 1);
  }
  if (fault) throw new Error(fault.message);
  if (!isOfConfiguration) return value as never;
  Object.assign(hostProcess!.env, variables);
  return withViteFunctions(value) as never;
}

export function hasAskedVite(): boolean {
  return isViteInUse;
}

/** Lets the plugins tidy up. */
export function closeVite(): void {
  if (isViteInUse) askVite('close');
}
