// Loads each piece of the package when it is first used.
//
// That may be in the middle of a test which has replaced `fs` or hooked `require`, so this relies on neither.

import { shared } from '../shared.ts';
import { pastMockFs } from './captured.ts';
import type { HostFs } from './node.ts';

export interface PieceScript {
  cachedDataRejected?: boolean;
  createCachedData(): Uint8Array;
  runInThisContext(): unknown;
}

export interface PieceHost {
  fs: HostFs;
  vm: { Script: new (code: string, options: object) => PieceScript };
}

/** Turns the file of a piece into a script. `compile` does so from the source, with bytecode if it is given some. */
export type PieceCompiler = (file: string, compile: (bytecode?: Uint8Array) => PieceScript) => PieceScript;

type Pieces = Record<string, object>;

/** The exports of each piece, by its name. All entry points of one installed package share the same table. */
export function openPieces(
  folder: string,
  names: string[],
  { fs, vm }: PieceHost,
  entry: () => object,
  compiler: PieceCompiler = (_file, compile) => compile(),
): Pieces {
  const [{ readFileSync }, { Script }, { defineProperty }] = [fs, vm, Object];
  return shared(`pieces ${folder}`, () => {
    const pieces: Pieces = {};
    const load = (name: string): object => {
      if (name === 'entry') return entry();
      const filename = `${folder}${name}.js`;
      const source = readFileSync(filename, 'utf8');
      const script = compiler(filename, (cachedData) => new Script(source, { filename, cachedData }));
      return (script.runInThisContext() as (pieces: Pieces) => object)(pieces);
    };
    for (const name of ['entry', ...names]) {
      const get = (): unknown => defineProperty(pieces, name, { value: pastMockFs(() => load(name)) })[name];
      defineProperty(pieces, name, { get, configurable: true });
    }
    return pieces;
  });
}
