// Which file this module is in, and whether it has that file to itself.

import { entryFile, readIfAllowed } from './entry.ts';
import { isWholeModule } from './marks.ts';
import { comparablePath, hostFs, hostProcess } from './node.ts';
import { captureCaller, parseStack, stackText } from './stack.ts';

/** The build defines it. It gives the public names, as a namespace. */
declare function $exports(): Record<string, unknown>;

let ownFilePath: string | undefined;
let ownFileIsWhole: boolean | undefined;

/**
 * This module's path, read from a stack frame. `import.meta` would not compile to CommonJS, and some bundlers freeze it
 * at build time.
 */
export function ownFile(): string {
  ownFilePath ??= parseStack(stackText(captureCaller(captureCaller)))[0]?.file ?? '';
  return ownFilePath;
}

/** Whether the runtime was started on this very file, which is then the command. */
export function isOwnFile(script: string): boolean {
  return script === ownFile() || entryFile(script) === ownFile();
}

/** Reads the first and last 200 bytes. Reading all of this module would cost every run 3 ms. */
function readEnds(file: string): string {
  const fs = hostFs();
  const bytes = new Uint8Array(400);
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.readSync(descriptor, bytes, 0, 200, 0);
    fs.readSync(descriptor, bytes, 200, 200, Math.max(fs.fstatSync(descriptor).size - 200, 0));
  } finally {
    fs.closeSync(descriptor);
  }
  return String.fromCharCode(...bytes);
}

/** False in a bundle, which has code before the first or after the last line that the build puts around this module. */
export function isStandalone(): boolean {
  const file = ownFile();
  ownFileIsWhole ??=
    isWholeModule(readIfAllowed(file, () => readEnds(file))) ||
    isWholeModule(readIfAllowed(file, () => hostFs().readFileSync(file, 'latin1')));
  return ownFileIsWhole;
}

/** Whether a frame in `file` is sure to be ours. A browser cannot read the file, and goes by its name. */
export function holdsOnlyOwnCode(file: string): boolean {
  const isOwn = comparablePath(file) === comparablePath(ownFile());
  return isOwn && (isStandalone() || (!hostProcess && /\/doctest\.m?[jt]s$/.test(file)));
}

/** The script that starts the command. */
export function commandFile(): string {
  return ownFile();
}

/** What an import of `file` gives, where that is known without asking the runtime. */
export function ownExportsFor(file: string): Record<string, unknown> | undefined {
  return holdsOnlyOwnCode(file) ? $exports() : undefined;
}
