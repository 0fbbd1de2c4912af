// Preloaded under Wine, where there is no git for Windows. It has wine.test.mjs run the git of Linux instead.
const childProcess = require('node:child_process');
const { existsSync, readFileSync, renameSync, rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

const { spawnSync } = childProcess;

childProcess.spawnSync = (command, args, options) => {
  if (command !== 'git') return spawnSync(command, args, options);
  const file = join(process.env.SELFTEST_FOLDER, 'git', `${process.pid}`);
  writeFileSync(file, JSON.stringify({ args, cwd: options.cwd }));
  renameSync(file, `${file}.request`);
  while (!existsSync(`${file}.answer`)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  const answer = JSON.parse(readFileSync(`${file}.answer`, 'utf8'));
  rmSync(`${file}.answer`);
  return answer;
};
