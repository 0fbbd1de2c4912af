// Rewrites files for `--in-place`, once it has copied those that no compiler could make again.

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

/** Returns the folder, which only this user can read. It lies outside the project, so that no build ships it. */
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
    // JavaScript in a folder called dist is copied too, but is hardly worth a line in every build.
    const isLikelyOutput = ({ path }: TreeFile) =>
      JAVASCRIPT_FILE.test(path) && fromWorkingFolder(path).split(hostPath().sep).includes('dist');
    if (!originals.every(isLikelyOutput)) complain(`a copy of the sources, with their tests, is in ${folder}`, 'NOTE');
  }
  replaceFiles(changed);
  for (const { path } of toDelete) hostFs().rmSync(path);
}
