// Keeps V8's bytecode of the pieces between runs of the command.

import { writeAtomically } from './files.ts';
import type { PieceCompiler, PieceScript } from './lazy.pieces.ts';
import { builtin, type HostBuffer, hostFs, hostPath, hostProcess, hostRuntime, stampOfStats } from './node.ts';
import { isOwnFolder } from './trust.ts';

/**
 * A cache file holds a stamp of the source, and then the bytecode twice. V8 crashes on damaged bytecode, and comparing
 * two copies is far quicker than a checksum in JavaScript that has not been compiled yet.
 */
function soundBytecode(stored: HostBuffer, stamp: string): Uint8Array | undefined {
  const middle = (stored.length + stamp.length) / 2;
  if (!Number.isInteger(middle) || stored.toString('latin1', 0, stamp.length) !== stamp) return undefined;
  return stored.compare(stored, middle, stored.length, stamp.length, middle) === 0
    ? stored.subarray(middle)
    : undefined;
}

/**
 * A compiler that stores bytecode. There is none until a run has made the cache folder, since a fresh checkout is often
 * run only once.
 */
export function cachingCompiler(): PieceCompiler | undefined {
  if (hostRuntime() !== 'node') return undefined;
  const { env, argv, versions } = hostProcess!;
  const folder = hostPath().resolve('node_modules/.cache/inline-doctest');
  // Bytecode from a cache is not counted for coverage.
  if (env['NODE_V8_COVERAGE'] || argv.some((word) => word.includes('no-cache')) || !isOwnFolder(folder))
    return undefined;
  const { readFileSync, statSync } = hostFs();
  const unsaved: { entry: string; stamp: string; script: PieceScript }[] = [];
  // Save at exit, when the bytecode includes every function that the run has called.
  hostProcess!.on('exit', () => {
    try {
      const { Buffer } = builtin<{
        Buffer: { from(text: string): Uint8Array; concat(parts: Uint8Array[]): Uint8Array };
      }>('buffer');
      for (const { entry, stamp, script } of unsaved.splice(0)) {
        const bytecode = script.createCachedData();
        writeAtomically(entry, Buffer.concat([Buffer.from(stamp), bytecode, bytecode]), 0o600);
      }
    } catch {
      // A read-only folder or a full disk costs only time.
    }
  });
  return (file, compile) => {
    const entry = `${folder}/${versions['node']}-${hostPath().basename(file)}.bytecode`;
    // V8 wants its data to begin at a multiple of eight.
    const stamp = stampOfStats(statSync(file, { throwIfNoEntry: false })).padEnd(64);
    let bytecode: Uint8Array | undefined;
    try {
      bytecode = soundBytecode(readFileSync(entry), stamp);
    } catch {
      // No bytecode has been stored yet.
    }
    const script = compile(bytecode);
    if (!bytecode || script.cachedDataRejected) unsaved.push({ entry, stamp, script });
    return script;
  };
}
