// Saving results, and comparing with them. baseline-v1.json is a file of format version 1: every release must read it.
import assert from 'node:assert/strict';
import { existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { benchProject, measured } from './support.mjs';

const VERSION_1 = readFileSync(join(import.meta.dirname, 'baseline-v1.json'), 'utf8');
const read = ({ dir }, name = 'base.json') => readFileSync(join(dir, name), 'utf8');
const edited = (change) => {
  const data = JSON.parse(VERSION_1);
  change(data);
  return JSON.stringify(data);
};

/** The benchmarks of the fixture, where each took about 1 ms. */
const SOURCE = `
  const work = () => spin(Number(process.env.COST ?? 0.001));
  const options = { time: 1, setup: () => console.log('measuring') };
  testSuite('s', () => benchmark('sized', { ...options, sizes: [1, 2] }, work));
  benchmark('twin', options, work);
  benchmark('twin', options, () => (process.env.BREAK ? check(false) : work()));`;
const withBaseline = (text = VERSION_1, source = SOURCE) => benchProject(source, { 'base.json': text });

test('a version 1 file is read, and each execution finds its own entry', () => {
  const { code, executions } = measured(withBaseline(), ['--bench-baseline=base.json']);
  assert.equal(code, 0);
  assert.deepEqual(
    executions.map(({ baseline }) => baseline),
    JSON.parse(VERSION_1).executions.map(({ median }) => median),
  );
});

test('what is saved has the fields of version 1, and serves as a baseline', () => {
  const scratch = benchProject(SOURCE);
  const { executions } = measured(scratch, ['--bench-save=new/base.json']);
  const shape = (text) =>
    JSON.stringify(JSON.parse(text)).replace(
      /("(?:machine|samples|iterations|total|m\w+|variance|stddev)"):("[^"]*"|[^,}]+)/g,
      '$1',
    );
  assert.equal(shape(read(scratch, 'new/base.json')), shape(VERSION_1));
  assert.deepEqual(readdirSync(join(scratch.dir, 'new')), ['base.json']);
  const again = measured(scratch, [
    '--bench-baseline=new/base.json',
    '--bench-threshold=99999999',
    '--last=3',
    '--first=3',
  ]);
  assert.equal(again.executions[0].baseline, executions[3].median);
  assert.doesNotMatch(again.stderr, /baseline is from/);
});

test('slower than the threshold fails, and within it passes', () => {
  const run = (...args) =>
    withBaseline().doctest(['--bench', '--bench-baseline=base.json', '-ts=s', ...args], { env: { COST: '10' } });
  const slower = run();
  assert.equal(slower.code, 1);
  assert.match(
    slower.stdout,
    /b\.js:5: ERROR: slower than the baseline: .* against 1\.\d\d ms \(\+\d+\.\d%; the threshold is 10%\)/,
  );
  assert.match(slower.stdout, /baseline +change\n.*\n {2}s \/ sized \[1\] .* ms +\+\d+\.\d%/);
  assert.equal(run('--bench-threshold=1000000').code, 0);
});

test('a benchmark that the baseline lacks is named, and a run that compares nothing fails', () => {
  const text = edited(({ executions }) => (executions[0].machine = 'another machine'));
  const scratch = withBaseline(text, `${SOURCE}\nbenchmark('fresh', quick, work);`);
  const some = scratch.doctest(['--bench', '--bench-baseline=base.json']);
  assert.equal(some.code, 0);
  assert.match(some.stdout, /fresh .* none\n.*"fresh" \(b\.js:8\) is not in the baseline base\.json/s);
  assert.match(some.stdout, /the baseline is from another machine, but this is node \d/);
  const none = scratch.doctest(['--bench', '--bench-baseline=base.json', '-tc=fresh']);
  assert.equal(none.code, 1);
  assert.match(none.stdout, /nothing was compared/);
});

test('a damaged or newer file is refused by name before anything is measured, and is left as it is', () => {
  for (const [text, cause] of [
    [VERSION_1.slice(0, 300), /not valid JSON/],
    [edited((data) => (data.version = 2)), /format version 2, and this release knows only 1/],
  ]) {
    const scratch = withBaseline(text);
    for (const option of ['--bench-baseline', '--bench-save']) {
      const { code, stdout, stderr } = scratch.doctest(['--bench', `${option}=base.json`]);
      assert.deepEqual([code, stdout, read(scratch)], [2, '', text]);
      assert.match(stderr, new RegExp(`base\\.json: .*${cause.source}`));
    }
  }
});

test('a path that will not do is refused before anything is measured', () => {
  const scratch = withBaseline();
  for (const [args, cause] of [
    ['--bench-baseline=missing.json', /missing\.json: there is no such file/],
    ['--bench-save=node_modules', /not a file/],
    ['--bench-save=b.js/x.json', /cannot save the results to b\.js\/x\.json/],
    ['--bench-baseline=base.json --out=./base.json', /would write over the baseline/],
  ]) {
    const { code, stdout, stderr } = scratch.doctest(['--bench', ...args.split(' ')]);
    assert.deepEqual([code, stdout], [2, '']);
    assert.match(stderr, cause);
  }
  assert.equal(read(scratch), VERSION_1);
});

test('a run that fails or measures nothing saves nothing', () => {
  const scratch = withBaseline();
  for (const [args, env] of [
    [['--no-exitcode'], { BREAK: '1' }],
    [['--bench-baseline=base.json', '-ts=s'], { COST: '10' }],
    [['-tc=zzz', '--pass-with-no-tests'], {}],
  ]) {
    assert.match(scratch.doctest(['--bench', '--bench-save=base.json', ...args], { env }).stdout, /nothing is saved/);
    assert.equal(read(scratch), VERSION_1);
  }
  scratch.write({ 'broken.test.js': 'throw 1;' });
  assert.equal(scratch.doctest(['--bench', '--bench-save=new.json']).code, 1);
  assert.ok(!existsSync(join(scratch.dir, 'new.json')));
});

test('a filtered run replaces its own entries and keeps the rest, in a new file behind the same link', () => {
  const scratch = withBaseline();
  const [file, link] = ['base.json', 'link.json'].map((name) => join(scratch.dir, name));
  symlinkSync(file, link);
  const { ino } = statSync(file);
  const { executions } = measured(scratch, ['--bench-save=link.json', '-ts=s']);
  const medians = (entries) => entries.map(({ median }) => median);
  assert.deepEqual(
    medians(JSON.parse(read(scratch)).executions),
    medians([...executions, ...JSON.parse(VERSION_1).executions.slice(2)]),
  );
  assert.ok(lstatSync(link).isSymbolicLink());
  assert.notEqual(statSync(file).ino, ino, 'it was renamed into place, not written in place');
});
