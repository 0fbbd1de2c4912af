// Works out what files depend on, without running them. Where it cannot tell, it says that they do.

import { readSourceText, realPathOf, statIfPresent } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { holdsOnlyOwnCode } from '../../host/self.ts';
import { isAtOrUnder } from '../../load/find.ts';
import { completeModulePath, resolveImport } from '../../load/resolve.ts';
import { resolveKey } from '../../load/runner/records.ts';
import { IN_NODE_MODULES, SOURCE_FILE } from '../../load/source.ts';
import { isInOwnPackage } from '../../load/state.ts';
import type { Options } from '../../options/table.ts';
import { stringContent } from '../../syntax/expressions.ts';
import { parseSource } from '../../syntax/parse.ts';
import { withoutCasts } from '../../syntax/syntax.ts';

/** These decide how every file is found, resolved or compiled, or which packages there are. */
export const SETTINGS_FILE =
  /[\\/](?:package(?:-lock)?\.json|pnpm-lock\.yaml|(?:yarn|bun|deno)\.lock|[jt]sconfig[^\\/]*\.json|deno\.jsonc?|\.gitignore)$/;

/** Text that may be the path of a fixture, a snapshot or a worker's script. A false match only runs a test more. */
const QUOTED_PATH = /(?<=['"`])(?:\.\.?\/[^'"`\n]{1,200}|[\w./-]{1,200}\.\w{1,10})(?=['"`])/g;

interface FileInputs {
  /** The files and folders that it imports or names. They need not exist. */
  paths: Set<string>;
  /** It computes what it imports, or does not parse. */
  mayImportAnything: boolean;
  /** An import leads nowhere, perhaps to a file that has been deleted. */
  lacksImport: boolean;
  registersReporter: boolean;
}

function addNamedPaths({ paths }: FileInputs, source: string, file: string): void {
  const { resolve, dirname } = hostPath();
  for (const text of new Set(source.match(QUOTED_PATH))) {
    for (const path of [resolve(dirname(file), text), resolve(text)]) {
      const kind = statIfPresent(path);
      // `import './lib'` means one file of that folder, and `'../'` no particular one.
      if (kind?.isDirectory() && (isAtOrUnder(file, path) || paths.has(completeModulePath(path) ?? ''))) continue;
      paths.add(kind ? realPathOf(path) : path);
    }
  }
}

function readInputs(file: string): FileInputs {
  const inputs = { paths: new Set<string>(), mayImportAnything: false, lacksImport: false, registersReporter: false };
  const isFollowed = SOURCE_FILE.test(file) && !IN_NODE_MODULES.test(file) && statIfPresent(file)?.isFile();
  if (!isFollowed || holdsOnlyOwnCode(file) || isInOwnPackage(file)) return inputs;
  const source = readSourceText(file);
  const p = parseSource(source, file, false);
  if ('reason' in p) return { ...inputs, mayImportAnything: true };
  const add = (specifier: string, isRequired: boolean): void => {
    try {
      const key = (isRequired && resolveImport(specifier, file, 'require')) || resolveKey(specifier, file);
      inputs.paths.add(key.split('\0')[0]!);
    } catch {
      inputs.lacksImport = true;
    }
  };
  for (const { text } of p.modules) add(text, false);
  for (const { left, items } of p.calls) {
    const { kind, text: callee } = withoutCasts(left!);
    const [first] = items!;
    inputs.registersReporter ||= /^register(?:Reporter|Listener)$/.test(callee);
    if (!first || !(callee === 'importFresh' || (kind === 'name' && /^(?:import|require)$/.test(callee)))) continue;
    if (first.kind === 'string') add(stringContent(source, first), callee === 'require');
    else inputs.mayImportAnything = true;
  }
  addNamedPaths(inputs, source, file);
  return inputs;
}

/** Reads each file once, so make a new one after files have changed. */
export class ImportGraph {
  private readonly known = new Map<string, FileInputs>();

  registersReporter(file: string): boolean {
    return this.inputsOf(file).registersReporter;
  }

  /** Those of `roots` that are among `changed`, or depend on one of those. A changed folder is a submodule. */
  dependents(roots: string[], changed: string[]): string[] {
    const { dirname } = hostPath();
    const users = new Map<string, string[]>(roots.map((root) => [root, []]));
    const deleted = changed.filter((path) => !statIfPresent(path));
    const folders = changed.filter((path) => statIfPresent(path)?.isDirectory());
    // What an import of a deleted file finds now is new to its importers.
    const reached = new Set(deleted.flatMap((path) => completeModulePath(path.replace(SOURCE_FILE, '')) ?? []));
    for (let path of changed) for (; !reached.has(path); path = dirname(path)) reached.add(path);
    const mayBeImported = changed.some((path) => SOURCE_FILE.test(path) || path.endsWith('.json'));
    for (const file of users.keys()) {
      const { paths, mayImportAnything, lacksImport } = this.inputsOf(file);
      const isInDoubt = (mayImportAnything && mayBeImported) || (lacksImport && deleted.length > 0);
      if (isInDoubt || folders.some((folder) => isAtOrUnder(file, folder))) reached.add(file);
      for (const path of paths) if (!users.get(path)?.push(file)) users.set(path, [file]);
    }
    for (const path of reached) for (const user of users.get(path) ?? []) reached.add(user);
    return roots.filter((root) => reached.has(root));
  }

  private inputsOf(file: string): FileInputs {
    if (!this.known.has(file)) this.known.set(file, readInputs(file));
    return this.known.get(file)!;
  }
}

/** The run itself refuses one that is missing. */
export function setUpFilesOf({ setup }: Options): string[] {
  return setup.flatMap((path) => completeModulePath(hostPath().resolve(path)) ?? []);
}
