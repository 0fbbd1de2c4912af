// Repositories for the tests of --changed.
import assert from 'node:assert/strict';
import { printed } from '../support/outcome.mjs';
import { exec, project } from '../support/project.mjs';

/** Its one case prints its name, and then runs `body`. */
export const testFile = (name, head = '', body = '') =>
  `import fs from 'node:fs'; import { check, subcase, testCase } from 'inline-doctest'; ${head}; testCase('${name}', async () => { console.log('> ${name}'); ${body} });`;

export function repository(files, settings) {
  const made = project({ '.gitignore': 'node_modules', ...files }, settings);
  const git = (...args) => {
    const result = exec(['git', '-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], { cwd: made.dir });
    assert.equal(result.code, 0, result.output);
  };
  const commit = () => {
    git('add', '-A');
    git('commit', '-qm', 'work', '--no-gpg-sign', '--allow-empty');
  };
  const ran = (args = ['--changed'], options = {}) => printed(made.doctest(args, options)).sort().join(' ');
  git('init', '-q', '-b', 'main');
  return { ...made, git, commit, ran };
}
