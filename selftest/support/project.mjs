// Scratch projects outside the checkout, and the command run on them from outside.
import { spawn, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const root = join(import.meta.dirname, '../..');
export const tools = join(root, 'selftest/node_modules');
export const productTs = join(root, process.env.DOCTEST_DRAFT ? '.draft' : '', 'doctest.ts');
export const productMjs = join(root, 'dist/doctest.mjs');

/** The start of a command line for each runtime. `node` is the one that runs these tests. */
export const runtimes = {
  node: [process.execPath],
  node22: [join(tools, 'node22/bin/node')],
  node24: [join(tools, 'node24/bin/node')],
  node26: [join(tools, 'node26/bin/node')],
  bun: [join(tools, '.bin/bun')],
  deno: [join(tools, '.bin/deno'), 'run', '-A'],
};

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'doctest-selftest-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** What would change a report or a verdict, and extra certificates, which triple the time that Node takes to start. */
const UNWANTED_VARIABLES =
  /^(CI|FORCE_COLOR|NO_COLOR|GITHUB_ACTIONS|NODE_TEST_CONTEXT|NODE_OPTIONS|SELFTEST_QUICK|NODE_EXTRA_CA_CERTS)$/;

function cleanEnvironment(extra) {
  const kept = Object.entries(process.env).filter(([name]) => !UNWANTED_VARIABLES.test(name));
  return { ...Object.fromEntries(kept), DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', ...extra };
}

/** Runs a command to its end. One that outlives `timeout` is killed, and the test fails. */
export function exec([command, ...args], { env, ...options } = {}) {
  const defaults = { encoding: 'utf8', timeout: 120_000, killSignal: 'SIGKILL', maxBuffer: 2 ** 28 };
  const done = spawnSync(command, args, { ...defaults, env: cleanEnvironment(env), ...options });
  if (done.error) throw new Error(`${command} ${args.join(' ')}: ${done.error.message}\n${done.stdout}${done.stderr}`);
  const { status: code, signal, stdout, stderr } = done;
  return { code, signal, stdout, stderr, output: `${stdout}${stderr}` };
}

/** Starts a command. `until(pattern)` waits for output, and `ended` gives what `exec` gives. */
export function start([command, ...args], { env, ...options } = {}) {
  const child = spawn(command, args, {
    timeout: 120_000,
    killSignal: 'SIGKILL',
    env: cleanEnvironment(env),
    ...options,
  });
  const seen = { stdout: '', stderr: '', output: '' };
  let wake = () => {};
  let closed = false;
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
      seen.output += text;
      wake();
    });
  }
  const ended = new Promise((resolve) =>
    child.on('close', (code, signal) => {
      closed = true;
      wake();
      resolve({ code, signal, ...seen });
    }),
  );
  let consumed = 0;
  /** Resolves with the output from the end of the previous match to the end of this one. */
  async function until(pattern) {
    for (;;) {
      const fresh = seen.output.slice(consumed);
      const match = pattern.exec(fresh);
      if (match) {
        consumed += match.index + match[0].length;
        return fresh.slice(0, match.index + match[0].length);
      }
      if (closed) throw new Error(`ended before ${pattern}:\n${seen.output}`);
      await new Promise((resolve) => {
        wake = resolve;
      });
    }
  }
  return { child, until, ended };
}

/**
 * A folder with `files` (path to text or bytes) in it. Unless `bare`, it is an ES module package with inline-doctest
 * installed, and esbuild too unless `esbuild` is false. `script` is the file of the package that runs as the command.
 */
export function project(files, { bare = false, esbuild = true, script = 'dist/bin/doctest.cjs' } = {}) {
  const dir = mkdtempSync(join(scratch, 'p'));
  const installed = join(dir, 'node_modules/inline-doctest');
  const write = (more) => {
    for (const [name, content] of Object.entries(more)) {
      mkdirSync(dirname(join(dir, name)), { recursive: true });
      writeFileSync(join(dir, name), content);
    }
  };
  if (!bare) {
    write({ 'package.json': '{ "type": "module" }' });
    for (const name of ['dist', 'package.json']) cpSync(join(root, name), join(installed, name), { recursive: true });
    if (esbuild) symlinkSync(join(root, 'node_modules/esbuild'), join(dir, 'node_modules/esbuild'));
  }
  write(files);
  const command = (args, runtime) => [...runtimes[runtime], join(installed, script), ...args];
  return {
    dir,
    write,
    /** Runs the `doctest` command. */
    doctest: (args = [], { runtime = 'node', ...options } = {}) =>
      exec(command(args, runtime), { cwd: dir, ...options }),
    /** Starts the `doctest` command. */
    start: (args = [], { runtime = 'node', ...options } = {}) =>
      start(command(args, runtime), { cwd: dir, ...options }),
    /** Runs a script of the project. */
    run: (args, { runtime = 'node', ...options } = {}) =>
      exec([...runtimes[runtime], ...args], { cwd: dir, ...options }),
  };
}
