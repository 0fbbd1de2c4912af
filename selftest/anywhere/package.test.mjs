// The package, installed by npm outside the checkout.
import assert from 'node:assert/strict';
import { copyFileSync, cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { before, describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { publint } from 'publint';
import { exec, productTs, project, root } from '../support/project.mjs';
import { npm } from '../support/setup.mjs';
import { needs } from '../support/tools.mjs';
import { assertRan, tsc } from './support.mjs';

function succeed(command, cwd) {
  // npm may need these certificates to reach its registry.
  const { NODE_EXTRA_CA_CERTS } = process.env;
  const result = exec(command, { cwd, timeout: 600_000, env: { NODE_EXTRA_CA_CERTS } });
  assert.equal(result.code, 0, result.output);
  return result.stdout;
}

/** What a clone holds. Packing builds dist/ afresh, which must not happen under the other tests' feet. */
function copyOfCheckout() {
  const { dir } = project({}, { bare: true });
  const filter = (path) => dirname(path) !== root || !/[\\/](\.git|\.draft|node_modules|dist|selftest)$/.test(path);
  cpSync(root, dir, { recursive: true, filter });
  copyFileSync(productTs, join(dir, 'doctest.ts'));
  return dir;
}

const USES = `
testCase('wrong', () => { check(1 + 1 === 3); });
// @ts-expect-error: without the types this would be no error
const unused = () => testCase(1);
`;
const IMPORT = "import { check, testCase } from 'inline-doctest';";

function installedFrom(specifier) {
  const made = project(
    {
      'package.json': '{ "private": true, "scripts": { "test": "doctest src" } }',
      'src/imported.mjs': IMPORT + USES,
      'src/required.cjs': `const { check, testCase } = require('inline-doctest');${USES}`,
      'types/imported.mts': IMPORT + USES,
      'types/required.cts': IMPORT + USES,
    },
    { bare: true },
  );
  succeed([...npm, 'install', '--save-dev', '--prefer-offline', '--no-audit', specifier], made.dir);
  return made;
}

function assertWorks({ dir }) {
  const packages = readdirSync(join(dir, 'node_modules')).filter((name) => !name.startsWith('.'));
  assert.deepEqual(packages, ['inline-doctest']);
  const result = exec([...npm, 'test'], { cwd: dir });
  assertRan(result, { passed: 0, failed: 2 });
  assert.equal(result.stdout.match(/values: CHECK\( 2 === 3 \)/g)?.length, 2);
  assert.match(result.stdout, /npx doctest src\/imported\.mjs/);
}

describe('from a tarball', () => {
  let tarball;
  let installed;
  before(() => {
    const dir = copyOfCheckout();
    symlinkSync(join(root, 'node_modules'), join(dir, 'node_modules'), 'junction');
    tarball = join(dir, succeed([...npm, 'pack', '--silent'], dir).trim());
    installed = installedFrom(tarball);
  });

  test('it brings nothing else, and the command runs ES modules and CommonJS', () => assertWorks(installed));

  test('it holds the licence and the file to drop, and no sources or tests', () => {
    const has = (name) => existsSync(join(installed.dir, 'node_modules/inline-doctest', name));
    const names = ['LICENSE', 'doctest.ts', 'dist/doctest.mjs', 'src', 'examples', 'build.mjs'];
    assert.deepEqual(names.filter(has), names.slice(0, 3));
  });

  test('import and require give the same names', () => {
    const script = `import('inline-doctest').then((module) => {
      for (const names of [module, require('inline-doctest')]) console.log(Object.keys(names).sort().join());
    })`;
    const [imported, required] = installed.run(['--eval', script]).stdout.split('\n');
    assert.match(imported, /,testCase,.*,then,/);
    assert.equal(required, imported);
  });

  for (const [module, resolution] of [
    ['nodenext', 'nodenext'],
    ['node16', 'node16'],
    ['preserve', 'bundler'],
  ]) {
    test(`its types resolve under ${resolution}, from an ES module and from CommonJS`, () => {
      const options = ['--noEmit', '--strict', '--module', module, '--moduleResolution', resolution, '--lib', 'es2022'];
      const { code, output } = tsc(installed.dir, ...options, 'types/imported.mts', 'types/required.cts');
      assert.deepEqual({ code, output }, { code: 0, output: '' });
    });
  }

  test('publint finds nothing to warn of', async () => {
    const pack = { tarball: new Uint8Array(readFileSync(tarball)).buffer };
    assert.deepEqual((await publint({ pack, level: 'warning', strict: true })).messages, []);
  });
});

test('from a git URL, npm builds it', needs('git'), () => {
  const dir = copyOfCheckout();
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of ['init -q', 'add -A', 'commit -qm all']) succeed([...git, ...args.split(' ')], dir);
  assertWorks(installedFrom(`git+${pathToFileURL(dir)}`));
});

test('the lock files name no registry, and agree with their manifests', () => {
  for (const folder of [root, join(root, 'selftest')]) {
    const lock = readFileSync(join(folder, 'package-lock.json'), 'utf8');
    assert.doesNotMatch(lock, /"resolved":/);
    const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    for (const kind of ['dependencies', 'devDependencies', 'optionalDependencies']) {
      assert.deepEqual(JSON.parse(lock).packages[''][kind], manifest[kind]);
    }
  }
});
