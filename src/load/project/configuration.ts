// Reads the configuration files of a project.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import { builtin, hostPath } from '../../host/node.ts';
import { errorInFile } from '../source.ts';

export interface HostRequire {
  (specifier: string): unknown;
  resolve(specifier: string): string;
  cache: Record<string, { exports: unknown; loaded: boolean } | undefined>;
}

/** `require` as a module in `folder` has it. */
export function requireFrom(folder: string): HostRequire {
  return builtin<{ createRequire(file: string): HostRequire }>('module').createRequire(hostPath().join(folder, '_'));
}

/** Every file that `readConfiguration` has read. All tests may depend on these. */
export const configurationFiles = /* @__PURE__ */ new Set<string>();

/** Reads JSON with comments and trailing commas. */
export function readConfiguration<T>(file: string): T {
  configurationFiles.add(file);
  const blank = (match: string) => (match[0] === '"' ? match : match.replace(/[^\n]/g, ' '));
  const json = readSourceText(file)
    .replace(/"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g, blank)
    .replace(/"(?:[^"\\\n]|\\.)*"|,(?=\s*[\]}])/g, blank);
  try {
    return (JSON.parse(json.trim() ? json : '{}') ?? {}) as T;
  } catch (error) {
    const { message } = error as Error;
    const line = json.slice(0, Number(/position (\d+)/.exec(message)?.[1] ?? 0)).split('\n').length;
    throw errorInFile(`${hostPath().basename(file)} is not valid JSON: ${message}`, file, line);
  }
}

/** What `read` makes of the nearest of the files called `names`, in `folder` or above it. */
export function fromNearestFile<T>(
  known: Map<string, T>,
  folder: string,
  names: string[],
  read: (file?: string) => T,
): T {
  if (!known.has(folder)) {
    const path = hostPath();
    const parent = path.dirname(folder);
    const file = names.map((name) => path.join(folder, name)).find((file) => statIfPresent(file)?.isFile());
    const isLast = file || parent === folder || path.basename(folder) === 'node_modules';
    known.set(folder, isLast ? read(file) : fromNearestFile(known, parent, names, read));
  }
  return known.get(folder)!;
}
