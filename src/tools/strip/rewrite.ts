// Rewrites files for `--in-place`, after making backups of those that no compiler could make again.

import { complain } from '../../host/complain.ts';
import { pathWithin, statIfPresent, temporaryFolder } from '../../host/files.ts';
import { hostFs, hostPath } from '../../host/node.ts';
import { packageOf } from '../../load/project/packages.ts';
import { sourceOfBuild } from '../../load/resolve/builds.ts';
import { mapAddressIn } from '../maps.ts';
import { fromWorkingFolder, replaceFiles, type TreeFile } from './tree.ts';

const JAVASCRIPT_FILE = /\.[cm]?jsx?$/;

/** Whether the file has a source map, or the project's tsconfig.json makes it from a source that is still there. */
function isCompilerOutput({ path, content }: TreeFile): boolean {
  if (/\.(?:map|d\.[cm]?ts)$/.test(path)) return true;
  if (!JAVASCRIPT_FILE.test(path)) return false;
  if (mapAddressIn(content.toString()) || statIfPresent(`${path}.map`)) return true;
  try {
    const scope = packageOf(hostPath().dirname(path));
    return scope !== undefined && (sourceOfBuild(path, scope, path) ?? path) !== path;
  } catch {
    // A tsconfig.json that cannot be read proves nothing.
    return false;
  }
}

/**
 * Backs up `files` and returns the folder. Only this user can read it, and it is outside the project, so no build ships
 * it.
 */
function keepCopies(files: TreeFile[]): string {
  const { dirname, join } = hostPath();
  const folder = hostFs().mkdtempSync(join(temporaryFolder(), 'doctest-strip-'));
  for (const { path, mode, content } of files) {
    const copy = join(folder, pathWithin('.', path) ?? path.replace(':', ''));
    hostFs().mkdirSync(dirname(copy), { recursive: true });
    hostFs().writeFileSync(copy, content, { mode });
  }
  return folder;
}

export function rewriteInPlace(files: TreeFile[], toDelete: TreeFile[]): void {
  const changed = files.filter(({ stripped }) => stripped);
  const originals = [...changed, ...toDelete].filter((file) => !isCompilerOutput(file));
  if (originals.length > 0) {
    const folder = keepCopies(originals);
    // JavaScript in a folder called dist is backed up too, but a note about that in every build would be noise.
    const isLikelyOutput = ({ path }: TreeFile) =>
      JAVASCRIPT_FILE.test(path) && fromWorkingFolder(path).split(hostPath().sep).includes('dist');
    if (!originals.every(isLikelyOutput)) complain(`a copy of the sources, with their tests, is in ${folder}`, 'NOTE');
  }
  replaceFiles(changed);
  for (const { path } of toDelete) hostFs().rmSync(path);
}
