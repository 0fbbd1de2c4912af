// The time from a save to the verdict under --watch, beside Vitest's: `node selftest/bench/watch.mjs [FILES]`.
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { project, runtimes, start, tools } from '../support/project.mjs';
import { workloadFiles } from './workloads.mjs';

const SAVES = 9;
const FILES = Number(process.argv[2] ?? 200);
const [node] = runtimes.node24;

const WATCHERS = {
  doctest: {
    command: ['node_modules/inline-doctest/dist/bin/doctest.cjs', '--watch'],
    verdict: /Project: (SUCCESS|FAILURE)/,
  },
  vitest: {
    command: [join(tools, 'vitest/vitest.mjs'), '--watch'],
    verdict: /(PASS|FAIL) +(?:Waiting for file changes|Tests failed)/,
  },
};

/** For each row: the file that is saved, and what is added to it. An enum makes doctest start esbuild. */
const ROWS = {
  'One test file': ['f0.test.ts', ''],
  'A module that 10 test files import': ['shared.ts', ''],
  'One test file with an enum': ['f11.test.ts', 'enum Size { Small }'],
};

async function startWatcher(name) {
  // The first entry is package.json.
  const files = Object.fromEntries(Object.entries(workloadFiles('suite-ts', name)).slice(0, FILES + 1));
  files['shared.ts'] = 'export {};\n';
  for (let index = 1; index <= 10; index++) files[`f${index}.test.ts`] += "import './shared.ts';\n";
  const { dir, write } = project(files, { bare: name !== 'doctest' });
  if (name === 'vitest') {
    mkdirSync(join(dir, 'node_modules'));
    symlinkSync(join(tools, 'vitest'), join(dir, 'node_modules/vitest'));
  }
  const { command, verdict } = WATCHERS[name];
  const { child, until } = start([node, ...command], { cwd: dir, env: { NO_COLOR: '1' }, timeout: 900_000 });
  process.on('exit', () => child.kill());
  await until(verdict);
  return async (file, text) => {
    // Whatever either runner does between two saves is over by then.
    await sleep(1000);
    const began = performance.now();
    write({ [file]: `${files[file]}${text}\n` });
    const output = await until(verdict);
    if (!/SUCCESS|PASS/.test(verdict.exec(output)[1])) throw new Error(output);
    return performance.now() - began;
  };
}

const savers = {};
for (const name of Object.keys(WATCHERS)) savers[name] = await startWatcher(name);
console.log(
  `| Saved, of ${FILES} files with 25 tests each | ${Object.keys(savers).join(' | ')} |\n| --- | --- | --- |`,
);
for (const [title, [file, added]] of Object.entries(ROWS)) {
  const times = Object.keys(savers).map(() => []);
  for (let turn = 0; turn < SAVES; turn++) {
    for (const [index, save] of Object.values(savers).entries()) {
      times[index].push(await save(file, `${added}\nexport const turn = ${turn};`));
    }
  }
  const medians = times.map((all) => `${Math.round(all.sort((a, b) => a - b)[SAVES >> 1])} ms`);
  console.log(`| ${title} | ${medians.join(' | ')} |`);
}
process.exit();
