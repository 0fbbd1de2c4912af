import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { exec, project, root } from '../support/project.mjs';

const example = readFileSync(join(root, 'examples/doubles/client.ts'), 'utf8');

test('the example passes, and fails when the client is broken', () => {
  const { code, output } = project({ 'client.ts': example }).doctest();
  assert.equal(code, 0, output);
  for (const [good, bad] of [
    ['await sleep(', 'void ('],
    ['reply.status < 500 || ', ''],
    ['{ attempt })', '{ attempt: 1 })'],
  ]) {
    const broken = project({ 'client.ts': example.replace(good, bad) }).doctest();
    assert.match(broken.output, /unexpected call/);
    assert.equal(broken.code, 1);
  }
});

test('what beforeAll sets up lasts through its cases, and nothing may be set up while loading', () => {
  const header = "import { beforeAll, check, mock, spyOn, testCase } from 'inline-doctest';";
  const { code, output } = project({
    'a.test.js': `${header} const m = mock('m');
      beforeAll(() => { m.expectCall().times(3); spyOn(Math, 'random').setReturn(2); });
      for (const name of 'ab') testCase(name, () => { m(); check(Math.random() === 2); });`,
    'b.test.js': `${header} testCase('c', () => { check(Math.random() < 1); });`,
    'c.test.js': `${header} mock().expectCall();`,
    'd.test.js': `${header} spyOn(Math, 'random');`,
  }).doctest();
  assert.equal(code, 1);
  assert.match(output, /expected 3 calls, got 2/);
  assert.match(output, /expectCall\(\) belongs inside a test case/);
  assert.match(output, /spyOn\(\) belongs inside a test case/);
  assert.doesNotMatch(output, /CHECK/);
});

test('under DISABLE they do nothing, and their code is gone', () => {
  const scratch = project({
    'main.js': `import { approx, importFresh, mock, replace, sequence, setMockReporter, spyOn, stub } from 'inline-doctest';
      const real = Math.abs;
      spyOn(Math, 'abs').setReturn(0);
      stub().setReturn(approx(1).epsilon(1).scale(1)).noRepeat()();
      sequence().add(mock().expectCall().times(2));
      setMockReporter({});
      replace(Math, 'abs', 0);
      await importFresh('./none.js');
      console.log(Math.abs === real);`,
  });
  const options = { bundle: true, minify: true, format: 'esm', define: { DISABLE: 'true' }, write: false };
  const [{ text }] = buildSync({ entryPoints: [join(scratch.dir, 'main.js')], ...options }).outputFiles;
  scratch.write({ 'out.js': text });
  assert.equal(scratch.run(['out.js']).output, 'true\n');
  assert.doesNotMatch(text, /unexpected call|too many|out of sequence|spyOn|Approx|stand-in|read-only/);
});

test('types follow the doubled function', () => {
  const wrong = [
    "s.expectCalls().with('1', { tags: [] })",
    's.expectCalls().with(1)',
    's.expectCalls().with(1, { tags: [approx(1)] })',
    's.setReturn(1)',
    's.returnOnce(1)',
    "s.rejectOnce(new Error('a'))",
    'stub(async () => 1).resolveOnce(true)',
    's.addSideEffect((id: string) => id)',
    'const id: string = s.callArguments(0)[0]',
    "s('1', { tags: [] })",
    "m.expectCall('1', ignore())",
    'm.expectCall(1, { tags: [1] })',
    'm.expectCall(1, ignore(), 3)',
    'm.expectCall(satisfies((id: string) => id), ignore())',
    'm.expectCall(1, ignore()).returns(1)',
    "m.expectCall(1, ignore()).resolves('a')",
    "m.expectCall(1, ignore()).rejects(new Error('a'))",
    'm.expectCall(1, ignore()).invokes((id) => id)',
    'later.expectCall().returns(1)',
    "later.expectCall().resolves('1')",
    "sequence().add(later.expectCall()).resolves('1')",
    'sequence().add(m)',
    "spyOn(Math, 'PI')",
    "replace(db, 'limit', '1')",
    "replace(db, 'limt', 1)",
    "replace({} as { mode: 'a' | 'b' }, 'mode', 'c')",
    "replace(globalThis, 'fetch', 1)",
    "spyOn(db, 'query').resolveOnce(1)",
    "importFresh<typeof db>('./db.js').then((fresh) => fresh.limt)",
    "importFresh('./db.js', { pg: 1 })",
    "spyOn(Math, 'abs').setReturn('1')",
    "const reading: Expected<{ at: number[] }> = { at: ['1'] }",
  ];
  const { dir } = project({
    'client.ts': example,
    'db.ts': "export const limit = 10; export const query = async (): Promise<string> => 'a';",
    'types.ts': `
      import { approx, contains, type Expected, ignore, mock, notNull, satisfies, sequence, spyOn, stub } from 'inline-doctest';
      import { importFresh, replace } from 'inline-doctest';
      import * as db from './db.js';
      replace(db, 'limit', 2);
      replace(db, 'query', stub<typeof db.query>().resolveOnce('b'));
      replace(globalThis, 'fetch', async () => new Response());
      replace(globalThis, 'unheardOf', 1);
      replace({} as Record<string, string | undefined>, 'NAME', undefined);
      importFresh('./db.js', { pg: { Pool: class {} }, ms: () => 1 }).then((fresh) => fresh.anything());
      type Find = (id: number, options: { tags: string[]; weights?: Map<string, number> }) => string;
      const s = stub<Find>();
      const m = mock<Find>();
      const later = mock<(delay?: number) => Promise<number>>();
      const finds: Find[] = [s, m, s.setReturn('a', 'b').noRepeat()];
      const length: number = stub((text: string) => text.length)('a');
      s.expectCalls().with(approx(1), { tags: [contains('a'), 'b'], weights: new Map([['a', approx(1)]]) }).exactly().toBool();
      m.expectCall(satisfies((id) => id > 1), notNull()).invokes((id, { tags }) => id + tags.join()).inSequence(sequence());
      sequence().add(later.expectCall(approx(1))).resolves(1);
      later.expectCall().rejects(new Error('a'));
      stub(async () => 1).rejectOnce('a').resolveOnce(2).throwOnce(3).returnOnce(Promise.resolve(4));
      mock().expectCall(1, 'a').resolves(2);
      stub().setReturn(1).expectCalls().with('a', ignore());
      spyOn({} as { maybe?(x: number): void }, 'maybe').expectCalls().with(1);
      spyOn(globalThis, 'fetch').setReturn(Promise.resolve(new Response()));
      ${wrong.map((line) => `// @ts-expect-error\n${line};`).join('\n')}`,
  });
  const flags = [
    '--noEmit',
    '--strict',
    '--target',
    'es2022',
    '--module',
    'nodenext',
    '--lib',
    'es2022,dom,esnext.disposable',
  ];
  const { code, output } = exec([join(root, 'node_modules/.bin/tsc'), ...flags, 'types.ts', 'client.ts'], { cwd: dir });
  assert.equal(output, '');
  assert.equal(code, 0);
});
