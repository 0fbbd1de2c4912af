// Where this module is when it is the package in pieces, which no bundle ever contains.

import { comparablePath, hostPath, hostProcess } from './node.ts';

/** The build defines both at the top of each entry: the folder of the pieces, and whether the entry is the command. */
declare const $folder: string;
declare const $isCommand: boolean;
/** The public names, as a namespace. */
declare function $exports(): Record<string, unknown>;

export function ownFile(): string {
  return hostPath().join($folder, 'index.mjs');
}

export function isOwnFile(_script: string): boolean {
  return $isCommand;
}

export function isStandalone(): boolean {
  return true;
}

/** The command may have been started by a path in another letter case. */
function beginsWithPath(file: string, start: string): boolean {
  return comparablePath(file).startsWith(comparablePath(start));
}

export function holdsOnlyOwnCode(file: string): boolean {
  return hostProcess !== undefined && (beginsWithPath(file, $folder) || beginsWithPath(file, commandFile()));
}

let commandPath: string | undefined;

export function commandFile(): string {
  commandPath ??= hostPath().join($folder, '../bin/doctest.cjs');
  return commandPath;
}

export function ownExportsFor(file: string): Record<string, unknown> | undefined {
  return beginsWithPath(file, hostPath().dirname($folder) + hostPath().sep) ? $exports() : undefined;
}
