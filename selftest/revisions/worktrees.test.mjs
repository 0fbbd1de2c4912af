// What a revision finds in its worktree, and what the user finds afterwards.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { productMjs, productTs, project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { repository, tableOf, tests } from './support.mjs';

const PASSING = { 'a.js': tests("testCase('t', () => check(true));") };
const library = (folder, value) => ({
  [`${folder}/package.json`]: '{ "type": "module", "main": "index.js" }',
  [`${folder}/index.js`]: `export default ${JSON.stringify(value)};`,
});
const printing = (...names) =>
  tests(`testCase('t', async () => console.log('got', ${names.map((name) => `(await import('${name}')).default`)}));`);
const printed = ({ stderr }) => stderr.match(/^got .*/gm);

function link({ dir }, target, path) {
  mkdirSync(dirname(join(dir, path)), { recursive: true });
  symlinkSync(target, join(dir, path));
}

function snapshot(dir) {
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return Object.fromEntries(
    files.map(({ parentPath, name }) => [join(parentPath, name), readFileSync(join(parentPath, name), 'latin1')]),
  );
}

test('no byte of the repository changes and no hook runs, even when a hook starts the run', () => {
  const repo = repository();
  repo.release('v1', { ...PASSING, 'old.txt': 'old' });
  repo.release('v2', { 'old.txt': null, 'note.txt': 'committed' });
  const unmounted = join(project({}, { bare: true }).dir, 'unmounted');
  repo.git('worktree', 'add', '--detach', unmounted);
  rmSync(unmounted, { recursive: true });
  repo.write({ 'note.txt': 'stashed' });
  repo.git('stash');
  repo.write({ 'note.txt': 'staged' });
  repo.git('add', 'note.txt');
  repo.write({ 'note.txt': 'unstaged', 'untracked.txt': 'untracked' });
  for (const hook of ['post-checkout', 'reference-transaction', 'post-index-change']) {
    repo.write({ [`.git/hooks/${hook}`]: `#!/bin/sh\ntouch '${repo.dir}/${hook}-ran'\n` });
    chmodSync(join(repo.dir, '.git/hooks', hook), 0o755);
  }
  const before = snapshot(repo.dir);
  const env = { GIT_DIR: join(repo.dir, '.git'), GIT_INDEX_FILE: join(repo.dir, '.git/index') };
  const setUp = '--revision-setup=git -c core.hooksPath=/dev/null rm -q .gitignore';
  const done = repo.doctest(['--revisions=tags,branches,workingtree', '--no-cache', setUp], { env });
  assert.equal(done.code, 0, done.output);
  assert.deepEqual(snapshot(repo.dir), before);
  repo.assertClean();
});

test('workspace packages are those of the revision, and installed ones are reused at every level', () => {
  const repo = repository({
    ...library('node_modules/dep', 'hoisted'),
    ...library('node_modules/.pnpm/real/node_modules/linked', 'store'),
    ...library('packages/app/node_modules/dep', 'nested'),
    'packages/app/package.json': '{ "type": "module" }',
    'packages/app/a.js': printing('dep', 'linked', 'plain', '@scope/lib'),
  });
  link(repo, '.pnpm/real/node_modules/linked', 'node_modules/linked');
  link(repo, '../packages/plain', 'node_modules/plain');
  link(repo, '../../../lib', 'packages/app/node_modules/@scope/lib');
  link(repo, '../nowhere', 'node_modules/dangling');
  repo.release('v0');
  repo.release('v1', { ...library('packages/plain', 'then'), ...library('packages/lib', 'then') });
  repo.write({ ...library('packages/plain', 'now'), ...library('packages/lib', 'now') });
  for (const cwd of [repo.dir, join(repo.dir, 'packages/app')]) {
    const done = repo.doctest(['--revisions=tags,workingtree'], { cwd });
    assert.deepEqual(printed(done), ['got nested store then then', 'got nested store now now']);
    assert.equal(tableOf(done).at(-1), 'whole run | FAILED | passed | passed');
  }
});

test('a project in a subfolder runs alone, and a revision from before it has no tests', () => {
  const repo = repository({ 'outer.js': tests("testCase('outer', () => check(false));") });
  repo.release('v1');
  repo.release('v2', { 'web/a.js': printing('dep'), ...library('web/node_modules/dep', 'web') });
  const done = repo.doctest(['--revisions=tags', '--out=${name}.txt'], { cwd: join(repo.dir, 'web') });
  assert.deepEqual(tableOf(done).slice(1), ['a.js', 't | - | pass', 'whole run | NO TESTS | passed']);
  assert.match(done.stdout, /it has no folder web/);
  assert.ok(existsSync(join(repo.dir, 'web/v2.txt')));
});

test('the set-up command runs in each worktree with the packages at hand, and never in the working tree', () => {
  const repo = repository({
    ...library('node_modules/dep', 'installed'),
    'make.js': "import dep from 'dep'; console.log(`export default '${dep}'`);",
    'a.js': printing('./made.js'),
  });
  repo.release('v1');
  repo.release('v2', { 'make.js': 'process.exit(3);' });
  const done = repo.doctest([
    '--revisions=tags,workingtree',
    `--revision-setup='${process.execPath}' make.js > made.js`,
  ]);
  assert.deepEqual(printed(done), ['got installed']);
  assert.equal(tableOf(done).at(-1), 'whole run | passed | NOT RUN | FAILED');
  assert.match(done.stdout, /the set-up command ended with exit code 3/);
  assert.ok(!existsSync(join(repo.dir, 'made.js')));
  repo.assertClean();
});

test("what the set-up command installs takes the place of the user's packages, and does not reach them", () => {
  const repo = repository({ ...library('node_modules/dep', 'today'), ...library('node_modules/extra', 'today') });
  repo.release('v1', { ...library('vendor/dep', 'old'), 'a.js': printing('dep'), 'b.js': printing('extra') });
  const install = `mkdir -p node_modules/dep && cp vendor/dep/* node_modules/dep && cp -r '${repo.dir}/node_modules/inline-doctest' node_modules`;
  const done = repo.doctest(['--revisions=v1', `--revision-setup=${install}`]);
  assert.deepEqual(tableOf(done).slice(1, -1), ['a.js', 't | pass', 'b.js', 't | FAIL']);
  assert.deepEqual(printed(done), ['got old']);
  assert.match(readFileSync(join(repo.dir, 'node_modules/dep/index.js'), 'utf8'), /today/);
});

test('a set-up command that makes node_modules only for its cache has installed nothing', () => {
  const repo = repository(library('node_modules/dep', 'today'));
  repo.release('v1', { 'a.js': printing('dep') });
  const done = repo.doctest(['--revisions=v1', '--revision-setup=mkdir -p node_modules/.cache']);
  assert.deepEqual([done.code, printed(done)], [0, ['got today']]);
});

for (const [name, product, runtime] of [
  ['doctest.mjs', productMjs, 'node'],
  ['doctest.ts', productTs, 'node24'],
]) {
  test(`a revision with its own ${name} is run by that copy, or by the installed command`, needs(runtime), () => {
    const text = readFileSync(product, 'utf8');
    const repo = repository();
    const source = (ok) => tests(`testCase('t', () => check(${ok}));`, `./${name}`);
    // As a release would whose copies cannot share their state with today's.
    repo.release('v1', { [name]: text.replaceAll('doctest.shared', 'doctest.older'), 'a.js': source(true) });
    repo.release('v2', { [name]: text, 'a.js': source(false) });
    assert.equal(tableOf(repo.run([name, '--revisions=tags'], { runtime }))[2], 't | pass | FAIL');
    assert.equal(tableOf(repo.doctest(['--revisions=tags'], { runtime })).at(-1), 'whole run | NO TESTS | FAILED');
  });
}

const WAITING = tests(`testCase('t', () => {
  console.log('waiting', process.pid);
  return new Promise((resolve) => setTimeout(resolve, 60000));
});`);

/** A process that was killed may linger for a moment, or as a zombie where nothing reaps orphans. */
async function assertEnds(pid) {
  const isAlive = () => existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  for (let tries = 0; tries < 1200 && isAlive(); tries++) await setTimeout(50);
  assert.ok(!isAlive());
}

for (const [signal, code, args] of [
  ['SIGINT', 130, []],
  ['SIGTERM', 143, ['--revision-setup=sleep 60 & echo waiting $!; wait']],
  ['SIGHUP', 129, ['--no-exitcode']],
]) {
  test(`${signal} stops what runs, and the worktree is removed`, async () => {
    const repo = repository();
    repo.release('v1', { 'a.js': WAITING });
    repo.release('v2', PASSING);
    const running = repo.start(['--revisions=tags', ...args]);
    const [, pid] = /waiting (\d+)/.exec(await running.until(/waiting \d+\n/));
    running.child.kill(signal);
    const done = await running.ended;
    assert.equal(done.code, code);
    assert.equal(tableOf(done).at(-1), 'whole run | STOPPED | NOT RUN');
    repo.assertClean();
    await assertEnds(pid);
  });
}

test('what the set-up command leaves running lasts through the tests, and no longer', async () => {
  const repo = repository();
  const alive = "process.kill(Number(readFileSync('pid', 'utf8')), 0)";
  repo.release('v1', { 'a.js': tests(`import { readFileSync } from 'node:fs'; testCase('t', () => ${alive});`) });
  const done = repo.doctest(['--revisions=v1', '--revision-setup=sleep 60 >/dev/null 2>&1 & echo $! | tee pid']);
  assert.equal(done.code, 0, done.output);
  await assertEnds(/^\d+$/m.exec(done.stderr)[0]);
});

test('a second signal ends what ignores the first', async () => {
  const repo = repository();
  repo.release('v1', PASSING);
  const stubborn = "trap 'echo ignored' TERM; echo waiting; for i in 1 2 3 4 5 6; do sleep 20; done";
  const running = repo.start(['--revisions=v1', `--revision-setup=${stubborn}`]);
  await running.until(/waiting/);
  await setTimeout(200);
  running.child.kill('SIGTERM');
  await running.until(/ignored/);
  running.child.kill('SIGTERM');
  assert.equal((await running.ended).code, 143);
  repo.assertClean();
});

test('the next run removes the worktree of one that was killed, but not of one that still runs', async () => {
  const repo = repository();
  repo.release('v1', { 'a.js': WAITING });
  repo.release('v2', PASSING);
  const running = repo.start(['--revisions=v1']);
  const [, pid] = /waiting (\d+)/.exec(await running.until(/waiting \d+\n/));
  repo.doctest(['--revisions=v2']);
  const listed = repo.git('worktree', 'list');
  running.child.kill('SIGKILL');
  // Until it has been reaped, its process id still answers.
  await once(running.child, 'exit');
  await assertEnds(pid);
  assert.match(listed, /doctest-revision/);
  assert.equal(repo.doctest(['--revisions=v2']).code, 0);
  repo.assertClean();
});
