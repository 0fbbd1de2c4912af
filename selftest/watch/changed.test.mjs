// --changed, in a real repository.
import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { printed } from '../support/outcome.mjs';
import { exec, project } from '../support/project.mjs';

const testFile = (name, head = '') =>
  `import { testCase } from 'inline-doctest'; ${head}; testCase('${name}', () => console.log('> ${name}'));`;

function repository(files) {
  const made = project({ '.gitignore': 'node_modules', ...files });
  const git = (...args) => {
    const result = exec(['git', '-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], { cwd: made.dir });
    assert.equal(result.code, 0, result.output);
  };
  const commit = () => {
    git('add', '-A');
    git('commit', '-qm', 'work', '--no-gpg-sign');
  };
  const ran = (args = ['--changed'], options = {}) => printed(made.doctest(args, options)).sort().join(' ');
  git('init', '-q', '-b', 'main');
  return { ...made, git, commit, ran };
}

test('runs the files that depend on a change, in whatever way', () => {
  const files = {
    'tsconfig.json': '{ "extends": "./base.json" }',
    'base.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
    'a.test.ts': testFile('a', `import '@/mid'`),
    'src/mid.ts': `export * from './dé ep.js';`,
    'src/dé ep.ts': 'export {};',
    'b.test.ts': testFile('b', `const later = () => import('./lib/common.cjs')`),
    'lib/common.cjs': `require('./data.json');`,
    'lib/data.json': '{}',
    'c.test.ts': testFile('c', `new URL('./worker.ts', import.meta.url); const golden = './golden'`),
    'worker.ts': `import './lib/data.json';`,
    'golden/one.txt': '',
    'setup.ts': `import './polyfill.ts';`,
    'polyfill.ts': '',
    'README.md': '',
  };
  const repo = repository(files);
  assert.equal(repo.ran(), 'a b c', 'before the first commit');
  repo.commit();
  for (const [file, expected, ...args] of [
    ['src/dé ep.ts', 'a'],
    ['lib/data.json', 'b c'],
    ['golden/one.txt', 'c'],
    ['README.md', ''],
    ['base.json', 'a b c'],
    ['polyfill.ts', 'a b c', '--setup=setup.ts'],
  ]) {
    repo.write({ [file]: `${files[file]}\n` });
    assert.equal(repo.ran(['--changed', ...args]), expected, file);
    repo.write({ [file]: files[file] });
  }
  repo.write({ 'sub/new.test.ts': testFile('new') });
  assert.equal(repo.ran(['--changed'], { cwd: join(repo.dir, 'sub') }), 'new');
  rmSync(join(repo.dir, 'src/dé ep.ts'));
  const deleted = repo.doctest(['--changed']);
  assert.match(deleted.stderr, /running 2 of 4 test files/);
  assert.match(deleted.stdout, /FILE: {2}a.test.ts/);
  assert.equal(deleted.code, 1);
});

test('with a revision, it counts from where the branch left that', () => {
  const computed = `const load = (name) => import(\`./plugins/\${name}.js\`)`;
  const repo = repository({
    'a.test.js': testFile('a'),
    'b.test.js': testFile('b'),
    'c.test.js': testFile('c', computed),
  });
  repo.commit();
  repo.git('branch', 'work');
  repo.write({ 'a.test.js': testFile('a2') });
  repo.commit();
  repo.git('checkout', '-q', 'work');
  repo.write({ 'b.test.js': testFile('b2') });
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

test('under --watch the first run is narrowed, and later changes reach the other files', async (t) => {
  const repo = repository({ 'a.test.js': testFile('a', `import './x.js'`), 'b.test.js': testFile('b'), 'x.js': '' });
  repo.commit();
  const { child, until } = repo.start(['--changed', '--watch']);
  t.after(() => child.kill('SIGKILL'));
  assert.match(await until(/watching for/), /test cases: 0 .* 2 of 2 files not run/);
  repo.write({ 'x.js': '// changed' });
  assert.match(await until(/watching for/), /test cases: 1 .* 1 of 2 files not run/);
});
