// Programs and packages that a test needs and a machine may lack.
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { runtimes, tools } from './project.mjs';

const DEBIAN_PACKAGES = { mpiexec: 'mpich', script: 'bsdutils', xmllint: 'libxml2-utils' };
const PACKAGES = JSON.parse(readFileSync(join(tools, '../package.json'), 'utf8')).devDependencies;
/** What whoever has cloned the repository has already. Every other tool is heavy. */
const LIGHT_TOOLS = ['node', 'git'];

function placesOf(name) {
  if (Object.hasOwn(runtimes, name)) return [runtimes[name][0]];
  if (Object.hasOwn(PACKAGES, name)) return [join(tools, name)];
  return (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
}

/** The path of one of `runtimes`, of a package of selftest/, or of a program on PATH. */
export function findTool(name) {
  return placesOf(name)
    .flatMap((place) => [place, `${place}.exe`])
    .find((place) => existsSync(place));
}

/**
 * Options for a test: `test('…', needs('xmllint'), () => …)`. A plain `npm test` leaves a test with a heavy tool to
 * `npm run test:all`. There, without the tool the test is skipped, saying why. Under CI, where a skip would go unseen,
 * this throws instead.
 */
export function needs(...names) {
  const heavy = names.find((name) => !LIGHT_TOOLS.includes(name));
  if (heavy && process.env.SELFTEST_QUICK) return { skip: `needs ${heavy}: npm run test:all runs it` };
  const missing = names.find((name) => !findTool(name));
  if (!missing) return {};
  const packaged = Object.hasOwn(runtimes, missing) || Object.hasOwn(PACKAGES, missing);
  const remedy = packaged
    ? 'npm ci in selftest/ installs it on Linux x64'
    : `on Debian: apt-get install ${DEBIAN_PACKAGES[missing] ?? missing}`;
  const reason = `${missing} is not installed (${remedy})`;
  if (!/^(|0|false)$/i.test(process.env.CI ?? '')) throw new Error(`${reason}, and no test is skipped when CI is set`);
  return { skip: reason };
}
