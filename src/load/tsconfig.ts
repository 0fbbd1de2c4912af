// What tsconfig.json and package.json say about the files of a folder.

import { readSourceText, statIfPresent } from '../host/files.ts';
import { builtin, hostPath } from '../host/node.ts';
import { errorInFile } from './source.ts';

/** `compilerOptions`, with absolute paths. */
export interface CompilerSettings {
  baseUrl?: string;
  outDir?: string;
  paths?: Record<string, string[]>;
  /** The folder of the file that gave `paths`. */
  pathsFolder?: string;
  target?: string;
  useDefineForClassFields?: boolean;
  verbatimModuleSyntax?: boolean;
  jsx?: string;
  jsxFactory?: string;
}

interface TsconfigFile {
  extends?: string | string[];
  compilerOptions?: CompilerSettings;
  references?: { path: string }[];
}

export interface HostRequire {
  (specifier: string): unknown;
  resolve(specifier: string): string;
}

/** `require` as a module in `folder` has it. */
export function requireFrom(folder: string): HostRequire {
  return builtin<{ createRequire(file: string): HostRequire }>('module').createRequire(hostPath().join(folder, '_'));
}

/** Reads JSON with comments and trailing commas. */
function readConfiguration<T>(file: string): T {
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

function findExtendedConfig(name: string, file: string): string {
  const folder = hostPath().dirname(file);
  for (const specifier of [name, `${name}.json`, `${name}/tsconfig.json`]) {
    try {
      const found = requireFrom(folder).resolve(specifier);
      if (hostPath().isAbsolute(found) && !/\.[cm]?js$/.test(found)) return found;
    } catch {
      // The next spelling may exist.
    }
  }
  throw errorInFile(`cannot find '${name}', which ${hostPath().basename(file)} extends`, file, 1);
}

/** `chain` holds the files that led here, the project's own first. */
function readCompilerSettings(file: string, chain: string[]): CompilerSettings {
  if (chain.includes(file)) throw errorInFile(`${hostPath().basename(file)} extends itself`, file, 1);
  const path = hostPath();
  const folder = path.dirname(file);
  const config = readConfiguration<TsconfigFile>(file);
  const projectFolder = JSON.stringify(path.dirname(chain[0] ?? file)).slice(1, -1);
  const text = JSON.stringify(config.compilerOptions ?? {}).replaceAll('${configDir}', () => projectFolder);
  const own = JSON.parse(text) as CompilerSettings;
  if (typeof own.baseUrl === 'string') own.baseUrl = path.resolve(folder, own.baseUrl);
  if (own.outDir) own.outDir = path.resolve(folder, own.outDir);
  if (own.paths) own.pathsFolder = folder;
  // A root that only lists its parts, as Vite's templates do, leaves the options to them. The first has the last word.
  const parts = (chain.length ? [] : (config.references ?? []))
    .map((reference) => path.resolve(folder, reference.path))
    .filter((part) => path.dirname(part) === folder && statIfPresent(part)?.isFile())
    .reverse();
  const bases = [config.extends ?? []].flat().map((name) => findExtendedConfig(name, file));
  return Object.assign({}, ...[...parts, ...bases].map((base) => readCompilerSettings(base, [...chain, file])), own);
}

/** What `read` makes of the nearest of the files called `names`, in `folder` or above it. */
function fromNearestFile<T>(known: Map<string, T>, folder: string, names: string[], read: (file?: string) => T): T {
  if (!known.has(folder)) {
    const path = hostPath();
    const parent = path.dirname(folder);
    const file = names.map((name) => path.join(folder, name)).find((file) => statIfPresent(file)?.isFile());
    const isLast = file || parent === folder || path.basename(folder) === 'node_modules';
    known.set(folder, isLast ? read(file) : fromNearestFile(known, parent, names, read));
  }
  return known.get(folder)!;
}

const knownCompilerSettings = /* @__PURE__ */ new Map<string, CompilerSettings>();
const knownPackageTypes = /* @__PURE__ */ new Map<string, boolean>();

export function compilerSettingsFor(folder: string): CompilerSettings {
  return fromNearestFile(knownCompilerSettings, folder, ['tsconfig.json', 'jsconfig.json'], (file) =>
    file ? readCompilerSettings(file, []) : {},
  );
}

export function isInModulePackage(folder: string): boolean {
  const read = (file?: string) => !!file && readConfiguration<{ type?: string }>(file).type === 'module';
  return fromNearestFile(knownPackageTypes, folder, ['package.json'], read);
}
