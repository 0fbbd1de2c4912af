// --watch, driven by changes to real files.
import assert from 'node:assert/strict';
import { openSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertAllEnd, NOTE, notedPids } from '../parallel/support.mjs';
import { withImports } from '../support/outcome.mjs';
import { project, start } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { noting, watching } from './support.mjs';

test('atomic saves, deletions, folders made anew, missing imports, JSON and settings', async (t) => {
  const w = watching(t, {
    'a.test.mjs': noting('a', `import './lib/x.js'`),
    'b.test.mjs': noting('b', `import './data.json'`),
    'lib/x.js': '',
    'data.json': '{}',
  });
  await w.next();
  for (const text of ['// one', '// two']) {
    w.write({ 'lib/x.js~': text });
    renameSync(w.path('lib/x.js~'), w.path('lib/x.js'));
    assert.equal((await w.next()).ran, 'a');
  }
  rmSync(w.path('lib'), { recursive: true });
  assert.match((await w.next()).output, /failing: a.test.mjs/);
  assert.equal((await w.after({ 'lib/x.js': '' })).ran, 'a');
  rmSync(w.path('lib'), { recursive: true });
  assert.equal((await w.after({ 'lib/x.js': '// at once' })).ran, 'a');
  assert.match((await w.after({ 'lib/x.js': `import './y.js';` })).output, /failing: a.test.mjs/);
  assert.equal((await w.after({ 'lib/y.js': '' })).ran, 'a');
  assert.equal((await w.after({ 'data.json': '{ "a": 1 }' })).ran, 'b');
  assert.equal((await w.after({ 'tsconfig.json': '{}' })).ran, 'a b');
  assert.equal((await w.after({ 'a.test.mjs': noting('a') })).ran, 'a');
  const unknown = await w.after({ 'lib/x.js': '// no longer imported' });
  assert.match(unknown.output, /running 2 of 2 files, because nothing is known to depend on lib\/x.js/);
  rmSync(w.path('b.test.mjs'));
  assert.match((await w.next()).output, /changed: b.test.mjs; no test to run/);
  assert.match((await w.after({ 'a.test.mjs': noting('a') })).output, /running 1 of 1 files/);
});

test('its cache, its reports and what tests write start no run', async (t) => {
  const body = `writeFileSync('out.txt', '' + Math.random()); writeFileSync('scratch.js', '// ' + Math.random())`;
  const w = watching(t, { 'a.test.ts': noting('a', '', body) }, ['-r=console,json:report.json,junit:out/r.xml']);
  await w.next();
  await sleep(500);
  const { ran, output } = await w.after({ 'b.test.mjs': noting('b') });
  assert.deepEqual([ran, output.match(/running/g).length], ['b', 1]);
});

test('a test that rewrites a module which it imports does not run for ever', async (t) => {
  const generating = (text) => noting('a', '', `writeFileSync('made.js', ${text}); await import('./made.js')`);
  const w = watching(t, { 'a.test.mjs': generating(`''`) });
  assert.equal((await w.next()).ran, 'a a');
  assert.match((await w.after({ 'a.test.mjs': generating(`'//' + Math.random()`) })).output, /keep changing made.js/);
});

test('a change during a run is not missed, and a crash does not end the watch', async (t) => {
  const gate = `${NOTE.replace('appendFileSync }', 'appendFileSync as add, existsSync }').replace('appendFileSync(', 'add(')}`;
  const w = watching(t, {
    'a.test.mjs': noting('a', `${gate} import './x.js'`, `note(0); while (!existsSync('go')) await sleep(10)`),
    'x.js': '',
  });
  await notedPids(w.dir, 1);
  assert.equal((await w.after({ 'x.js': '// meanwhile', go: '' })).ran, 'a a');
  assert.match((await w.after({ 'x.js': `process.kill(process.pid, 'SIGKILL')` })).output, /killed by SIGKILL/);
  assert.equal((await w.after({ 'x.js': '' })).ran, 'a');
});

test('a listener in a file that has not changed still hears, and a filter may match nothing in a rerun', async (t) => {
  const listener = `import { appendFileSync } from 'node:fs';
    registerListener('ear', 0, () => ({ testRunEnd: (stats) => appendFileSync('ran.log', 'errors:' + stats.errors.length + ' ') }));`;
  const files = { 'a.test.mjs': noting('a'), 'b.test.mjs': noting('b'), 'ear.mjs': withImports(listener) };
  const w = watching(t, files, ['-tc=a']);
  await w.next();
  assert.equal((await w.after({ 'b.test.mjs': noting('b2') })).ran, 'errors:0');
});

for (const signal of ['SIGTERM', 'SIGKILL']) {
  test(`${signal} during a run leaves no process`, async (t) => {
    const source = withImports(
      `${NOTE} testCase('t', () => { note(process.pid); note(process.ppid); return sleep(1e6); });`,
    );
    const w = watching(t, { 'a.test.mjs': source }, ['--isolate']);
    const pids = await notedPids(w.dir, 2);
    w.child.kill(signal);
    await assertAllEnd(pids);
    if (signal === 'SIGTERM') assert.match((await w.ended).stdout, /the run was interrupted by SIGTERM/);
  });
}

test('a save interrupts a stuck run, and what that left undone runs next', async (t) => {
  const stuck = `writeFileSync('pids', process.pid + ' '); await null; while (spin);`;
  const w = watching(
    t,
    {
      'a.test.mjs': noting('a', `import { spin } from './x.js'`, stuck),
      'b.test.mjs': noting('b'),
      'x.js': 'export const spin = true;',
    },
    ['--timeout=0'],
  );
  await notedPids(w.dir, 1);
  const { ran, output } = await w.after({ 'x.js': 'export const spin = false;' });
  assert.equal(ran, 'a a b');
  assert.deepEqual(output.match(/Project: .*/g), ['Project: SUCCESS! test cases: 2 | 2 passed | 0 failed | 0 skipped']);
});

for (const args of [[], ['--jobs=2']]) {
  test(`the verdict counts each case of the project once ${args}`, async (t) => {
    const inline = (n) => withImports(`testCase('inline', () => check(${n} === 1));`);
    const user = (name, n) => noting(name, `import './m.mjs'; import { contract } from './helper.mjs'; contract(${n})`);
    const files = {
      'a.test.mjs': user('a', 2),
      'b.test.mjs': user('b', 1),
      'helper.mjs': withImports(`export function contract(n) { testCase('keeps', () => check(n === 1)); }`),
      'm.mjs': inline(2),
    };
    const w = watching(t, files, args);
    const verdict = ({ output }) => output.match(/(?<=failing: ).*|(?<=Project: ).*failed/g).join('; ');
    const both = 'a.test.mjs (keeps); m.mjs (inline); FAILURE! test cases: 5 | 3 passed | 2 failed';
    assert.equal(verdict(await w.next()), both);
    assert.equal(verdict(await w.after({ 'b.test.mjs': `${user('b', 1)} ` })), both);
    rmSync(w.path('a.test.mjs'));
    assert.equal(verdict(await w.next()), 'm.mjs (inline); FAILURE! test cases: 3 | 2 passed | 1 failed');
    const focused = `${inline(1)} testCase('o', { only: true }, () => {});`;
    assert.match(verdict(await w.after({ 'm.mjs': focused })), /test cases: 1 /);
    assert.equal(verdict(await w.after({ 'm.mjs': inline(1) })), 'SUCCESS! test cases: 3 | 3 passed | 0 failed');
  });
}

test('hears settings above its folder, set-up files, and folders that come back', async (t) => {
  const made = project({
    'tsconfig.json': '{ "extends": "./config/base.json" }',
    'config/base.json': '{}',
    'shared/deep/x.js': '',
    'app/a.test.ts': noting('a', `import '../shared/deep/x.js'`),
    'app/b.test.ts': noting('b'),
    'app/setup.ts': `import './polyfill.ts';`,
    'app/polyfill.ts': '',
  });
  const { child, until } = made.start(['--watch', '--setup=setup.ts'], { cwd: join(made.dir, 'app') });
  t.after(() => child.kill('SIGKILL'));
  const after = (changes, pattern) => {
    made.write(changes);
    return until(new RegExp(`${pattern.source}[^]*watching for`));
  };
  await until(/watching for/);
  await after(
    { 'tsconfig.json': '{ "extends": "./config/base.json" } ' },
    /changed: ..\/tsconfig.json; running 2 of 2/,
  );
  await after({ 'config/base.json': '{ }' }, /base.json; running 2 of 2/);
  await after({ 'app/polyfill.ts': '// new' }, /polyfill.ts; running 2 of 2/);
  await after({ 'package.json': '{ "type": "module", "doctest": { "test-case": "a" } }' }, /Project: .* 1 skipped/);
  renameSync(join(made.dir, 'shared'), join(made.dir, 'gone'));
  await after({}, /Project: FAILURE/);
  await after({ 'shared/deep/x.js': '' }, /Project: SUCCESS/);
  await after({ 'shared/deep/x.js': 'throw 1;' }, /Project: FAILURE/);
  rmSync(join(made.dir, 'app'), { recursive: true });
  await after({}, /no test to run/);
  await after({ 'app/setup.ts': '', 'app/c.test.ts': noting('a') }, /Project: SUCCESS! test cases: 1 /);
});

test('a process that waited in a folder since replaced is not used', {
  skip: process.platform !== 'linux',
}, async (t) => {
  const made = project({ 'app/a.test.mjs': noting('a') });
  const { child, until } = made.start(['--watch'], { cwd: join(made.dir, 'app') });
  t.after(() => child.kill('SIGKILL'));
  await until(/watching for/);
  const isWaiting = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'utf8').includes(`=watched ${child.pid}\0`);
    } catch {
      return false;
    }
  };
  let waiting;
  for (; !waiting; await sleep(5)) waiting = Number(readdirSync('/proc').find(isWaiting));
  // While stopped it cannot make a run, and the watcher does not see the folder missing.
  for (const pid of [waiting, child.pid]) process.kill(pid, 'SIGSTOP');
  t.after(() => isWaiting(waiting) && process.kill(waiting, 'SIGKILL'));
  rmSync(join(made.dir, 'app'), { recursive: true });
  made.write({ 'app/c.test.mjs': noting('c') });
  child.kill('SIGCONT');
  assert.match(await until(/Project: .*\n/), /Project: SUCCESS! test cases: 1 /);
});

test('on a terminal it clears the screen, gives one verdict, and takes single keys', needs('script'), async (t) => {
  const { dir } = project({
    'a.test.mjs': noting('apple', '', 'check.snapshot(1)'),
    'b.test.mjs': noting('banana'),
  });
  const line = `exec '${process.execPath}' node_modules/inline-doctest/dist/bin/doctest.cjs --watch --no-colors`;
  const { child, until, ended } = start(['script', '-qec', line, '/dev/null'], { cwd: dir, env: { TERM: 'xterm' } });
  t.after(() => child.kill('SIGKILL'));
  const press = (keys, pattern = /watching for/) => {
    child.stdin.write(keys);
    return until(pattern);
  };
  assert.doesNotMatch(await until(/watching for/), /Status:|\x1b\[2J/);
  assert.match(
    await press('f'),
    /\x1b\[2J.*running 1 of 2 files[\s\S]*failing: a.test.mjs \(apple\)\s+.*FAILURE! test cases: 2 /,
  );
  await press('\x1b[Ah', /u {2}update the snapshots/);
  await press('t', /part of a name/);
  assert.match(
    await press('naq\x7fn\r'),
    /with "nan" in their names.*\s+.*a.test.mjs \(apple, which the filter leaves out\)\s+.*FAILURE! test cases: 1 .* 1 skipped/,
  );
  assert.match(await press('t\r', /FAILURE![\s\S]*watching for/), /test cases: 2 /);
  await press('u', /Project: SUCCESS! test cases: 2 [\s\S]*watching for/);
  assert.match(readFileSync(join(dir, 'a.test.mjs'), 'utf8'), /check.snapshot\(1, .1.\)/);
  assert.match(await press('a'), /running 2 of 2 files/);
  assert.match(await press('tnan\r'), /Project: PARTIAL test cases: 1 .* 1 skipped/);
  child.stdin.write('q');
  assert.equal((await ended).code, 0);
});

for (const args of ['', '--jobs=2']) {
  test(`t finds subcases, and what it leaves out stays failed ${args}`, needs('script'), async (t) => {
    const step = (name, body = '') => `subcase('${name}', () => { console.log('> ${name}'); ${body} });`;
    const source = (more = '') =>
      noting(
        'cart',
        '',
        step('full', step('with tax', step('rounds')) + step('free') + more) + step('empty', 'check(false)'),
      );
    const { dir, write } = project({
      'a.test.mjs': source(),
      'b.test.mjs': `${noting('tax', '', step('any'))} testCase('no', () => console.log('> no'));`,
    });
    const line = `exec '${process.execPath}' node_modules/inline-doctest/dist/bin/doctest.cjs --watch --no-colors ${args}`;
    const { child, until } = start(['script', '-qec', line, '/dev/null'], { cwd: dir, env: { TERM: 'dumb' } });
    t.after(() => child.kill('SIGKILL'));
    const entered = (output) => [...new Set(output.match(/(?<=^> ).*/gm))].sort().join();
    await until(/watching for/);
    child.stdin.write('ttax\r');
    const filtered = await until(/Project: .*[\s\S]*watching for/);
    assert.equal(entered(filtered), 'any,full,rounds,with tax');
    assert.match(filtered, /cart, which the filter leaves out\)\s+.*Project: FAILURE!/);
    write({ 'a.test.mjs': source(step('no tax')) });
    const saved = await until(/Project: .*[\s\S]*watching for/);
    assert.equal(entered(saved), 'full,no tax,rounds,with tax');
    assert.match(saved, /Project: FAILURE!/);
  });
}

test('a filter on the command line keeps the verdict from saying that the project passes', async (t) => {
  const w = watching(t, { 'a.test.mjs': noting('a'), 'b.test.mjs': noting('b', '', 'check(false)') }, ['-tc=a']);
  assert.match((await w.next()).output, /Project: PARTIAL test cases: 1 /);
});

test('a filter that leaves out nothing but a skipped case does not', async (t) => {
  const files = { 'a.test.mjs': `${noting('a')} testCase('b', { skip: true }, () => {});` };
  assert.match((await watching(t, files, ['-tc=a']).next()).output, /Project: SUCCESS! test cases: 1 /);
});

test('follows what tests read, list, look for and start, also where git ignores it', async (t) => {
  const fs = `import fs from 'node:fs'; import { execSync } from 'node:child_process'`;
  const w = watching(t, {
    '.gitignore': 'built',
    'a.test.mjs': noting(
      'a',
      fs,
      `fs.readFileSync(['built', 'deep', 'a b.txt'].join('/')); check.snapshotFile('s', './s.txt')`,
    ),
    'b.test.mjs': noting('b', fs, `fs.readdirSync('samples'); fs.existsSync('built/later/flag')`),
    'built/deep/a b.txt': '',
    'samples/one.txt': '',
    's.txt': 's',
    'cli.js': '',
  });
  await w.next();
  assert.equal((await w.after({ 'built/deep/a b.txt': 'new' })).ran, 'a');
  assert.match((await w.after({ 's.txt': 't' })).output, /running 1 of 2 files[\s\S]*Project: FAILURE/);
  assert.equal((await w.after({ 'samples/two.txt': '' })).ran, 'b');
  assert.equal((await w.after({ 'built/later/flag': '' })).ran, 'b');
  assert.equal((await w.after({ 'c.test.mjs': noting('c', fs, `execSync('node cli.js')`) })).ran, 'c');
  assert.equal((await w.after({ '.s.txt.swp': '', 'built/other.txt': '', 's.txt': 's' })).ran, 'a c');
  assert.match((await w.after({ 'cli.js': 'process.exit(1)' })).output, /depend on cli.js[\s\S]*failing: c.test.mjs/);
});

test('a module that gains its first test runs as a test file', async (t) => {
  const w = watching(t, { 'a.test.mjs': noting('a', `import './x.js'`), 'x.js': '' });
  await w.next();
  await w.after({ 'x.js': noting('x', '', 'check(false)') });
  assert.match((await w.after({ 'a.test.mjs': noting('a') })).output, /running 1 of 2 files[\s\S]*failing: x.js/);
});

test('what child processes write, and a copy of its own output, do not keep it running', async (t) => {
  const body = `(await import('node:child_process')).execSync('echo $$ > old.txt; echo > new-$$.txt');
    writeFileSync('mine.txt', '' + Math.random()); (await import('node:fs')).readFileSync('mine.txt')`;
  const w = watching(t, { 'a.test.mjs': noting('a', '', body), 'old.txt': '', 'tee.log': '' });
  for (const stream of [w.child.stdout, w.child.stderr])
    stream.on('data', (text) => writeFileSync(w.path('tee.log'), text, { flag: 'a' }));
  assert.equal((await w.next()).ran, 'a a', 'the first change to old.txt may have been a save');
  await sleep(300);
  assert.equal((await w.after({ 'a.test.mjs': noting('b', '', body) })).ran, 'b');
});

test('the process for the next run does not become a watcher when its parent is gone', () => {
  const { doctest, run } = project({ 'a.test.mjs': noting('a') });
  const gone = run(['-p', 'process.pid']).stdout.trim();
  const stdio = ['ignore', 'pipe', 'pipe', openSync('/dev/null')];
  const { output, signal } = doctest(['--watch'], { env: { DOCTEST_CHILD: `watched ${gone}` }, stdio });
  assert.deepEqual([output, signal], ['', 'SIGKILL']);
});

test('nor when its parent is dead and not yet reaped', { skip: process.platform !== 'linux' }, () => {
  const { doctest } = project({ 'a.test.mjs': noting('a') });
  // Node reaps a child only when its event loop turns, which it does not during this test.
  const { child } = start(['true']);
  while (!/\) Z /.test(readFileSync(`/proc/${child.pid}/stat`, 'utf8')));
  const stdio = ['ignore', 'pipe', 'pipe', openSync('/dev/null')];
  const env = { DOCTEST_CHILD: `watched ${child.pid}` };
  const { output, signal } = doctest(['--watch'], { env, stdio, timeout: 20_000 });
  assert.deepEqual([output, signal], ['', 'SIGKILL']);
});

test('wrong usage ends it at once', () => {
  const { doctest } = project({ 'a.test.mjs': noting('a') });
  for (const bad of ['missing', '-r=unheard-of', '--shard=1/2']) assert.equal(doctest(['--watch', bad]).code, 2);
});
