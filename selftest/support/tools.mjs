// Programs that a test needs and a machine may lack.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { runtimes } from './project.mjs';

const DEBIAN_PACKAGES = { chromium: 'chromium', mpiexec: 'mpich', xmllint: 'libxml2-utils' };

/** The path of a program on PATH, or of one of `runtimes`. */
export function findTool(name) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const places = Object.hasOwn(runtimes, name) ? [runtimes[name][0]] : folders.map((folder) => join(folder, name));
  return places.flatMap((place) => [place, `${place}.exe`]).find((place) => existsSync(place));
}

/**
 * Options for a test: `test('…', needs('xmllint'), () => …)`. Without the tool the test is skipped, saying why. Under
 * CI, where a skip would go unseen, this throws instead.
 */
export function needs(...names) {
  const missing = names.find((name) => !findTool(name));
  if (!missing) return {};
  const remedy = Object.hasOwn(runtimes, missing)
    ? 'npm ci in selftest/ installs it on Linux x64'
    : `on Debian: apt-get install ${DEBIAN_PACKAGES[missing] ?? missing}`;
  const reason = `${missing} is not installed (${remedy})`;
  if (!/^(|0|false)$/i.test(process.env.CI ?? '')) throw new Error(`${reason}, and no test is skipped when CI is set`);
  return { skip: reason };
}
