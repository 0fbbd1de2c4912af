// How each runner is set up, started and checked.
import { spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { productMjs, productTs, project, root, tools } from '../support/project.mjs';
import { workloadFiles, workloads } from './workloads.mjs';

const { bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const PEER_PACKAGES = ['uvu', 'tsx', 'mocha', 'vitest', 'jest', '@jest/globals', '@swc/jest'];

const vitest = (installed, ...options) => ({
  dialect: 'vitest',
  packages: { vitest: installed },
  command: ({ node }) => [node, join(tools, installed, 'vitest.mjs'), 'run', '--testTimeout=600000', ...options],
  passed: /Tests +(\d+) passed/,
});

const jestConfig = JSON.stringify({
  testMatch: ['**/*.test.*'],
  testTimeout: 600_000,
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': '@swc/jest' },
});

const OUR_SUMMARY = /test cases: +\d+ \| +(\d+) passed/;

/** The single file in a project with nothing installed, started with no arguments. */
const dropped = (name, product) => ({
  dialect: 'doctest',
  dropped: { name, product },
  isExtra: true,
  command: ({ node }) => [node, name],
  passed: OUR_SUMMARY,
});

/**
 * In a command, `types` is what lets this version of Node load the workload's TypeScript. A runner with `isExtra` has no
 * column in the first table.
 */
export const runners = {
  doctest: {
    command: ({ node }) => [node, join('node_modules/inline-doctest', bin.doctest)],
    passed: OUR_SUMMARY,
  },
  'doctest --vitest': {
    dialect: 'vitest',
    isExtra: true,
    command: (version) => [...runners.doctest.command(version), '--vitest'],
    passed: OUR_SUMMARY,
  },
  floor: {
    isExtra: true,
    command: ({ node }) => [node, join(import.meta.dirname, 'floor.cjs')],
    passed: /(\d+) passed/,
  },
  'doctest.mjs': dropped('doctest.mjs', productMjs),
  'doctest.ts': { ...dropped('doctest.ts', productTs), leastNode: 22 },
  'doctest.ts, cached': { ...dropped('doctest.ts', productTs), leastNode: 22, hasCompileCache: true },
  uvu: {
    command: ({ node, types }) => [node, ...types, join(tools, 'uvu/bin.js'), '.', '\\.test\\.'],
    passed: /Passed: +(\d+)/,
  },
  'node:test': {
    dialect: 'node',
    command: ({ node, types, files }) => [node, ...types, '--test', '--test-reporter=tap', ...files],
    passed: /^# pass (\d+)/m,
  },
  mocha: {
    command: ({ node, types, files }) => [node, ...types, join(tools, 'mocha/bin/mocha.js'), '-Rdot', '-t0', ...files],
    passed: /(\d+) passing/,
  },
  vitest: vitest('vitest'),
  'vitest-no-isolate': vitest('vitest', '--no-isolate'),
  vitest5: { ...vitest('vitest5'), leastNode: 22 },
  jest: {
    command: ({ node }) => [node, '--experimental-vm-modules', join(tools, 'jest/bin/jest.js'), '--config', jestConfig],
    passed: /Tests: +(\d+) passed/,
  },
  bun: { command: () => [join(tools, '.bin/bun'), 'test', '--timeout=600000'], passed: /(\d+) pass/ },
};

/** A project of its own, so that no cache is shared. */
export function setUp(workload, runnerName, { node, major }) {
  const runner = runners[runnerName];
  const contents = workloadFiles(workload, runner.dialect ?? runnerName);
  if (runner.dropped) {
    const { name, product } = runner.dropped;
    for (const file in contents) contents[file] = contents[file].replace(/(['"])inline-doctest\1/, `'./${name}'`);
    contents[name] = readFileSync(product);
  }
  const { dir } = project(contents, { bare: !/^doctest(?: |$)/.test(runnerName) });
  for (const name of (runner.dialect ?? runnerName) === 'doctest' ? [] : PEER_PACKAGES) {
    mkdirSync(dirname(join(dir, 'node_modules', name)), { recursive: true });
    symlinkSync(join(tools, runner.packages?.[name] ?? name), join(dir, 'node_modules', name));
  }
  const { files, cases, extension } = workloads[workload];
  const types = extension === 'ts' && major < 22 ? ['--import', 'tsx'] : [];
  const names = Object.keys(contents).filter((name) => name !== 'package.json');
  const more = runner.hasCompileCache ? { NODE_COMPILE_CACHE: join(dir, 'node_modules/.cache/node') } : {};
  return {
    dir,
    more,
    command: runner.command({ node, types, files: names }),
    passed: runner.passed,
    tests: files * cases,
  };
}

export function clearCaches({ dir }) {
  for (const name of ['.cache', '.vite']) rmSync(join(dir, 'node_modules', name), { recursive: true, force: true });
}

/** The wall time of one run in milliseconds, or `Infinity` after `limit`. Throws unless every test passed. */
export async function timeRun({ dir, more, command, passed, tests }, limit) {
  const temporary = join(dir, 'node_modules/.cache/tmp');
  mkdirSync(temporary, { recursive: true });
  const log = join(dir, 'node_modules/output.log');
  const descriptor = openSync(log, 'w');
  // Nothing else is inherited: NODE_OPTIONS or NODE_EXTRA_CA_CERTS would add the same time to every runner.
  const env = { PATH: process.env.PATH, HOME: temporary, TMPDIR: temporary, DO_NOT_TRACK: '1', ...more };
  const started = performance.now();
  const child = spawn(command[0], command.slice(1), {
    cwd: dir,
    env,
    stdio: ['ignore', descriptor, descriptor],
    detached: true,
  });
  const timer = setTimeout(() => process.kill(-child.pid, 'SIGKILL'), limit);
  const code = await new Promise((resolve, reject) => child.on('exit', resolve).on('error', reject));
  const elapsed = performance.now() - started;
  clearTimeout(timer);
  closeSync(descriptor);
  if (elapsed >= limit) return Infinity;
  const output = stripVTControlCharacters(readFileSync(log, 'utf8'));
  const count = Number(passed.exec(output)?.[1]);
  if (code === 0 && count === tests) return elapsed;
  throw new Error(
    `${command.slice(0, 5).join(' ')}: exit ${code}, ${count} of ${tests} passed\n${output.slice(-2000)}`,
  );
}
