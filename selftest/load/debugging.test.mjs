import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { exec, project, root, runtimes, start, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { IMPORT, nodes } from './support.mjs';

const { bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const command = join('node_modules/inline-doctest', bin.doctest);

const source = (head, type) => `${IMPORT}
${head}

testCase('sign', () => { check(sign(1) === 1); check(sign(2) === 1 && sign(3) === 1); });
export function sign(n${type}) {
  if (n < 0) {
    return -1;
  }
  debugger;
  return 1;
}
`;
const files = {
  'plain.js': source('', ''),
  'typed.ts': source('interface Unused { a: 1 }', ': number'),
  'enum.ts': source('enum E { A, B, C }', ': number'),
  'helper.ts': source('enum E { A, B, C }', ': number')
    .replace(IMPORT, '')
    .replace(/^testCase.*/m, 'sign(1);'),
  'helper.test.ts': "import './helper';",
};
const subjects = ['plain.js', 'typed.ts', 'enum.ts', 'helper.ts'];

/** A debugger in a process of its own, which prints where the program pauses and the source maps that it sees. */
const DEBUGGER = `
  const socket = new WebSocket(process.argv[1]);
  const send = (method) => socket.send(JSON.stringify({ id: 1, method }));
  const scripts = {};
  socket.onopen = () => ['NodeRuntime.enable', 'Runtime.enable', 'Debugger.enable', 'Runtime.runIfWaitingForDebugger'].forEach(send);
  socket.onmessage = ({ data }) => {
    const { method, params } = JSON.parse(data);
    if (method === 'Debugger.scriptParsed') scripts[params.scriptId] = params;
    if (method === 'Runtime.executionContextDestroyed' && params.executionContextId === 1) process.exit();
    if (method !== 'Debugger.paused') return;
    const { location } = params.callFrames[0];
    const { url, sourceMapURL } = scripts[location.scriptId];
    console.log(JSON.stringify({ ...location, url, sourceMapURL }));
    send('Debugger.resume');
  };`;

for (const runtime of nodes) {
  test(`c8 marks the lines that did not run on ${runtime}`, needs(runtime), () => {
    const { dir, doctest } = project(files);
    doctest([], { runtime });
    const c8 = [process.execPath, join(tools, 'c8/bin/c8.js'), '--reporter=json'];
    const result = exec([...c8, ...runtimes[runtime], command], { cwd: dir });
    assert.equal(result.code, 0, result.output);
    const coverage = JSON.parse(readFileSync(join(dir, 'coverage/coverage-final.json'), 'utf8'));
    for (const name of subjects) {
      const { s: counts, statementMap } = coverage[join(dir, name)];
      const missed = Object.keys(counts).filter((id) => !counts[id]);
      assert.deepEqual(
        missed.map((id) => statementMap[id].start.line),
        [7, 8],
        name,
      );
    }
  });

  test(`a debugger stops on the user's line on ${runtime}`, needs(runtime), async () => {
    const { dir } = project(files);
    const program = start([...runtimes[runtime], '--inspect-brk=127.0.0.1:0', command], { cwd: dir });
    const [address] = /ws:\S+/.exec(await program.until(/ws:\S+\n/));
    const { stdout } = exec([...runtimes.node24, '-e', DEBUGGER, address]);
    assert.equal((await program.ended).code, 0);
    const pauses = stdout.trim().split('\n').map(JSON.parse);
    for (const name of subjects) {
      const url = pathToFileURL(join(dir, name)).href;
      const { sourceMapURL, lineNumber, columnNumber } = pauses.find((pause) => pause.url === url);
      const map = new SourceMap(JSON.parse(Buffer.from(sourceMapURL.split(',')[1], 'base64')));
      const { originalSource, originalLine, originalColumn } = map.findEntry(lineNumber, columnNumber);
      assert.deepEqual([originalSource, originalLine + 1, originalColumn + 1], [url, 9, 3]);
      assert.deepEqual(map.payload.sourcesContent, [files[name]]);
    }
  });
}
