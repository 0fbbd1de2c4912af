// Installs what the lock files ask for, and only when it is not there already.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

/** The start of a command line for npm. Windows can spawn its script, but not its `npm.cmd`. */
export const npm = process.env.npm_execpath?.endsWith('npm-cli.js')
  ? [process.execPath, process.env.npm_execpath]
  : ['npm'];

/** The first package in `folder` that is missing, or is not the version in the lock file. */
export function firstOutdated(folder) {
  const { '': own, ...locked } = readJson(join(folder, 'package-lock.json')).packages;
  const suits = ({ os, cpu }) =>
    [os ?? process.platform].flat().includes(process.platform) && [cpu ?? process.arch].flat().includes(process.arch);
  const direct = Object.keys(own.optionalDependencies ?? {}).map((name) => `node_modules/${name}`);
  // npm writes this last, so an install that was cut short has none.
  const finished = existsSync(join(folder, 'node_modules/.package-lock.json'));
  return Object.keys(locked).find((path) => {
    const manifest = join(folder, path, 'package.json');
    if (finished && existsSync(manifest)) return readJson(manifest).version.replace(/^v/, '') !== locked[path].version;
    return !locked[path].optional || (direct.includes(path) && suits(locked[path]));
  });
}

/** Throws if it cannot. */
export function install(folder) {
  const outdated = firstOutdated(folder);
  if (!outdated) return;
  const modules = join(folder, 'node_modules');
  // `npm ci` would empty the folder at the other end, which belongs to another checkout.
  if (lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink()) {
    throw new Error(`${outdated} is missing or out of date, and ${modules} is a link: run npm ci where it points`);
  }
  console.log(`Installing the packages of ${join(folder, 'package-lock.json')}`);
  const [command, ...args] = [...npm, 'ci', '--include=dev', '--include=optional', '--no-audit', '--no-fund'];
  const { status, error } = spawnSync(command, args, { cwd: folder, stdio: 'inherit' });
  if (status !== 0) throw new Error(`npm ci failed in ${folder}${error ? `: ${error.message}` : ''}`);
}
