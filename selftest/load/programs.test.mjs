// Random projects log the same under the command as they do on plain Node after tsc. SEED and PROJECTS choose others.
import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, root, tools } from '../support/project.mjs';
import { seeded } from '../support/random.mjs';
import { needs } from '../support/tools.mjs';
import { driver, randomProject } from './programs.mjs';

const COUNT = Number(process.env.PROJECTS ?? 40);
const COMPILERS = process.env.TYPESCRIPT?.split(',') ?? [
  join(tools, 'typescript'),
  join(root, 'node_modules/typescript'),
];
const runtime = 'node24';

function logsOf({ code, stdout, stderr }) {
  assert.equal(code, 0, stdout.slice(-2000) + stderr);
  return stdout.trim().split('\n').map(JSON.parse);
}

for (const [index, compiler] of COMPILERS.entries()) {
  test(`random projects mean what they do to TypeScript ${['5', '7'][index]}`, needs(runtime, 'typescript'), () => {
    const major = Number.parseInt(JSON.parse(readFileSync(join(compiler, 'package.json'))).version, 10);
    const random = seeded(Number(process.env.SEED ?? 1) + major);
    const projects = Array.from({ length: COUNT }, () => randomProject(random, major));
    const files = projects.flatMap((texts, at) =>
      Object.entries(texts).map(([path, text]) => [`p${at}/${path}`, text]),
    );
    // With one compiler esbuild takes what it can, and with the other TypeScript does it all.
    const { dir, doctest, run, write } = project(Object.fromEntries(files), {
      esbuild: (index + Number(process.env.SEED ?? 1)) % 2 === 1,
    });
    symlinkSync(compiler, join(dir, 'node_modules/typescript'));
    const folders = projects.map((_, at) => `p${at}`);
    const built = run([join(compiler, 'bin/tsc'), '--build', ...folders], { runtime, timeout: 600_000 });
    const valid = folders.filter((folder) => !new RegExp(`^${folder}/`, 'm').test(built.output));
    assert.ok(valid.length > COUNT / 2, built.output);
    write({
      'built.mjs': driver(valid.map((folder) => `./${folder}/dist/main.js`)),
      'source.mjs': driver(valid.map((folder) => `./${folder}/src/main.ts`)),
    });
    const shipped = run(['built.mjs'], { runtime });
    const expected = logsOf(shipped);
    for (const seen of ['threw', 'design:type function String', 'ran barrel'])
      assert.ok(expected.flat().includes(seen), seen);

    for (const when of ['cold', 'from the cache']) {
      const options = ['--minimal', '--pass-with-no-tests', '--timeout=600000'];
      const tested = doctest(['source.mjs', ...options], { runtime, timeout: 600_000 });
      const actual = logsOf(tested);
      const wrong = valid.flatMap((_, at) => (`${actual[at]}` === `${expected[at]}` ? [] : at));
      if (wrong.length === 0) continue;
      const [at] = wrong.sort((a, b) => expected[a].length - expected[b].length);
      const texts = Object.entries(projects[folders.indexOf(valid[at])]).filter(
        ([path]) => !/^node_|\.d\.ts$/.test(path),
      );
      const errors = `${shipped.stderr}${tested.stderr}`
        .split('\n')
        .filter((line) => line.startsWith(`./${valid[at]}/`));
      console.log(
        `${wrong.length} of ${valid.length} differ, ${when}. One:\n${[...texts.flat(), ...errors].join('\n')}`,
      );
      assert.deepEqual(actual[at], expected[at]);
    }
  });
}
