// What `npm test` decides before it runs anything.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { QUICK_FILES } from '../quick.mjs';
import { exec, project, root } from '../support/project.mjs';
import { firstOutdated, install } from '../support/setup.mjs';

const LOCK = JSON.stringify({
  packages: {
    '': { optionalDependencies: { runtime: '1', elsewhere: '1' } },
    'node_modules/tool': { version: '2.0.0' },
    'node_modules/runtime': { version: '1.0.0', optional: true, os: [process.platform] },
    'node_modules/elsewhere': { version: '1.0.0', optional: true, os: 'none' },
  },
});

test('packages are installed when one is missing, outdated or half installed, and only then', () => {
  const { dir, write } = project({ 'package-lock.json': LOCK }, { bare: true });
  for (const [file, version, outdated] of [
    ['tool/package.json', '2.0.0', 'node_modules/tool'],
    ['.package-lock.json', '', 'node_modules/runtime'],
    ['runtime/package.json', '1.0.0', undefined],
    ['tool/package.json', '1.9.0', 'node_modules/tool'],
  ]) {
    write({ [`node_modules/${file}`]: JSON.stringify({ version }) });
    assert.equal(firstOutdated(dir), outdated);
  }
});

test("another checkout's node_modules is never emptied", () => {
  const { dir } = project({ 'package-lock.json': LOCK, 'theirs/kept': '' }, { bare: true });
  symlinkSync(join(dir, 'theirs'), join(dir, 'node_modules'), 'junction');
  assert.throws(() => install(dir), /is a link/);
  assert.ok(existsSync(join(dir, 'theirs/kept')));
});

test('an area that does not exist is refused, with a list of those that do', () => {
  const { code, stderr } = exec([process.execPath, join(root, 'selftest/run.mjs'), 'test', 'nowhere']);
  assert.equal(code, 2);
  assert.match(stderr, /no tests are in nowhere; the areas are anywhere, /);
});

test('every area but windows has quick tests', () => {
  const selftest = join(root, 'selftest');
  const areas = readdirSync(selftest, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name)
    .filter((area) => readdirSync(join(selftest, area)).some((name) => name.endsWith('.test.mjs')));
  assert.deepEqual(
    areas.filter((area) => !QUICK_FILES[area]),
    ['windows'],
  );
});

test('a missing tool skips its test, except under CI', () => {
  const script = "import('./selftest/support/tools.mjs').then(({ needs }) => console.log(needs('mpiexec').skip))";
  const ask = (env) => exec([process.execPath, '--eval', script], { cwd: root, env: { PATH: '', ...env } });
  assert.equal(ask({}).stdout, 'mpiexec is not installed (on Debian: apt-get install mpich)\n');
  const { code, stderr } = ask({ CI: 'true' });
  assert.equal(code, 1);
  assert.match(stderr, /mpiexec is not installed .* no test is skipped when CI is set/);
});
