// Which of the paths that a run touches are the project's, under the names that git and the loader give them.

import { readIfAllowed } from '../../host/entry.ts';
import { statIfPresent } from '../../host/files.ts';
import { comparablePath, hostFs, hostPath, hostProcess } from '../../host/node.ts';
import { pathOfModule } from '../../host/urls.ts';
import { configurationFiles } from '../../load/project/configuration.ts';
import { IN_NODE_MODULES } from '../../load/source.ts';
import { loaderState } from '../../load/state.ts';
import { listingOf, SETTINGS_NAMES } from './graph.ts';

/** The outermost folder with a repository or a package. What tests read outside it is not the project's. */
function outermostProjectFolder(cwd: string): string {
  let root = cwd;
  for (let folder = cwd, last = ''; folder !== last; last = folder, folder = hostPath().dirname(folder)) {
    if (['.git', 'package.json'].some((name) => hostFs().existsSync(listingOf(folder) + name))) root = folder;
  }
  return root;
}

/** Gives an empty list for a path that is not a folder, or cannot be read. */
function namesInFolder(folder: string): string[] {
  try {
    return (hostFs() as unknown as { readdirSync(folder: string): string[] }).readdirSync(folder);
  } catch {
    return [];
  }
}

export class ProjectPaths {
  private readonly cwd: string;
  private readonly root: string;
  private readonly storedNames = new Map<string, string>();
  // These functions are captured now, since a test may spy on them or replace them.
  private readonly resolve = hostPath().resolve;
  private readonly nativeRealPath = hostFs().realpathSync.native;
  private readonly currentFolder = hostProcess!.cwd.bind(hostProcess);

  constructor(cwd: string) {
    this.cwd = cwd;
    this.root = listingOf(outermostProjectFolder(cwd));
  }

  holds(path: string): boolean {
    const folder = listingOf(path);
    return folder.startsWith(this.root) && !IN_NODE_MODULES.test(folder);
  }

  /** Gives nothing for a descriptor, or for a path outside the project. */
  pathOf(given: unknown, mayDifferInCase = true): string | undefined {
    try {
      const isName = typeof given === 'string' || given instanceof Uint8Array;
      const name = isName ? `${given}` : (given as { href?: string } | undefined)?.href;
      const path = name && (isName ? name : pathOfModule(name));
      const full = path && (path.startsWith(this.root) ? this.resolve(path) : this.resolve(this.currentFolder(), path));
      const stored = full && mayDifferInCase ? this.inStoredCase(full) : full;
      return stored && this.holds(stored) ? stored : undefined;
    } catch {
      // A path that is invalid here has made the call itself fail too.
      return undefined;
    }
  }

  /** On Windows and macOS a test may spell a path in another letter case than git and the loader do. */
  private inStoredCase(path: string): string {
    const cut = path.lastIndexOf(hostPath().sep);
    if (comparablePath('A') === 'A') return path;
    // No separator is left, so the path is a drive such as `c:`, or empty.
    if (cut < 0) return path.toUpperCase();
    if (!this.storedNames.has(path)) {
      const name = path.slice(cut);
      const stored = readIfAllowed(path, () => this.nativeRealPath(path))?.slice(-name.length) ?? name;
      const isSame = comparablePath(stored) === comparablePath(name);
      this.storedNames.set(path, this.inStoredCase(path.slice(0, cut)) + (isSame ? stored : name));
    }
    return this.storedNames.get(path)!;
  }

  /** The settings files that exist, and those that the loader would have looked for before we began to listen. */
  settings(): string[] {
    const { dirname } = hostPath();
    const folders = new Set([...loaderState().modesOf.keys()].map(dirname));
    const sought: string[] = [];
    for (const folder of folders) {
      if (!this.holds(folder)) continue;
      folders.add(dirname(folder));
      sought.push(`${listingOf(folder)}package.json`, `${listingOf(folder)}tsconfig.json`);
    }
    const present = [...new Set([listingOf(this.cwd), this.root])].flatMap((folder) =>
      namesInFolder(folder)
        .filter((name) => SETTINGS_NAMES.includes(name))
        .map((name) => folder + name),
    );
    return [...configurationFiles, ...present, ...sought];
  }

  inputsUnder(path: string, withFiles: boolean): string[] {
    if (!statIfPresent(path)?.isDirectory()) return [path];
    try {
      const entries = hostFs().readdirSync(path, { withFileTypes: true });
      const inner = entries.flatMap((entry) => {
        const child = listingOf(path) + entry.name;
        if (!entry.isDirectory()) return withFiles ? child : [];
        return entry.name === '.git' || !this.holds(child) ? [] : this.inputsUnder(child, withFiles);
      });
      return [listingOf(path), ...inner];
    } catch {
      return [listingOf(path)];
    }
  }
}
