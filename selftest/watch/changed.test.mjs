// --changed, in a real repository.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { printed } from '../support/outcome.mjs';
import { withPackages } from '../support/packages.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { repository, testFile } from './support.mjs';

test('with a revision, it counts from where the branch left that', () => {
  const repo = repository({
    'a.test.js': testFile('a'),
    'b.test.js': testFile('b'),
    'c.test.js': testFile('c', '', `await import(\`./plugins/\${'one'}.js\`)`),
    'plugins/one.js': '',
  });
  repo.commit();
  repo.git('branch', 'work');
  repo.write({ 'a.test.js': testFile('a2') });
  repo.commit();
  repo.git('checkout', '-q', 'work');
  repo.ran([]);
  repo.write({ 'b.test.js': testFile('b2'), 'plugins/one.js': '// changed' });
  repo.commit();
  assert.equal(repo.ran(['--changed=main', '--jobs=2']), 'b2 c');
  assert.equal(repo.doctest(['--changed', '-r=junit:out/r.xml']).code, 0);
  assert.match(readFileSync(join(repo.dir, 'out/r.xml'), 'utf8'), /<\/testsuites>|<testsuites.*\/>/);
  for (const [args, message] of [
    [['--changed=nowhere'], /git knows no commit called "nowhere"/],
    [['--changed=--output=x'], /git knows no commit/],
    [['--changed', 'main'], /--changed=main/],
  ]) {
    const { code, stderr } = repo.doctest(args);
    assert.match(stderr, message);
    assert.equal(code, 2);
  }
  assert.match(project({}).doctest(['--changed']).stderr, /--changed needs a git repository/);
});

/** Three test files that have passed once and are committed. Only `a` has to do with x.js. */
function recorded(files = {}, args = []) {
  const repo = repository({
    'a.test.js': testFile('a', `import './x.js'`),
    'b.test.js': testFile('b'),
    'c.test.js': testFile('c'),
    'x.js': '',
    ...files,
  });
  repo.commit();
  const first = repo.doctest(args);
  assert.equal(first.code, 0, first.output);
  return repo;
}

function assertRuns(repo, names, pattern, args = []) {
  const result = repo.doctest(['--changed', ...args]);
  assert.equal(printed(result).sort().join(' '), names, result.output);
  assert.match(result.stderr, pattern);
  return result;
}

const cacheOf = ({ dir }) => join(dir, 'node_modules/.cache/inline-doctest');

test('where it cannot tell, it runs everything and says why', () => {
  const repo = recorded({ 'c.test.js': testFile('c', '', `fs.readFileSync('yarn.lock')`), 'yarn.lock': '' });
  assertRuns(repo, '', /0 files have changed since HEAD; running 0 of 3 test files\n$/);
  repo.write({ 'x.js': '// changed' });
  assertRuns(repo, 'a b c', /because --no-cache leaves no record/, ['--no-cache']);
  assertRuns(repo, 'a b c', /because no earlier run with these options/, ['--conditions=other']);
  assertRuns(repo, 'a', /running 3 of 3 test files, because every part of a divided run/, ['--shard=1/3']);
  assertRuns(repo, 'a', /running 1 of 3 test files\n$/);
  repo.write({ 'notes/to do.txt': '' });
  assertRuns(repo, 'a b c', /because nothing is known to depend on notes\/to do.txt/);
  assertRuns(repo, 'a', /running 1 of 3 test files/, ['!notes']);
  repo.write({ 'yarn.lock': '# changed' });
  assertRuns(repo, 'a b c', /because all depend on yarn.lock/);
});

test('it runs everything under each threshold for coverage', needs('c8'), () => {
  const repo = withPackages(recorded(), 'c8');
  for (const kind of ['lines', 'functions', 'branches'])
    assertRuns(repo, 'a b c', /because a threshold for coverage/, ['--coverage', `--coverage-${kind}=1`]);
});

test('a record that is missing or damaged leaves no test out', () => {
  const repo = recorded();
  repo.write({ 'x.js': '// changed' });
  for (const damage of [() => '', (text) => text.slice(0, -9), (text) => text.replace('a.test.js"]', 'b.test.js"]')]) {
    for (const name of readdirSync(cacheOf(repo), { recursive: true })) {
      const file = join(cacheOf(repo), name);
      if (/^inputs-.*\/./.test(name)) writeFileSync(file, damage(readFileSync(file, 'utf8')));
    }
    assertRuns(repo, 'a b c', /because no earlier run/);
  }
  rmSync(cacheOf(repo), { recursive: true });
  repo.ran(['a.test.js']);
  assertRuns(repo, 'a b c', /no record of an earlier run: b.test.js, c.test.js/);
});

test('a record is of what files hold, so it outlasts a new checkout and an edit that is undone', () => {
  const repo = recorded();
  for (const name of ['a.test.js', 'b.test.js', 'x.js', 'package.json']) utimesSync(join(repo.dir, name), 1, 1);
  repo.write({ 'x.js': '// changed' });
  assert.equal(repo.ran(), 'a');
  repo.write({ 'x.js': '', 'b.test.js': testFile('b2') });
  assert.equal(repo.ran(), 'b2');
});

test('a test runs again if a file has changed behind its record, or if it failed', () => {
  const body = `check(fs.readFileSync('dist/built.txt', 'utf8') === 'good')`;
  const repo = recorded({
    '.gitignore': 'node_modules\ndist',
    'c.test.js': testFile('c', '', body),
    'dist/built.txt': 'good',
  });
  repo.write({ 'b.test.js': testFile('b', `import './x.js'`) });
  repo.commit();
  repo.write({ 'x.js': '// changed' });
  assertRuns(repo, 'a b', /has changed since their last run: b.test.js/);
  repo.commit();
  repo.write({ 'dist/built.txt': 'bad' });
  assert.equal(assertRuns(repo, 'c', /has changed since their last run: c.test.js/).code, 1);
  assert.equal(assertRuns(repo, 'c', /failed in their last run: c.test.js/).code, 1);
});

test('a run that leaves cases out is no record of what those read', () => {
  const reading = (
    only,
  ) => `${testFile('b')} testCase('reads', () => { check(fs.readFileSync('x.js', 'utf8') === ''); });
    testCase('first', { only: ${only} }, () => { subcase('s', () => check(!process.env.FAIL)); });`;
  for (const [args, only, env] of [
    [['-tc=a,b']],
    [['-tc=a,b', '--changed']],
    [['--last=2']],
    [['b.test.js:2', 'a.test.js']],
    [['--order-by=name', '--abort-after=1'], 'false', { FAIL: '1' }],
    [[], '!!process.env.ONLY', { ONLY: '1' }],
  ]) {
    const repo = repository({
      'a.test.js': testFile('a', `import './x.js'`),
      'b.test.js': reading(only ?? false),
      'x.js': '',
    });
    repo.doctest(args, { env });
    repo.commit();
    repo.write({ 'x.js': '// changed' });
    assert.equal(repo.doctest(['--changed']).code, 1, `${args}`);
  }
});

test('a case that was skipped may run under another environment, and then its file does', () => {
  for (const gated of [
    `testCase('gated', { skip: !process.env.GATE }, () => { check(fs.readFileSync('x.js', 'utf8') === ''); });`,
    `testCase('gated', () => { if (!process.env.GATE) skip('closed'); check(fs.readFileSync('x.js', 'utf8') === ''); });`,
  ]) {
    const repo = recorded({ 'b.test.js': testFile('b', `import { skip } from 'inline-doctest'`) + gated });
    repo.write({ 'x.js': '// changed' });
    assert.equal(repo.ran(), 'a');
    assert.equal(repo.doctest(['--changed'], { env: { GATE: '1' } }).code, 1);
  }
});

test('a file that the first test reads into a global or a variable concerns the others too', () => {
  for (const read of [
    `globalThis.kept ??= fs.readFileSync('app.env')`,
    `process.env.KEPT ??= fs.readFileSync('app.env')`,
    `if (!process.env.KEPT) process.loadEnvFile('app.env')`,
  ]) {
    const repo = recorded({ 'b.test.js': testFile('b', read), 'c.test.js': testFile('c', read), 'app.env': 'KEPT=1' });
    repo.write({ 'app.env': 'KEPT=2' });
    assert.match(repo.ran(), /b c$/, read);
  }
});

test('a worker that dies takes its part of the record with it', () => {
  const repo = repository({
    'a.test.js': testFile('a', `import './x.js'`),
    'b.test.js': `${testFile('b', '', `check(fs.readFileSync('x.js', 'utf8') === '')`)}
      testCase('dies', () => { if (process.env.DIE) process.kill(process.pid, 'SIGKILL'); }); testCase('after', () => {});`,
    'x.js': '',
  });
  repo.commit();
  assert.equal(repo.doctest(['--jobs=2'], { env: { DIE: '1' } }).code, 1);
  repo.write({ 'x.js': '// changed' });
  assert.equal(assertRuns(repo, 'a b', /because no earlier run/).code, 1);
});

test('a file that is edited during a run is not taken for tested', () => {
  const edit = `if (process.env.EDIT) (await import('node:child_process')).execSync('echo "throw 1" > x.js')`;
  const repo = recorded({ 'c.test.js': testFile('c', '', edit) });
  assert.equal(repo.doctest([], { env: { EDIT: '1' } }).code, 0);
  repo.commit();
  assert.equal(repo.doctest(['--changed']).code, 1);
});

test('a new file that an import would now find runs its importers, also once it is committed', () => {
  for (const [head, old, added] of [
    [`import './lib'`, 'lib/index.js', 'lib.ts'],
    [`import './lib/common.cjs'`, 'lib/data.json', 'lib/data.js'],
    [`import './lib/x.js'`, 'lib/x.js', 'lib/package.json'],
  ]) {
    const repo = recorded({ 'b.test.js': testFile('b', head), 'lib/common.cjs': `require('./data');`, [old]: '{}' });
    repo.write({ [added]: 'throw 1;' });
    repo.commit();
    assert.equal(repo.doctest(['--changed']).code, 1, added);
  }
});

test('a change in a submodule, or to its commit, runs everything', () => {
  const inner = repository({ 'value.txt': 'one' });
  inner.commit();
  const repo = recorded({ 'b.test.js': testFile('b', '', `fs.existsSync('vendor')`) });
  repo.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', inner.dir, 'vendor');
  repo.git('config', '-f', '.gitmodules', 'submodule.vendor.ignore', 'all');
  repo.commit();
  repo.ran([]);
  repo.write({ 'vendor/value.txt': 'two' });
  assertRuns(repo, 'a b c', /nothing is known to depend on vendor/);
  repo.git('-C', 'vendor', 'commit', '-qam', 'two', '--no-gpg-sign');
  assertRuns(repo, 'a b c', /nothing is known to depend on vendor/);
});

test('a file that registers a listener always runs', () => {
  const listener = `import { registerListener } from 'inline-doctest'; registerListener('ear', 0, () => ({}))`;
  const repo = recorded({ 'c.test.js': testFile('c', listener) });
  repo.write({ 'x.js': '// changed' });
  assert.equal(repo.ran(), 'a c');
});

test('under --watch the first run is narrowed, and later changes reach the other files', async (t) => {
  const repo = repository({ 'a.test.js': testFile('a', `import './x.js'`), 'b.test.js': testFile('b'), 'x.js': '' });
  repo.commit();
  repo.ran([]);
  const { child, until } = repo.start(['--changed', '--watch']);
  t.after(() => child.kill('SIGKILL'));
  assert.match(await until(/watching for/), /test cases: 0 .* 2 of 2 files not run/);
  repo.write({ 'x.js': '// changed' });
  assert.match(await until(/watching for/), /test cases: 1 .* 1 of 2 files not run/);
});
