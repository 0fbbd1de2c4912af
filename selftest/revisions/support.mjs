// Real git repositories, and the table that --revisions prints for them.
import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { exec, project } from '../support/project.mjs';

const GIT_ENV = { GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };

export const tests = (source, from = 'inline-doctest') =>
  `import { benchmark, check, skip, testCase, testSuite } from '${from}';\n${source}\n`;

export function repository(files = {}) {
  const scratch = project({ '.gitignore': 'node_modules\n', ...files });
  const temporary = project({}, { bare: true }).dir;
  const env = (more) => ({ ...GIT_ENV, TMPDIR: temporary, ...more });
  const git = (...args) => {
    const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.invalid'];
    const { code, stdout, stderr } = exec(['git', ...author, ...args], { cwd: scratch.dir, env: env() });
    assert.equal(code, 0, stderr);
    return stdout;
  };
  git('init', '--initial-branch=main');
  return {
    ...scratch,
    git,
    /** A file that is `null` is removed. */
    release(tag, changes = {}) {
      const entries = Object.entries(changes);
      for (const [name, text] of entries) if (text === null) rmSync(join(scratch.dir, name), { recursive: true });
      scratch.write(Object.fromEntries(entries.filter(([, text]) => text !== null)));
      git('add', '--all');
      git('commit', '--allow-empty', `--message=${tag}`);
      git('update-ref', `refs/tags/${tag}`, 'HEAD');
    },
    doctest: (args, options) => scratch.doctest(args, { ...options, env: env(options?.env) }),
    run: (args, options) => scratch.run(args, { ...options, env: env(options?.env) }),
    start: (args) => scratch.start(args, { env: env() }),
    assertClean() {
      assert.doesNotMatch(git('worktree', 'list'), /doctest-revision/);
      assert.deepEqual(
        readdirSync(temporary).filter((name) => name.startsWith('doctest-revision')),
        [],
      );
    },
  };
}

/** The rows of the table, with ` | ` between cells. */
export function tableOf({ stdout, output }) {
  const table = /^(?:test case|benchmark) {2}.*?^whole run[^\n]*/ms.exec(stdout);
  assert.ok(table, output);
  return table[0].split('\n').map((line) => line.trim().replace(/ {2,}/g, ' | '));
}
