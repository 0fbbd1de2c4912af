// Repositories for the tests of --changed, and sessions for those of --watch.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { printed, withImports } from '../support/outcome.mjs';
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

/** A test file that notes its name when it runs. */
export const noting = (name, head = '', body = '') =>
  withImports(`${head}; import { appendFileSync, writeFileSync } from 'node:fs';
    testCase('${name}', async () => { appendFileSync('ran.log', '${name} '); ${body} });`);

/** `next` waits until the watcher is idle again, and gives what has run and its notices. */
export function watching(t, files, args = [], options = {}) {
  const made = project(files);
  const running = made.start(['--watch', ...args], options);
  t.after(() => running.child.kill('SIGKILL'));
  const path = (name) => join(made.dir, name);
  async function next() {
    const output = await running.until(/watching for changes/);
    const ran = readFileSync(path('ran.log'), { encoding: 'utf8', flag: 'a+' }).trim().split(' ').sort().join(' ');
    writeFileSync(path('ran.log'), '');
    return { ran, output };
  }
  const after = (changes) => {
    made.write(changes);
    return next();
  };
  return { ...made, ...running, path, next, after };
}
