// Declaring, selecting and measuring benchmarks, and the ways in which one fails.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { productTs, project, root } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { benchProject, measured } from './support.mjs';

test('an ordinary run leaves benchmarks alone, and --bench leaves tests alone', () => {
  const scratch = benchProject(`
    testCase('t', () => console.log('ran the test'));
    benchmark('b', { ...quick, setup: () => console.log('ran the set-up') }, () => spin(0.01));`);
  const ordinary = scratch.doctest();
  assert.match(ordinary.stdout, /ran the test.*test cases: 1 \| 1 passed \| 0 failed \| 0 skipped/s);
  assert.doesNotMatch(ordinary.output, /set-up/);
  const bench = scratch.doctest(['--bench']);
  assert.equal(bench.code, 0);
  assert.match(bench.stdout, /ran the set-up\nbenchmark +median +margin +mean +p99 +iterations\nb\.js\n {2}b +\d/);
  assert.doesNotMatch(bench.output, /ran the test/);
});

test('filters, decorators and queries apply, and selecting nothing fails', () => {
  const scratch = benchProject(`
    testSuite('s', () => { benchmark('a', quick, () => 1); benchmark('b', quick, () => 1); });
    benchmark('c', quick, () => 1);
    benchmark('off', { skip: true }, () => 1);
    benchmark('later', { setup: () => skip('no server') }, () => 1);`);
  const names = (...args) => measured(scratch, args).executions.map(({ name }) => name);
  assert.deepEqual(names(), ['a', 'b', 'c']);
  assert.deepEqual(names('-ts=s', '-tce=a'), ['b']);
  assert.match(scratch.doctest(['--bench', '-ltc']).stdout, /=\na\nb\nc\nlater\n=/);
  const none = scratch.doctest(['--bench', '-tc=zzz']);
  assert.equal(none.code, 1);
  assert.match(none.stdout, /none of the 5 benchmarks was selected/);
});

test('each size has its own set-up and clean-up, inside the hooks', () => {
  const { stderr, executions } = measured(
    benchProject(`
      const seen = new Set();
      beforeAll(() => console.log('before'));
      afterAll(() => console.log('after', ...seen));
      const setup = async (size) => { console.log('up', size); defer(() => console.log('down', size)); return 'in' + size; };
      benchmark('a', { ...quick, sizes: [0, 7], setup }, (input) => seen.add(input));
      benchmark('b', { ...quick, sizes: [3] }, (size) => seen.add(size));`),
  );
  assert.match(stderr, /before\nup 0\ndown 0\nup 7\ndown 7\nafter in0 in7 3\n/);
  assert.deepEqual(
    executions.map(({ name, size }) => `${name}${size}`),
    ['a0', 'a7', 'b3'],
  );
});

/** Source of a stopwatch, for an upper bound that holds however busy the machine is. It prints when its case ends. */
const STOPWATCH = `const stopwatch = () => {
  const watch = { start: performance.now() };
  defer(() => console.error('elapsed', String((performance.now() - watch.start) * 1e6)));
  return watch;
};`;

/** The figures account for no more nanoseconds than the stopwatch has seen pass. */
function assertWithinStopwatch(executions, stderr) {
  const elapsed = [...stderr.matchAll(/^elapsed (.*)$/gm)].map((match) => Number(match[1]));
  assert.equal(elapsed.length, executions.length, stderr);
  for (const [index, { name, min, max, iterations, total }] of executions.entries()) {
    const claimed = Math.max(total, max, min * iterations);
    assert.ok(claimed <= elapsed[index], `${name} claims ${claimed} ns of ${elapsed[index]}`);
  }
}

for (const runtime of ['node', 'node24', 'bun', 'deno']) {
  test(`figures are of the right order on ${runtime}`, needs(runtime), () => {
    const scratch = benchProject(`${STOPWATCH}
      let calls = 0;
      benchmark('spin', { time: 20, setup: stopwatch }, () => spin(0.1));
      benchmark('timer', quick, () => new Promise((resolve) => setTimeout(resolve, 5)));
      benchmark('promise later', { time: 20 }, () => (calls++ < 1 ? 0 : new Promise((resolve) => setTimeout(resolve, 5))));
      benchmark('slow set-up', { time: 20, setup() { spin(200); stopwatch(); } }, () => 1);`);
    const { code, stderr, executions } = measured(scratch, ['--bench-values=min,max,samples,iterations,total'], {
      runtime,
    });
    const [spin, timer, later, trivial] = executions;
    assert.equal(code, 0);
    assert.ok(spin.min > 5e4, `${spin.min}`);
    assert.ok(timer.min > 1e6 && later.min > 1e6, 'the promises were awaited');
    assert.ok(timer.samples >= 5 && spin.total >= 20e6);
    assert.ok(trivial.iterations > trivial.samples, 'calls are batched');
    assertWithinStopwatch([spin, trivial], stderr);
  });
}

test('the first calls are a warm-up, and do not count', () => {
  const scratch = benchProject(`${STOPWATCH} let calls = 0;
    benchmark('b', { ...quick, setup: stopwatch }, (watch) => { if (calls++ === 0) { spin(500); watch.start = performance.now(); } });`);
  const { executions, stderr } = measured(scratch, ['--bench-values=min,max,iterations,total']);
  assert.equal(executions.length, 1);
  assertWithinStopwatch(executions, stderr);
});

test('promises are not slowed by async hooks', () => {
  const scratch = benchProject(`
    import { executionAsyncResource } from 'node:async_hooks';
    benchmark('b', quick, async () => { await 0; check(!(executionAsyncResource() instanceof Promise)); });`);
  assert.equal(measured(scratch).code, 0);
});

test('it measures where code may not be made from text', () => {
  const scratch = benchProject(`benchmark('b', quick, () => spin(0.1)); benchmark('c', quick, async () => spin(0.1));`);
  const { executions } = measured(scratch, [], { env: { NODE_OPTIONS: '--disallow-code-generation-from-strings' } });
  assert.deepEqual(
    executions.map(({ median }) => median > 5e4),
    [true, true],
  );
});

test('a benchmark that goes wrong fails once and has no figures, and the others still run', () => {
  const faults = {
    "() => { throw new Error('boom'); }":
      /THREW exception: boom\n(?: +(?!at )\S.*\n)+ {4}at [^\n]*b\.js:\d+:\d+\)?\n\n/,
    "async () => { throw new Error('rejected'); }": /THREW exception: rejected/,
    '() => check(++calls < 5000)': /CHECK\( 5000 < +5000 \)/,
    "() => requires('a' === 'b')": /REQUIRE\( "a" === "b" \)/,
    "() => subcase('s', () => {})": /subcase\(\) can only be called/,
    '() => process.exit(0)': /process\.exit\(0\) was called/,
    '() => new Promise(() => {})': /can never settle/,
  };
  const sources = Object.keys(faults).map((body, index) => `benchmark('f${index}', { time: 5000 }, ${body});`);
  const { code, stderr, executions } = measured(
    benchProject(`let calls = 0;\n${sources.join('\n')}
      benchmark('endless', { timeout: 100 }, () => { for (;;); });
      benchmark('set-up', { setup() { throw new Error('no input'); } }, () => 1);
      benchmark('sized', { ...quick, sizes: [1, 2] }, (size) => check(size === 2));`),
  );
  assert.equal(code, 1);
  for (const pattern of [...Object.values(faults), /timed out after 100 ms/, /no input/, /logged: size := 1/]) {
    assert.match(stderr, pattern);
  }
  assert.match(stderr, /test cases: +10 \| +0 passed \| 10 failed.*\n.*assertions: .* 3 failed/);
  assert.deepEqual(
    executions.map(({ name, size }) => [name, size]),
    [['sized', 2]],
  );
});

test('a benchmark that ran out of time is called no more', () => {
  const scratch = benchProject(`
    let calls = 0;
    benchmark('a', { time: 5000, timeout: 50 }, () => calls++);
    benchmark('b', { time: 200, setup: () => calls }, (before) => requires(calls === before));`);
  assert.deepEqual(
    measured(scratch).executions.map(({ name }) => name),
    ['b'],
  );
});

test('the time limit is three times the sampling of a long benchmark, unless the benchmark sets its own', () => {
  const scratch = benchProject(`benchmark('short', { time: 10000 }, () => 1);
    benchmark('sizes', { time: 6000, sizes: [1, 2] }, () => 1);
    benchmark('own', { time: 60000, timeout: 5 }, () => 1);`);
  const { testCases } = JSON.parse(scratch.doctest(['--bench', '--list-test-cases', '--reporters=json']).stdout);
  assert.deepEqual(
    testCases.map(({ timeout }) => timeout),
    [0, 36000, 5],
  );
});

test('a long benchmark gets a time limit to match, and Ctrl-C ends it', async () => {
  const scratch = benchProject(`benchmark('b', { time: 60000, setup: () => console.error('begun') }, () => 1);`);
  const running = scratch.start(['--bench', '--reporters=json']);
  await running.until(/begun/);
  running.child.kill('SIGINT');
  const { code, stdout } = await running.ended;
  assert.equal(code, 130);
  assert.match(stdout, /"timeout":180000/);
});

test('bad options name their cause', () => {
  const cases = {
    '{ sizes: [] }': /"sizes" to be an array of one or more different numbers, but got \[\]/,
    '{ sizes: [1, 1] }': /"sizes" to be/,
    "{ sizes: ['1'] }": /"sizes" to be/,
    '{ time: 0 }': /"time" to be milliseconds, more than 0, but got 0/,
    '{ time: Infinity }': /"time" to be .* Infinity/,
    '{ setup: 1 }': /"setup" to be a function/,
    '{ size: [1] }': /no option "size"; there are sizes, setup, time, skip/,
  };
  const files = Object.keys(cases).map((options, index) => [
    `f${index}.js`,
    `import { benchmark } from 'inline-doctest'; benchmark('b', ${options}, () => 1);`,
  ]);
  const { code, stdout } = project(Object.fromEntries(files)).doctest(['--bench']);
  assert.equal(code, 1);
  for (const pattern of Object.values(cases)) assert.match(stdout, pattern);
  assert.match(stdout, /7 failed/);
});

test('an option that would have no effect is wrong usage', () => {
  const scratch = benchProject(`testCase('t', () => {}); benchmark('b', quick, () => 1);`);
  for (const [args, message] of [
    ['--bench-save=x', '--bench-save needs --bench'],
    ['--bench-baseline=x', '--bench-baseline needs --bench'],
    ['--bench-format=json', '--bench-format needs --bench'],
    ['--bench-values=mean', '--bench-values needs --bench'],
    ['--bench --bench-threshold=5', '--bench-threshold needs --bench-baseline or --revisions'],
    ['--bench --jobs=2', '--bench cannot be combined with --jobs'],
    ['--bench --bench-values=p101', 'a benchmark has no value "p101"'],
  ]) {
    const { code, stderr } = scratch.doctest(args.split(' '));
    assert.equal(code, 2, args);
    assert.ok(stderr.includes(message), stderr);
  }
});

test('--bench works for a test file that is run itself, and for a Context', () => {
  const scratch = benchProject(`testCase('t', () => {}); benchmark('the benchmark', quick, () => 1);`, {
    'a.test.js': "import './b.js';",
    'app.js': `import './b.js'; import { Context } from 'inline-doctest';
      process.exitCode = await new Context(process.argv.slice(2)).run();`,
  });
  for (const script of ['a.test.js', 'app.js']) {
    assert.match(scratch.run([script, '--bench']).stdout, /^ {2}the benchmark +\d/m);
    assert.equal(scratch.run([script, '--bench-save=x']).code, 2);
  }
});

test('a benchmark of a second copy of the module is measured too', () => {
  const scratch = project({
    'doctest.mjs': readFileSync(join(root, 'dist/doctest.mjs')),
    'b.js': "import { benchmark } from './doctest.mjs'; benchmark('b', { time: 2 }, () => 1);",
  });
  assert.equal(measured(scratch).executions.length, 1);
});

test('DISABLE leaves nothing of a benchmark, and an empty report', () => {
  const scratch = project({
    'doctest.ts': readFileSync(productTs),
    'app.ts': `import { benchmark, runBenchmarks } from './doctest.ts';
      benchmark('marker', { time: 1 }, () => console.log('marker'));
      runBenchmarks().then((report) => console.log(report.empty, report.size, [...report], report.executions()));`,
  });
  const [entry, outfile] = ['app.ts', 'out.js'].map((name) => join(scratch.dir, name));
  buildSync({ entryPoints: [entry], outfile, bundle: true, minify: true, format: 'esm', define: { DISABLE: 'true' } });
  const bundle = readFileSync(outfile, 'utf8');
  assert.ok(!bundle.includes('marker') && bundle.length < 800, bundle);
  assert.equal(scratch.run(['out.js']).stdout, 'true 0 [] []\n');
});

test('the example passes its test, and both its searches are measured at each size', () => {
  const example = readFileSync(join(root, 'examples/benchmarks/search.ts'), 'utf8');
  const scratch = project({ 'search.ts': example });
  assert.equal(scratch.doctest().code, 0);
  const { code, executions } = measured(scratch, ['--bench-values=min']);
  assert.deepEqual([code, executions.map(({ min }) => min > 0)], [0, [true, true, true, true]]);
});

test('a body that logs on every call is reported ten times, and its failure still is', () => {
  const scratch = benchProject(`let calls = 0, talked = 0;
    benchmark('talks', { time: 10_000 }, () => { if (++talked > 50) skip(); doctest.message('hello'); doctest.warn(calls < 0); });
    benchmark('fails late', { time: 10_000 }, () => check(++calls < 50));`);
  const { code, stdout } = scratch.doctest(['--bench', '--success']);
  const count = (text) => stdout.split(text).length - 1;
  assert.equal(code, 1);
  assert.deepEqual(
    ['MESSAGE: hello', 'WARN( calls < 0 )', 'SUCCESS: CHECK', 'ERROR: CHECK'].map(count),
    [10, 10, 10, 1],
  );
  assert.match(stdout, /only the first 10 reports from b\.js:3 are shown/);
});

test('what a body gives to info does not outlast its batch', () => {
  const scratch = benchProject(`let calls = 0;
    benchmark('b', { sizes: [7], time: 10_000 }, () => { doctest.info('call ', ++calls); spin(1); check(calls < 5); });`);
  const { stdout } = scratch.doctest(['--bench']);
  assert.match(stdout, /size := 7\s+call 5\n/);
});
