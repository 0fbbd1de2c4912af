// Destinations, pipes, and what tests print or replace.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { createContext, runInContext } from 'node:vm';
import { exec, project, root, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { IMPORTS, readJsonLines, readTap, shellWords, xpath } from './readers.mjs';

const withTests = (source, files) => project({ 'a.test.js': `${IMPORTS}\n${source}`, ...files });
const readIn = (made, path) => readFileSync(join(made.dir, path), 'utf8');
const ONE_FAILURE = `console.log('loaded'); testCase('t', () => { check(1 === 2); });`;

/** Runs a shell line in which `doctest` is the command. */
function inShell(made, line, runtime = 'node') {
  const command = shellWords([...runtimes[runtime], 'node_modules/inline-doctest/dist/bin/doctest.cjs']);
  return exec(['sh', '-c', `doctest() { ${command} "$@"; echo $? > code; }; ${line}`], { cwd: made.dir });
}

test('each reporter has its own destination, relative to where the run began', () => {
  const made = withTests(`process.chdir('sub'); ${ONE_FAILURE}`, { 'sub/keep': '', 'out.tap': 'old '.repeat(999) });
  const { stdout, code } = made.doctest(['-r=console:-,junit:new/deep/j.xml,xml:C:\\x\\,y.xml,tap', '--out=out.tap']);
  assert.equal(code, 1);
  assert.match(stdout, /^loaded\n.*Status: FAILURE!\n$/s);
  assert.equal(xpath(readIn(made, 'new/deep/j.xml'), '//@failures'), '1');
  assert.equal(xpath(readIn(made, 'C:\\x,y.xml'), '//Expanded').trim(), '1 === 2');
  assert.equal(readTap(readIn(made, 'out.tap')).points.length, 1);
});

test('a destination that will not do is wrong usage before any file loads, and nothing is lost', () => {
  const made = withTests(ONE_FAILURE, { 'old.xml': 'kept', 'folder/file': '' });
  symlinkSync('old.xml', join(made.dir, 'link.xml'));
  const refusals = [
    [['-r=xml:old.xml,junit:folder'], /cannot write the report to folder: EISDIR/],
    [['--out=old.xml/below'], /cannot write the report to old.xml\/below/],
    [['--out=new/'], /names a folder/],
    [['-r=xml,junit', '--out=old.xml'], /xml and junit would both write to old.xml/],
    [['-r=xml:old.xml,tap:link.xml'], /xml and tap would both write to link.xml/],
    [['-r=xml:fresh,tap:./fresh'], /would both write/],
    [['-r=xml,tap'], /xml and tap would both write to standard output/],
    [['-r=xml:'], /a path must follow the colon/],
  ];
  for (const [args, expected] of refusals) {
    const { code, stdout, stderr } = made.doctest(args);
    assert.deepEqual([code, stdout], [2, ''], args.join(' '));
    assert.match(stderr, expected);
  }
  const unknown = made.doctest(['-r=xml:old.xml,junt:fresh']);
  assert.equal(unknown.code, 2);
  assert.match(unknown.stderr, /no reporter is named "junt"; did you mean junit\?/);
  assert.deepEqual([readIn(made, 'old.xml'), existsSync(join(made.dir, 'fresh'))], ['kept', false]);
});

test("a report replaces an earlier one under any name, and never a file of the user's", () => {
  const own = {
    'src/b.ts': 'export {};',
    'data.json': '[1]',
    'notes.md': '# Notes',
    '.env': 'A=1',
    Makefile: 'all:',
    'pom.xml': '<project />',
    run: '#!/bin/sh\n',
  };
  const custom = "registerReporter('own', 0, ({ write }) => ({ testRunEnd: () => write('# Summary') }));";
  const made = withTests(`${custom} testCase('s', () => skip()); ${ONE_FAILURE}`, own);
  symlinkSync('src/b.ts', join(made.dir, 'link.xml'));
  for (const args of [['init'], ['add', 'pom.xml']]) exec(['git', ...args], { cwd: made.dir });
  const refused = [...Object.keys(own), 'a.test.js', 'package.json', 'link.xml'].map((path) => [path, `--out=${path}`]);
  refused.push(['src/b.ts', '-r=junit:src/b.ts'], ['a.test.js', '-r=own:a.test.js']);
  for (const [path, option] of refused) {
    const before = readIn(made, path);
    const { code, output } = made.doctest([option]);
    assert.deepEqual([code, readIn(made, path)], [2, before], option);
    assert.match(output, /would replace .*no earlier report/);
  }
  const all = `-r=${['console', 'json', 'junit', 'tap', 'xml', 'github', 'own'].map((name) => `${name}:${name}.md`)}`;
  for (const args of [[], ['--no-intro'], ['--minimal'], ['--force-colors'], []]) {
    assert.equal(made.doctest([all, ...args]).code, 1, `${args}`);
  }
});

test('a query leaves the last report alone, and is answered on the console', () => {
  const made = withTests(ONE_FAILURE, { 'j.xml': 'kept' });
  assert.match(made.doctest(['-r=junit:j.xml', '--count']).stdout, /filters: 1\n/);
  assert.match(made.doctest(['-r=xml:j.xml', '--help']).stdout, /--list-test-cases/);
  assert.equal(readIn(made, 'j.xml'), 'kept');
});

test('a report that cannot be written whole fails a passing run', {
  skip: !existsSync('/dev/full') && 'this system has no /dev/full',
}, () => {
  const made = withTests(`testCase('t', () => {});`);
  const { code, stderr } = made.doctest(['-r=junit:/dev/full']);
  assert.notEqual(code, 0);
  assert.match(stderr, /cannot write the report to \/dev\/full: ENOSPC/);
  assert.match(inShell(made, 'doctest > /dev/full').stderr, /cannot write the report to standard output/);
  assert.notEqual(readIn(made, 'code'), '0\n');
});

test('a named pipe gets the report', () => {
  const { stdout } = inShell(withTests(ONE_FAILURE), 'mkfifo pipe; cat pipe & doctest -r=tap:pipe > /dev/null; wait');
  assert.equal(readTap(stdout).points.length, 1);
});

test('the console report moves to standard error to make way for a document', () => {
  const { stdout, stderr } = withTests(ONE_FAILURE).doctest(['-r=console,json']);
  assert.equal(readJsonLines(stdout).at(-1).testCases.failed, 1);
  assert.match(stderr, /Status: FAILURE!/);
});

for (const runtime of ['node', 'node24', 'node26', 'bun', 'deno']) {
  test(
    `on ${runtime} what tests print goes to standard error when a machine format has standard output`,
    needs(runtime),
    () => {
      const made = withTests(`import { log } from 'node:console';
      import { stdout } from 'node:process';
      console.log('at import');
      process.on('exit', () => console.log('at exit'));
      testCase('t', async () => {
        console.info('info');
        console.table([{ cell: 'table' }]);
        console.dir({ dir: 1 });
        console.count('count');
        console.group('group');
        console.groupEnd();
        (globalThis.Deno ? console.log : log)('imported log');
        stdout.write(new TextEncoder().encode('bytes\\n'));
        await new Promise((resolve) => process.stdout.write('6865780a', 'hex', resolve));
      });`);
      const { stdout, stderr, code } = made.doctest(['-r=xml'], { runtime });
      assert.equal(xpath(stdout, '//OverallResultsTestCases/@successes'), '1');
      assert.match(stderr, /at import.*info.*table.*dir.*count.*group.*imported log\nbytes\nhex\nat exit/s);
      assert.equal(code, 0);
    },
  );

  test(`on ${runtime} megabytes into a slow pipe arrive whole and in order`, needs(runtime), () => {
    const made = withTests(`const filler = 'é'.repeat(5000);
      for (let i = 0; i < 60; i++) testCase('t' + i, () => {
        process.stdout.write('<' + i + 'a>' + filler + '\\n');
        message('<' + i + 'b>' + filler);
        console.log('<' + i + 'c>' + filler);
        console.error('<' + i + 'd>' + filler);
      });
      afterAll(() => console.log('<end>' + filler.repeat(40)));`);
    const { stdout } = inShell(made, 'doctest 2>&1 | { sleep 1; cat; }', runtime);
    const expected = Array.from({ length: 60 }, (_, i) => [...'abcd'].map((letter) => `<${i}${letter}>5000`)).flat();
    const seen = [...stdout.matchAll(/(<\w+>)(é*)/g)].map(([, mark, filler]) => mark + filler.length);
    assert.deepEqual(seen, [...expected, '<end>200000']);
    assert.match(stdout, /Status: SUCCESS!\n$/);
  });

  test(`on ${runtime} a closed pipe ends quietly, with the verdict kept`, needs(runtime), () => {
    const made = withTests(`for (let i = 0; i < 100; i++) testCase('t', () => {
        console.log('x'.repeat(2000));
        process.stdout.write('y\\n');
        message('z');
      });
      testCase('last', () => { check(false); });`);
    for (const [flags, code] of [
      ['', '1\n'],
      ['-tce=last', '0\n'],
    ]) {
      const { stderr } = inShell(made, `doctest ${flags} -r=console,tap:out.tap | head -n 1`, runtime);
      assert.deepEqual([stderr, readIn(made, 'code')], ['', code]);
      assert.equal(readTap(readIn(made, 'out.tap')).points.filter(({ ok }) => ok).length, 100);
    }
  });

  test(`on ${runtime} the report survives a replaced console, stream and fs`, needs(runtime), () => {
    const made = withTests(`import fs from 'node:fs';
      const broken = () => { throw new Error('replaced'); };
      fs.writeSync = fs.openSync = fs.closeSync = process.stdout.write = process.stderr.write = broken;
      testCase('t', () => { globalThis.console = { log: broken, error: broken }; globalThis.Date = broken; check(1 === 2); });`);
    const { stdout, code } = made.doctest(['-r=console,junit:j.xml'], { runtime });
    assert.match(stdout, /values: CHECK\( 1 === 2 \).*Status: FAILURE!\n$/s);
    assert.deepEqual([code, xpath(readIn(made, 'j.xml'), 'concat(//@tests, //@failures)')], [1, '11']);
  });
}

test('the reports stay whole when a timeout or a full stack stops a test in the middle of one', () => {
  const made = withTests(`
    for (let i = 0; i < 20; i++) testCase('loops', { timeout: 5 }, () => subcase('s', () => { for (;;) message('m'); }));
    testCase('overflows', () => {
      let left = 500;
      const dive = () => { try { dive(); } finally { if (left-- > 0) { process.stdout.write('.'); message('m'); } } };
      dive();
    });
    testCase('after', () => console.log('still heard'));`);
  const { stdout, stderr } = made.doctest(['-r=xml,json:json']);
  assert.equal(xpath(stdout, 'count(/doctest/TestSuite/TestCase[@name="loops"]/OverallResultsAsserts)'), '20');
  assert.equal(xpath(stdout, 'count(//Message//Exception | //Message//Message)'), '0');
  assert.equal(readJsonLines(readIn(made, 'json')).at(-1).testCases.passed, 1);
  assert.match(stderr, /still heard/);
});

test('a line that waits for a slow pipe is finished though its test times out', () => {
  const made = withTests(`console.log('this makes the shared pipe non-blocking');
    testCase('t', { timeout: 100 }, () => { for (;;) message('m'.repeat(9000)); });`);
  const { stdout } = inShell(made, 'doctest -r=json 2>&1 | { sleep 2; cat; }');
  assert.equal(readJsonLines(stdout.slice(stdout.indexOf('{'))).at(-1).testCases.failed, 1);
});

test('a test that ends process.stdout does not end the report', () => {
  const { stdout } = withTests(
    `testCase('t', () => new Promise((done) => process.stdout.end('open line', done)));`,
  ).doctest();
  assert.match(stdout, /\nopen line\n=+\n.*Status: SUCCESS!\n$/s);
});

test('a test can spy on what it prints', () => {
  const { code, stdout } = withTests(`testCase('t', () => {
    const { write } = process.stdout;
    let seen = '';
    process.stdout.write = (text) => { seen += text; };
    console.log('hidden');
    process.stdout.write = write;
    console.log('shown');
    check(seen === 'hidden\\n');
  });`).doctest(['--minimal']);
  assert.deepEqual([code, stdout], [0, 'shown\n']);
});

test('a program gets its standard output back after a run', () => {
  const made = project({
    'main.js': `${IMPORTS}
      console.log('before');
      testCase('t', () => console.log('inside'));
      await new Context(['-r=tap']).run();
      console.log('after');`,
  });
  for (const runtime of ['node', 'bun', 'deno']) {
    const { stdout, stderr } = made.run(['main.js'], { runtime });
    assert.deepEqual([stdout, stderr], ['before\nTAP version 14\nok 1 - t\n1..1\nafter\n', 'inside\n'], runtime);
  }
});

test('a passing run makes no stream and loads no terminal support', () => {
  const made = withTests(`import { writeFileSync } from 'node:fs';
    testCase('t', () => {});
    process.on('exit', () => writeFileSync('modules', process.moduleLoadList.join('\\n')));`);
  for (const line of ['doctest | cat', 'doctest > /dev/null']) {
    inShell(made, line, 'node24');
    assert.match(readIn(made, 'modules'), /NativeModule fs$/m);
    assert.doesNotMatch(readIn(made, 'modules'), /NativeModule (tty|net|internal\/fs\/sync_write_stream)$/m);
  }
});

test('without a process, whole lines go to the console that was there at import', async () => {
  const lines = [];
  const page = createContext({
    module: {},
    console: { log: (line) => lines.push(line) },
    performance,
    setTimeout,
    clearTimeout,
  });
  runInContext(readFileSync(join(root, 'dist/doctest.cjs'), 'utf8'), page);
  const { Context, check, registerReporter, testCase } = page.module.exports;
  registerReporter('pieces', 1, ({ write }) => ({ testRunEnd: () => ['a', 'b\nc', 'd'].forEach(write) }));
  testCase('t', () => {
    page.console.log = () => {};
    check.eq(1, 2);
  });
  assert.equal(await new Context(['-r=console,pieces']).run(), 1);
  assert.ok(lines.includes('  values: CHECK_EQ( 1, 2 )'), lines.join('\n'));
  assert.deepEqual(lines.slice(-3), ['[doctest] Status: FAILURE!', 'ab', 'cd']);
  assert.equal(await new Context(['--out=file']).run(), 2);
  assert.match(lines.at(-1), /there are no files here/);
});
