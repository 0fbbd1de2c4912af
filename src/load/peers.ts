// Finds the optional peers, such as esbuild and jsdom, among the packages of the user's project.

import { usageError } from '../errors.ts';
import { hostPath, hostProcess } from '../host/node.ts';
import { ownFile } from '../host/self.ts';
import { type InstalledPeer, peerSeenFrom } from './project/packages.ts';
import { loaderState } from './state.ts';

const knownPeers = /* @__PURE__ */ new Map<string, InstalledPeer | undefined>();

/** Looks for the peer from the project, from the workspace of `file`, and from doctest itself, without loading it. */
export function findPeer(name: string, file?: string): InstalledPeer | undefined {
  if (!hostProcess) return undefined;
  const { dirname, isAbsolute } = hostPath();
  const files = [file ?? '', ownFile()].filter((path) => isAbsolute(path));
  for (const folder of [loaderState().cwd || hostProcess.cwd(), ...files.map((path) => dirname(path))]) {
    const key = `${name} ${folder}`;
    if (!knownPeers.has(key)) knownPeers.set(key, peerSeenFrom(name, folder));
    if (knownPeers.get(key)) return knownPeers.get(key);
  }
  return undefined;
}

/** The peer, if this process has had a reason to look for it. */
export function soughtPeer(name: string): InstalledPeer | undefined {
  return [...knownPeers].find(([key, peer]) => peer && key.startsWith(`${name} `))?.[1];
}

export function installCommand(name: string): string {
  return `npm install --save-dev ${name}`;
}

/** Like `findPeer`, but a missing one is wrong usage. `user` is what needs it, such as `--coverage`. */
export function neededPeer(name: string, user: string, file?: string): InstalledPeer {
  const peer = findPeer(name, file);
  if (peer) return peer;
  throw usageError(
    hostProcess
      ? `${user} needs the package ${name}, which is not installed: ${installCommand(name)}`
      : `${user} needs the package ${name}, which only Node, Bun and Deno can load on demand`,
  );
}
