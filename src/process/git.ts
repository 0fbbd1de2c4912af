// Asks git questions.

import { usageError } from '../errors.ts';
import { realPathOf } from '../host/files.ts';
import { hostProcess } from '../host/node.ts';
import { type FinishedChild, runProcess } from './spawn.ts';

/**
 * The environment for a command in `folder`. It drops the variables that a git hook sets, which would make git in a
 * worktree use the user's own index.
 */
export function environmentIn(folder: string): Record<string, string | undefined> {
  const inherited = Object.entries(hostProcess!.env);
  const kept = inherited.filter(([name]) => !/^GIT_(DIR|COMMON_DIR|WORK_TREE|INDEX_FILE|PREFIX)$/.test(name));
  return { ...Object.fromEntries(kept), PWD: folder };
}

export function tryGit(cwd: string, args: string[]): FinishedChild {
  const withoutHooks = ['-c', 'core.hooksPath=/dev/null', '-c', 'core.fsmonitor='];
  const options = { cwd, env: environmentIn(cwd), encoding: 'utf8', maxBuffer: 2 ** 30 };
  // git runs in its own process group and does not hear Ctrl-C. So a worktree is never left half made or half removed.
  const result = runProcess('git', [...withoutHooks, ...args], options);
  if (result.error) throw usageError(`doctest needs git, which did not start: ${result.error.message}`);
  return result;
}

export function askGit(cwd: string, ...args: string[]): string {
  const { status, stdout, stderr } = tryGit(cwd, args);
  if (status !== 0) throw new Error(`git ${args[0]} failed: ${stderr.trim()}`);
  return stdout.replace(/\n$/, '');
}

/** `what` is the option that needs the repository, for the error message. */
export function repositoryRoot(cwd: string, what: string): string {
  const { status, stdout, stderr } = tryGit(cwd, ['rev-parse', '--show-toplevel']);
  if (status !== 0) throw usageError(`${what} needs a git repository; git says: ${stderr.trim()}`);
  return realPathOf(stdout.replace(/\n$/, ''));
}

/** Resolves in two steps, because a name such as `:/fix` would take the suffix `^{commit}` as part of its pattern. */
export function commitOf(root: string, name: string): string | undefined {
  const objectOf = (text: string): string | undefined => {
    const { status, stdout } = tryGit(root, ['rev-parse', '--verify', '--quiet', text]);
    return status === 0 ? /^([\da-f]+)\n$/.exec(stdout)?.[1] : undefined;
  };
  const object = name.startsWith('-') ? undefined : objectOf(name);
  return object && objectOf(`${object}^{commit}`);
}
