// Compiles with the project's esbuild what the runtime cannot.

import { hostPath, hostProcess } from '../host/node.ts';
import { ownFile } from '../host/self.ts';
import { requireFrom } from './configuration.ts';
import { errorInFile } from './source.ts';
import type { CompilerSettings } from './tsconfig.ts';

export interface FoundEsbuild {
  version: string;
  folder: string;
}

interface EsbuildResult {
  code: string;
  map: string;
}

interface EsbuildApi {
  transform(code: string, options: object): Promise<EsbuildResult>;
  transformSync(code: string, options: object): EsbuildResult;
}

interface EsbuildFailure {
  errors?: { text: string; location: { line: number } | null }[];
}

const knownEsbuilds = /* @__PURE__ */ new Map<string, FoundEsbuild | undefined>();

function esbuildSeenFrom(folder: string): FoundEsbuild | undefined {
  if (!knownEsbuilds.has(folder)) {
    try {
      const { version } = requireFrom(folder)('esbuild/package.json') as FoundEsbuild;
      knownEsbuilds.set(folder, { version, folder });
    } catch {
      knownEsbuilds.set(folder, undefined);
    }
  }
  return knownEsbuilds.get(folder);
}

/** The esbuild of the project, of the workspace that `file` is in, or beside this module. It is not started. */
export function findEsbuild(file: string, cwd: string): FoundEsbuild | undefined {
  const path = hostPath();
  return esbuildSeenFrom(cwd) ?? esbuildSeenFrom(path.dirname(file)) ?? esbuildSeenFrom(path.dirname(ownFile() || cwd));
}

/** JSX that the project leaves to its bundler must still become calls here. */
function jsxMode(code: string, { jsx = '', jsxFactory }: CompilerSettings): string {
  if (/^react(?:-jsx|-jsxdev)?$/i.test(jsx)) return jsx;
  return jsxFactory || /\bimport\s+(?:\*\s*as\s+)?React\b|@jsx\s/.test(code) ? 'react' : 'react-jsx';
}

function esbuildOptions(code: string, file: string, settings: CompilerSettings, withMap: boolean): object {
  return {
    loader: file.endsWith('x') ? file.slice(-3) : 'ts',
    format: file.endsWith('.cts') || /^export\s*=/m.test(code) ? 'cjs' : undefined,
    platform: 'node',
    target: `node${hostProcess!.versions['node']!.split('-')[0]}`,
    tsconfigRaw: { compilerOptions: { ...settings, jsx: jsxMode(code, settings) } },
    sourcefile: hostPath().basename(file),
    sourcemap: withMap,
    logLevel: 'silent',
  };
}

function esbuildApi({ folder }: FoundEsbuild): EsbuildApi {
  return requireFrom(folder)('esbuild') as EsbuildApi;
}

export function compileWithEsbuild(
  esbuild: FoundEsbuild,
  code: string,
  file: string,
  settings: CompilerSettings,
  withMap: boolean,
): EsbuildResult {
  try {
    return esbuildApi(esbuild).transformSync(code, esbuildOptions(code, file, settings, withMap));
  } catch (error) {
    const first = (error as EsbuildFailure).errors?.[0];
    throw first?.location ? errorInFile(first.text, file, first.location.line) : error;
  }
}

/** Without a map. esbuild works in a process of its own meanwhile. */
export function compileAsideWithEsbuild(
  esbuild: FoundEsbuild,
  code: string,
  file: string,
  settings: CompilerSettings,
): Promise<EsbuildResult> {
  return esbuildApi(esbuild).transform(code, esbuildOptions(code, file, settings, false));
}
