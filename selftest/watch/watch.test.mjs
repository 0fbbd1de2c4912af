// --watch, driven by changes to real files.
import assert from 'node:assert/strict';
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertAllEnd, NOTE, notedPids } from '../parallel/support.mjs';
import { withImports } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

/** A test file that notes its name when it runs. */
const noting = (name, head = '', body = '') =>
  withImports(`${head}; import { appendFileSync, writeFileSync } from 'node:fs';
    testCase('${name}', async () => { appendFileSync('ran.log', '${name} '); ${body} });`);

/** `next` waits until the watcher is idle again, and gives what has run and its notices. */
function watching(t, files, args = [], options = {}) {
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

for (const [runtime, ...args] of [['node'], ['node', '--jobs=2'], ['node24'], ['bun'], ['deno']]) {
  test(`${runtime} ${args}: reruns what a change affects, and survives a syntax error`, needs(runtime), async (t) => {
    const files = {
      'a.test.mjs': noting('a', `import { n } from './src/mid.ts'`, 'check(n === 1)'),
      'b.test.mjs': noting('b'),
      'src/mid.ts': `export { n } from './deep.ts';`,
      'src/deep.ts': 'export const n: number = 1;',
    };
    const w = watching(t, files, args, { runtime });
    assert.equal((await w.next()).ran, 'a b');
    const broken = await w.after({ 'src/deep.ts': 'export const = ;' });
    assert.equal(broken.ran, '');
    assert.match(broken.output, /changed: src\/deep.ts; running 1 of 2 files[\s\S]*failing: a.test.mjs/);
    assert.match((await w.after({ 'b.test.mjs': noting('b2') })).output, /failing: a.test.mjs/);
    const mended = await w.after({ 'src/deep.ts': 'export const n = 1;' });
    assert.deepEqual([mended.ran, /failing/.test(mended.output)], ['a', false]);
    assert.equal((await w.after({ 'new/er/c.test.mjs': noting('c') })).ran, 'c');
    w.child.kill('SIGINT');
    assert.equal((await w.ended).code, 130);
  });
}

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
  assert.match((await w.after({ 'lib/x.js': '// no longer imported' })).output, /no test to run/);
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

test('wrong usage ends it at once', () => {
  const { doctest } = project({ 'a.test.mjs': noting('a') });
  for (const bad of ['missing', '-r=unheard-of', '--shard=1/2']) assert.equal(doctest(['--watch', bad]).code, 2);
});
