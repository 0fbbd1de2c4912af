// What wine.test.mjs runs. These tests need Windows.
import assert from 'node:assert/strict';
import childProcess from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import './git-relay.cjs';

// On the drive that Linux sees too.
process.env.TEMP = join(process.env.SELFTEST_FOLDER, 'temp');
const { exec, productMjs, project } = await import('../support/project.mjs');
const { assertRan, assertShows, failing, IMPORT, namesRun, passing } = await import('../load/support.mjs');

const installed = (files) => project(files, { esbuild: false });
const withGit = { env: { NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, 'git-relay.cjs'))}` } };

function git(cwd, ...words) {
  const identity = ['-c', 'user.name=t', '-c', 'user.email=t@example.com'];
  const { status, stderr } = childProcess.spawnSync('git', [...identity, ...words], { cwd });
  assert.equal(status, 0, stderr);
}

function committed(made) {
  made.write({ '.gitignore': 'node_modules\r\n' });
  git(made.dir, 'init', '-q');
  git(made.dir, 'add', '.');
  git(made.dir, 'commit', '-qm', 'first');
  return made;
}

const DROPPED = "import { testCase, check } from './doctest.mjs';";
const dropped = (files) => project({ ...files, 'doctest.mjs': readFileSync(productMjs) }, { bare: true });

const SHOP = {
  'src/Cart.ts': `export const items: number[] = [];\r\n${passing('cart')}`,
  'src/Shop.ts': `import { items } from './Cart.ts';\r\n${passing('shop', 'items.length === 0')}`,
};

test('a failure has its place, its operands and a command that runs it again', () => {
  const made = installed({ ...SHOP, 'a b/Ü.ts': failing(7) });
  const result = made.doctest();
  assertShows(result, 'a b/Ü.ts:2: ERROR: CHECK( n === 0 )', 'CHECK( 7 === 0 )');
  assert.deepEqual([namesRun(result), result.code], [['cart', 'shop'], 1]);
  const again = /To run this again: node (.*)/.exec(result.stdout)[1];
  assertShows(
    exec([`"${process.execPath}" ${again}`], { cwd: made.dir, shell: true }),
    'test cases: 1 | 0 passed | 1 failed',
  );
});

test('a path names one module, in whatever letter case it is typed', () => {
  const { dir, doctest } = installed(SHOP);
  assertRan(doctest(['SRC\\cart.ts', 'src/Shop.ts']), ['cart', 'shop']);
  assertRan(doctest(['src', join(dir, 'src').toLowerCase(), '--jobs=2'], { cwd: dir.toLowerCase() }), ['cart', 'shop']);
  assertRan(doctest(['SRC\\SHOP.ts:3', 'src/cart.ts:3']), ['cart', 'shop']);
  assertRan(doctest(['Src\\c*.TS']), ['cart']);
  assertRan(doctest(['!SRC/shop.ts']), ['cart']);
});

test('a filter takes either kind of slash', () => {
  const { dir, doctest } = installed(SHOP);
  assertRan(doctest(['--source-file=src\\cart.ts']), ['cart']);
  assertRan(doctest([`--source-file-exclude=${dir.replaceAll('\\', '/')}/src/cart.ts`]), ['shop']);
});

test('a dropped file is one module, in whatever letter case it is started', () => {
  const { dir, run } = dropped({ 'a.js': failing(1, DROPPED), 'b.test.mjs': passing('b', 'true', DROPPED) });
  const result = run([join(dir, 'Doctest.mjs').replace('Z:', 'z:')], { cwd: dir.toUpperCase() });
  assertShows(result, '\na.js:2: ERROR', 'test cases: 2 | 1 passed | 1 failed');
  assertRan(run(['B.test.mjs', '--jobs=2'], { cwd: dir.toLowerCase() }), ['b']);
});

test('workers, ranks and --fresh run, and an endless loop is stopped', () => {
  const { doctest } = installed({
    ...SHOP,
    'loop.ts': `${IMPORT} testCase('loops', { timeout: 200 }, async () => { await 0; for (;;); });`,
    'ranks.ts':
      "import { mpiTestCase, check } from 'inline-doctest';\nmpiTestCase('r', 2, ({ rank }) => { console.log('ran ' + rank); check(rank < 2); });",
  });
  assertRan(doctest(['src', '--fresh']), ['cart', 'shop']);
  assertShows(doctest(['ranks.ts', '--ranks=2']), 'ran 0', 'ran 1', 'SUCCESS');
  const result = doctest(['src', 'loop.ts', '--isolate']);
  assertShows(result, 'timed out');
  assert.deepEqual([namesRun(result), result.code], [['cart', 'shop'], 1]);
});

test('--update rewrites a snapshot, and keeps the ends of lines', () => {
  const { dir, doctest } = installed({
    'A.ts': `${IMPORT}\r\ntestCase('s', () => {\r\n  check.snapshot({ a: 1 });\r\n});\r\n`,
  });
  assert.equal(doctest(['a.ts', '--update']).code, 0);
  const text = readFileSync(join(dir, 'A.ts'), 'utf8');
  assert.match(text, /a: 1.*a: 1/s);
  assert.doesNotMatch(text, /[^\r]\n/);
  assert.equal(doctest().code, 0);
});

test('--examples runs comments and pages', () => {
  const { doctest } = installed({
    'xml/units.ts': '/**\r\n * @example\r\n * twice(2) // => 4\r\n */\r\nexport const twice = (n: number) => 2 * n;',
    'README.md': '# Sums\r\n```ts\r\n1 + 1 // => 3\r\n```\r\n',
  });
  assertShows(doctest(['XML', 'readme.md', '--examples']), 'README.md:3: ERROR', 'test cases: 2 | 1 passed | 1 failed');
});

test('--strip-to copies a tree without its tests', () => {
  const { dir, doctest } = installed(SHOP);
  const result = doctest(['--strip', 'SRC', '--strip-to=out']);
  assert.equal(result.code, 0, result.output);
  assert.equal(readFileSync(join(dir, 'out/Cart.ts'), 'utf8').trim(), 'export const items: number[] = [];');
});

test('--changed runs what imports or reads an edited file, by whatever spelling', () => {
  const reads = (name, call) => `import fs from 'node:fs';\n${passing(name, `fs.${call}.length > 0`)}`;
  const { dir, doctest, write } = committed(
    installed({
      ...SHOP,
      'Data/Prices.txt': '1',
      'spelled.ts': reads('spelled', "readFileSync('Data/Prices.txt')"),
      'typed.ts': reads('typed', "readFileSync(process.cwd().toLowerCase() + '\\\\data\\\\PRICES.txt')"),
    }),
  );
  const changed = () => namesRun(doctest(['--changed'], { ...withGit, cwd: dir.replace('Z:', 'z:') }));
  assertRan(doctest([], withGit), ['cart', 'shop', 'spelled', 'typed']);
  write({ 'src/Cart.ts': `${SHOP['src/Cart.ts']}// edited` });
  changed();
  assert.deepEqual(changed(), ['cart', 'shop']);
  write({ ...SHOP, 'Data/Prices.txt': '2' });
  assert.deepEqual(
    changed().filter((name) => name !== 'cart' && name !== 'shop'),
    ['spelled', 'typed'],
  );
});

test('--watch runs a file again when it is saved', async () => {
  const { dir, start, write } = installed(SHOP);
  const { child, until, ended } = start(['--watch'], { cwd: dir.toLowerCase(), timeout: 60_000 });
  await until(/watching for changes/);
  write({ 'src/Cart.ts': SHOP['src/Cart.ts'].replace('= []', '= [1]') });
  await until(/Shop\.ts:3: ERROR/);
  child.kill();
  await ended;
});

// Wine cannot make the junctions through which a revision gets installed packages.
test('--revisions runs each revision', () => {
  const made = committed(dropped({ 'a.js': passing('a', 'true', DROPPED) }));
  made.write({ 'a.js': failing(1, DROPPED) });
  const result = made.run(['doctest.mjs', '--revisions=HEAD,workingtree', '--revision-setup=echo set up'], {
    ...withGit,
    cwd: made.dir.replace('Z:', 'z:'),
  });
  assertShows(result, 'set up');
  assert.match(result.stdout, /passed.*FAILED/s, result.output);
});

test('--revisions, when it is told to stop, has Windows end its set-up command with all that it has started', () => {
  const made = committed(
    dropped({
      'set-up.cjs':
        "require('fs').writeFileSync(process.env.MARK, `${process.ppid} ${process.pid}`); setTimeout(() => {}, 20_000);",
      // Wine delivers no signal, and its taskkill does not know /t.
      'stop.cjs': `const fs = require('fs'), childProcess = require('child_process'), { spawnSync } = childProcess;
      const pids = () => fs.readFileSync(process.env.MARK, 'utf8').split(' ');
      childProcess.spawnSync = (command, args, options) => {
        if (!command.endsWith('taskkill.exe')) return spawnSync(command, args, options);
        console.log('taskkill', fs.existsSync(command), args.join(' ').replace(pids()[0], 'shell'));
        process.kill(pids()[1]);
      };
      const timer = setInterval(() => fs.existsSync(process.env.MARK) && pids()[1] && (clearInterval(timer), process.emit('SIGTERM')), 50);`,
    }),
  );
  const words = ['--revisions=HEAD', `--revision-setup="${process.execPath}" set-up.cjs`];
  const env = { ...withGit.env, MARK: join(made.dir, 'mark') };
  const result = made.run(['--require', './stop.cjs', 'doctest.mjs', ...words], { env });
  assertShows(result, 'taskkill true /pid shell /t /f', 'STOPPED');
  assert.equal(result.code, 143);
});
