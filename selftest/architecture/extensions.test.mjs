// A feature that plugs in through the extension interface alone, added to a copy of the module.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { productMjs, project } from '../support/project.mjs';

const PROBE = `
  const probe = {
    name: 'probe',
    options: {
      rows: { Probing: [['probe', '', 'watch|refuse', 'follow the run']] },
      clashes: [['probe', 'bench']],
      repeated: 'probe',
    },
    aroundRun: (plan, execute) => execute({ ...plan, options: { ...plan.options, noIntro: true } }),
    hooks(run, channel) {
      if (!run.options.probe) return undefined;
      const tell = (...words) => { if (!channel.isWorker || words[0] !== 'run') channel.send(words.join(' ')); };
      const base = (file) => file.replace(/.*\\//, '');
      return {
        beforeRun: () => tell('run', 'begins'),
        afterRun: () => tell('run', 'ends'),
        beforeFile: (file) => tell('load', base(file)),
        afterFile: (file) => tell('loaded', base(file)),
        beforeCase: (test) => tell('case', test.name, channel.ask('number?')),
        async beforePass(pass) {
          await new Promise((done) => setTimeout(done, 1));
          if (run.options.probe === 'refuse') throw new Error('the probe refuses');
          tell('pass');
        },
        afterPass: (pass) => tell('passed', pass.owner.passed),
        receive: (message, sender) => (message === 'number?' ? sender.answer(7) : console.log('>', message)),
      };
    },
  };
  installExtensions(() => [...allExtensions(), probe]);`;

const install = 'installExtensions(() => allExtensions());';
const { run } = project(
  {
    'doctest.mjs': readFileSync(productMjs, 'utf8').replace(install, () => PROBE),
    'a.test.mjs': `import { check, subcase, testCase } from './doctest.mjs';
      testCase('a', () => { subcase('one', () => check(true)); subcase('two', () => check(false)); });`,
  },
  { bare: true },
);
const probed = (...args) => run(['doctest.mjs', '--no-cache', ...args]);
const heard = ({ stdout }) => stdout.match(/(?<=^> ).*/gm) ?? [];

for (const args of [[], ['--isolate']]) {
  test(`its hooks are called in order, and its messages reach the main process: ${args}`, () => {
    const result = probed('--probe=watch', ...args);
    const order = 'run begins,load a.test.mjs,loaded a.test.mjs,case a 7,pass,passed 1,pass,passed 1,run ends';
    assert.deepEqual(heard(result), order.split(','), result.output);
    assert.match(result.stdout, /To run this again: .* --probe=watch$/m);
  });
}

test('a run that does not use it calls no hook, and the plan is its to change', () => {
  const result = probed();
  assert.deepEqual(heard(result), []);
  assert.match(result.stdout, /^=+\na\.test\.mjs:2:/);
});

test('its options are in the help, and are checked like any other', () => {
  assert.match(probed('--help').stdout, /\nProbing\n +--probe=<watch\|refuse> +follow the run\n/);
  assert.match(probed('--probe=other').stderr, /--probe takes one of watch, refuse/);
  assert.match(probed('--probe=watch', '--bench').stderr, /--probe cannot be combined with --bench/);
});

test('a hook that throws fails the run', () => {
  const { code, stdout } = probed('--probe=refuse', '--subcase=one');
  assert.match(stdout, /TEST CASE: {2}probe\n[\s\S]*the probe refuses/);
  assert.equal(code, 1);
});
