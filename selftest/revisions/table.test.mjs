// Which revisions run, what the table says of them, and where their reports go.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { exec, project, root } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { repository, tableOf, tests } from './support.mjs';

const PASSING = { 'a.js': tests("testCase('t', () => check(true));") };

for (const runtime of ['node', 'node24', 'bun', 'deno']) {
  test(`paths and filters select the same in every revision on ${runtime}`, needs(runtime), () => {
    const repo = repository();
    const source = (ok) =>
      tests(`testCase('a,\\\\b', () => check(${ok} as boolean)); testCase('other', () => check(false));`);
    repo.release('v1', { 'src/a.ts': source(false), 'elsewhere.js': tests("testCase('a,\\\\b', () => {});") });
    repo.release('v2', { 'src/a.ts': source(true), 'later/b.js': tests("testCase('a,\\\\b', () => {});") });
    const done = repo.doctest(['--revisions=tags', join(repo.dir, 'src'), 'later', '-tc=a\\,\\\\b'], { runtime });
    assert.deepEqual(tableOf(done), [
      'test case | v1 | v2',
      'later/b.js',
      'a,\\b | - | pass',
      'src/a.ts',
      'a,\\b | FAIL | pass',
      'whole run | FAILED | passed',
    ]);
  });
}

test('a revision that crashed or ran nothing does not pass', () => {
  const repo = repository();
  const three = (middle) => tests(`testCase('t', () => {});\ntestCase('u', ${middle});\ntestCase('v', () => {});`);
  repo.release('1-empty');
  repo.release('2-skips', { 'a.js': tests("testCase('t', () => skip());") });
  repo.release('3-killed', { 'a.js': three("() => process.kill(process.pid, 'SIGKILL')") });
  // As a native addon may, it leaves with code 0 and unnoticed by the runner.
  repo.release('4-gone', { 'a.js': tests('process._exiting = true; process.reallyExit(0);') });
  repo.release('5-syntax', { 'a.js': tests('testCase(') });
  repo.release('6-at-exit', { 'a.js': three("() => { process.on('exit', () => process.reallyExit(3)); }") });
  const done = repo.doctest(['--revisions=tags']);
  assert.deepEqual(tableOf(done).slice(2), [
    't | - | skip | pass | ? | ? | pass',
    'u | - | - | CRASH | ? | ? | pass',
    '(loading the file) | - | - | ? | ? | FAIL | ?',
    'v | - | - | ? | ? | ? | pass',
    'whole run | NO TESTS | NO TESTS | CRASHED | CRASHED | FAILED | CRASHED',
  ]);
  assert.match(done.stdout, /the run ended with SIGKILL before it was over/);
  for (const tag of ['1-empty', '2-skips', '4-gone']) assert.equal(repo.doctest([`--revisions=${tag}`]).code, 1, tag);
  const allowed = repo.doctest(['--revisions=1-empty', '--pass-with-no-tests']);
  assert.deepEqual([allowed.code, tableOf(allowed).at(-1)], [0, 'whole run | no tests']);
  assert.equal(repo.doctest(['--revisions=4-gone', '--pass-with-no-tests']).code, 1);
  repo.assertClean();
});

test('--jobs gives the same table', () => {
  const repo = repository();
  repo.release('v1', { ...PASSING, 'b.js': tests("testCase('u', () => check(false));") });
  const rows = ['a.js', 't | pass', 'b.js', 'u | FAIL', 'whole run | FAILED'];
  assert.deepEqual(tableOf(repo.doctest(['--revisions=v1', '--jobs=2'])).slice(1), rows);
});

test('a long table keeps to the tests that did not always pass', () => {
  const repo = repository();
  repo.release('v1', { 'a.js': tests('for (let i = 0; i < 60; i++) testCase(`t${i}`, () => check(i !== 7));') });
  assert.deepEqual(tableOf(repo.doctest(['--revisions=v1'])).slice(2, -1), [
    't7 | FAIL',
    '(59 test cases pass wherever they ran; --success lists them)',
  ]);
  assert.equal(tableOf(repo.doctest(['--revisions=v1', '--success'])).length, 63);
});

test('with --bench the table shows where it got slower, and each revision saves its own results', () => {
  const repo = repository();
  const costing = (ms) => ({
    'a.js': tests(`benchmark('b', { time: 2, sizes: [4] }, () => {
      for (const end = performance.now() + ${ms}; performance.now() < end; );
    });`),
  });
  repo.release('v1', costing(0.001));
  repo.release('v2', costing(10));
  repo.release('v3', costing(0.001));
  const outputs = ['--bench-save=saved/${name}.json', '--bench-format=lisp', '--out=saved/${name}.lisp'];
  const done = repo.doctest(['--revisions=tags', '--bench', ...outputs]);
  assert.match(tableOf(done)[2], /^b \[4\] \| [\d.]+ .s \| SLOWER [\d.]+ ms \+[\d.]+% \| [\d.]+ .s -[\d.]+%$/);
  assert.equal(tableOf(done)[3], 'whole run | passed | SLOWER | passed');
  assert.match(done.stdout, /"b \[4\]" got slower from v1 to v2/);
  assert.equal(done.code, 1);
  assert.match(readFileSync(join(repo.dir, 'saved/v3.lisp'), 'utf8'), /:name "b"/);
  assert.equal(repo.doctest(['--bench', '--bench-baseline=saved/v2.json']).code, 0);
  assert.equal(repo.doctest(['--revisions=v1,v2', '--bench', '--bench-threshold=999999999']).code, 0);
});

test('odd names stay text, and each gets a report of its own inside the folder', () => {
  const repo = repository();
  repo.release('same', PASSING);
  const branches = ['a/b', 'a%2Fb', 'A/B', 'same', '$(touch${IFS}x);`id`', '--help', 'nul', 'é,${scope}'];
  for (const name of branches) repo.git('update-ref', `refs/heads/${name}`, 'HEAD');
  repo.git('tag', 'not-a-commit', 'HEAD^{tree}');
  repo.git('tag', '--annotate', '--message=m', 'annotated');
  const done = repo.doctest(['--revisions=tags,branches,HEAD~0,:/s../*e,main', '--reporters=junit:r/${scope}/${name}']);
  assert.equal(done.code, 0, done.output);
  const listed = (scope) => readdirSync(join(repo.dir, 'r', scope)).sort();
  assert.deepEqual(listed(''), ['branch', 'commit', 'tag']);
  assert.deepEqual(listed('tag'), ['annotated', 'same']);
  assert.deepEqual(listed('commit'), ['%3A%2Fs..%2F%2Ae', 'HEAD%7E0']);
  assert.deepEqual(listed('branch'), [
    '%24%28touch%24%7BIFS%7Dx%29%3B%60id%60',
    '%6Eul',
    '--help',
    'A%2FB',
    'a%252Fb',
    'a%2Fb~2',
    'main',
    'same',
    'é%2C%24%7Bscope%7D',
  ]);
  assert.match(readFileSync(join(repo.dir, 'r/branch/A%2FB'), 'utf8'), /<testcase [^>]*name="t"/);
  assert.match(tableOf(done)[0], /tags\/same.*heads\/same/);
  assert.ok(!existsSync(join(repo.dir, 'x')));
});

test('the report of an earlier run does not stand for a revision that did not run', () => {
  const repo = repository();
  repo.release('v1', PASSING);
  const args = ['--revisions=v1', '--out=${name}.txt'];
  repo.doctest(args);
  assert.match(readFileSync(join(repo.dir, 'v1.txt'), 'utf8'), /SUCCESS/);
  repo.doctest([...args, '--revision-setup=exit 1']);
  assert.equal(readFileSync(join(repo.dir, 'v1.txt'), 'utf8'), '');
});

test('wrong usage is refused before anything runs', () => {
  const repo = repository();
  assert.match(repo.doctest(['--revisions=tags,branches']).stderr, /the repository has no tags or branches/);
  repo.release('v1', PASSING);
  repo.git('branch', 'v1');
  for (const [args, message] of [
    ['--revisions=main,nope', 'git knows no commit called "nope"'],
    ['--revisions=--all', 'git knows no commit called "--all"'],
    ['--revisions=^main', 'git knows no commit called "^main"'],
    ['--revisions=main..main', 'git knows no commit called'],
    ['--revisions=main:a.js', 'git knows no commit called'],
    ['--revisions=v1', '"v1" may mean refs/tags/v1 or refs/heads/v1'],
    ['--revisions=branches --out=r.txt', 'would both write to r.txt: put ${name} in the path'],
    ['--revisions=tags/v1,heads/v1 --out=${name}', 'put ${scope} in the path'],
    ['--revisions=branches --bench --bench-save=b.json', 'would both write to b.json'],
    ['--revisions=main --bench --bench-baseline=a.js', 'a.js: it is damaged'],
    ['--revisions=main --bench --bench-format=json', '--bench-format and --bench-values need a file'],
    ['--revisions=main --reporters=junit', 'the reporter junit needs a file'],
    ['--revisions=main --out=a.js/${name}', 'cannot write the report'],
    ['--revisions=main no-such-path', 'no such file or folder: no-such-path'],
    [`--revisions=main ${dirname(repo.dir)}`, 'is outside the repository'],
    ['--revisions=main --watch', '--revisions cannot be combined with --watch'],
    ['--revisions=main --count', '--revisions cannot be combined with --count'],
    ['--revision-setup=true', '--revision-setup needs --revisions'],
  ]) {
    const { code, stdout, stderr } = repo.doctest(args.split(' '));
    assert.deepEqual([code, stdout], [2, ''], args);
    assert.ok(stderr.includes(message), stderr);
  }
  const scratch = project(PASSING);
  const outside = scratch.doctest(['--revisions=tags'], { env: { GIT_CEILING_DIRECTORIES: dirname(scratch.dir) } });
  assert.equal(outside.code, 2);
  assert.match(outside.stderr, /--revisions needs a git repository/);
  assert.match(
    repo.doctest(['--revisions=main'], { env: { PATH: scratch.dir } }).stderr,
    /needs git, which did not start/,
  );
});

test('the example breaks in one release and gets slower in the next', () => {
  const cwd = join(project({}, { bare: true }).dir, 'slug');
  const env = { GIT_CONFIG_GLOBAL: '/dev/null' };
  assert.equal(exec([process.execPath, join(root, 'examples/revisions/history.mjs'), cwd], { env }).code, 0);
  const run = (...args) => tableOf(exec([process.execPath, 'node_modules/.bin/doctest', ...args], { cwd, env }));
  assert.equal(run('--revisions=tags')[3], 'drops punctuation | pass | FAIL | pass');
  assert.equal(run('--revisions=v1.1,v1.2', '--bench').at(-1), 'whole run | passed | SLOWER');
});
