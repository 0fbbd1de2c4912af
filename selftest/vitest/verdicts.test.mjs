// The project in selftest/data/vitest, under Vitest and under --vitest. Its names say what each verdict must be.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { root } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { VITEST_TOOLS, vitestProject } from './support.mjs';

const PACKAGES = ['jsdom', 'react', 'react-dom', '@testing-library/react', '@sinonjs/fake-timers'];
const CASES = join(root, 'selftest/data/vitest');
const IN_CI = { env: { CI: '1' } };

function casesProject(version) {
  const made = vitestProject(version, { '.env': 'VITE_FROM_FILE=read\nSECRET=kept\n' }, PACKAGES);
  cpSync(CASES, made.dir, { recursive: true });
  cpSync(join(CASES, 'packages'), join(made.dir, 'node_modules'), { recursive: true });
  return made;
}

function assertAsNamed({ verdicts, broken, code, output }, version) {
  const expected = (name) => {
    if (name.startsWith('fails in 5')) return version === 5 ? 'failed' : 'passed';
    return name.startsWith('fails') ? 'failed' : name.startsWith('skipped') ? 'skipped' : 'passed';
  };
  const wrong = verdicts.filter((line) => !line.startsWith(expected(line.replace(/^.*? > (?:.*\/)?/, ''))));
  assert.deepEqual(wrong, [], output);
  const names = [
    'after',
    'before',
    'body',
    'empty-file',
    'empty-suite',
    ...(version === 5 ? ['in-5'] : []),
    'obsolete',
  ];
  assert.deepEqual(
    broken,
    names.map((name) => `cases/broken-${name}.case.ts`),
    output,
  );
  assert.equal(code, 1);
}

for (const version of [4, 5]) {
  describe(`Vitest ${version}`, needs(...VITEST_TOOLS, ...PACKAGES), () => {
    let ours;
    const runOurs = () => {
      const made = casesProject(version);
      return { ...made.ours([], IN_CI), log: made.read('global.log') };
    };

    test('--vitest gives each case the verdict in its name', () => {
      ours ??= runOurs();
      assertAsNamed(ours, version);
      assert.ok(ours.verdicts.length > 130);
      assert.equal(ours.log, 'up\ndown\n');
      assert.doesNotMatch(ours.stdout, /still active|node_modules\/@vitest/);
    });

    test('the real one has the same tests, under the same names, with the same verdicts', () => {
      ours ??= runOurs();
      const theirs = casesProject(version).theirs([], IN_CI);
      assertAsNamed(theirs, version);
      assert.deepEqual(ours.verdicts, theirs.verdicts);
    });

    test('so has --vitest in workers, on Node 22', () => {
      ours ??= runOurs();
      const made = casesProject(version);
      const inWorkers = made.ours([version === 4 ? '--jobs=2' : '--isolate'], { ...IN_CI, runtime: 'node22' });
      assertAsNamed(inWorkers, version);
      assert.deepEqual(inWorkers.verdicts, ours.verdicts);
      assert.equal(made.read('global.log'), 'up\ndown\n');
    });
  });
}
