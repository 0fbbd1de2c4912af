// The promise of --changed and --watch, over random projects and edits: what fails in a whole run fails in theirs.
// SEEDS=1-200 tries other projects than the usual ones.
import assert from 'node:assert/strict';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { printed } from '../support/outcome.mjs';
import { seeded } from '../support/random.mjs';
import { repository } from './support.mjs';

const [FIRST_SEED, LAST_SEED] = (process.env.SEEDS ?? '1-3').split('-').map(Number);
const [MODULES, TESTS, STEPS] = [5, 6, 6];

const DATA = ['data/a.txt', 'data/b c.txt', 'data/deep/d.txt', 'ignored/e.txt'];
const read = (path) => `fs.readFileSync([${path.split('/').map((name) => `'${name}'`)}].join('/'), 'utf8')`;

/** The ways for a file to get a value: what stands at its top, the expression, and the module that it thereby uses. */
const WAYS = [
  ({ id, module }) => [`import { value as ${id} } from './${module}';`, `await ${id}()`, module],
  ({ id, module }) => [`import { value as ${id} } from './${module}.js';`, `await ${id}()`, module],
  ({ module }) => ['', `await (await import('./' + '${module}')).value()`, module],
  ({ module }) => ['', read(`${module}.js`), module],
  ({ id }) => [`import ${id} from './data/v.json';`, id],
  () => ['', `createRequire(import.meta.url)('./common.cjs')`],
  ({ data }) => ['', read(data)],
  ({ id, data }) => [`const ${id} = ${read(data)};`, id],
  ({ id, data }) => [`let ${id};`, `(${id} ??= ${read(data)})`],
  ({ id, data }) => [
    `let ${id};`,
    `await (${id} ??= (async () => { await 0; return fs.promises.readFile('${data}', 'utf8'); })())`,
  ],
  () => ['', `fs.readdirSync('data', { recursive: true }).sort()`],
  () => ['', `fs.existsSync('data/flag')`],
  ({ module }) => ['', `execFileSync('cat', ['${module}.js', 'data/a.txt'])`, 'anything'],
];
/** Tests that share a module which keeps what it has read are the hard case, so those ways come more often. */
const [IMPORTING_WAYS, KEEPING_WAYS] = [WAYS.slice(0, 3), WAYS.slice(7, 10)];

class RandomProject {
  /** For each file, the modules that it uses. */
  uses = new Map();
  versions = 0;

  constructor(seed) {
    this.random = seeded(seed);
    this.modules = Array.from({ length: MODULES }, (_, index) => `m${index}`);
    this.tests = Array.from({ length: TESTS }, (_, index) => `t${index}`);
    this.files = {
      '.gitignore': 'node_modules\nignored',
      'data/v.json': '0',
      'common.cjs': `module.exports = require('./data/v');`,
      ...Object.fromEntries(DATA.map((path) => [path, ''])),
    };
    for (const name of [...this.modules, ...this.tests]) Object.assign(this.files, this.generate(name));
    this.repo = repository(this.files);
  }

  /** A test passes if its value is the one that node_modules/.expected gives, which is no file of the project. */
  generate(name) {
    const { int, pick } = this.random;
    const isTest = name[0] === 't';
    const usable = isTest ? this.modules : this.modules.slice(0, this.modules.indexOf(name));
    const ways = Array.from({ length: usable.length > 0 ? 1 + int(isTest ? 3 : 2) : 0 }, (_, index) =>
      pick(pick([isTest ? IMPORTING_WAYS : KEEPING_WAYS, WAYS]))({
        id: `v${index}`,
        module: pick(usable),
        data: pick(DATA),
      }),
    );
    this.uses.set(
      name,
      ways.flatMap(([, , used]) => used ?? []),
    );
    const code = `import fs from 'node:fs'; import { execFileSync } from 'node:child_process';
      import { createRequire } from 'node:module'; ${ways.map(([head]) => head).join('')}
      export const value = async () => [${this.versions++}, ${ways.map(([, expression]) => expression)}].join();`;
    const check = `import { check, testCase } from 'inline-doctest'; testCase('${name}', async () => {
      const found = JSON.stringify(await value().catch(() => 'broken'));
      console.log('> ${name} ' + found); check(fs.readFileSync('node_modules/.expected', 'utf8').includes('${name} ' + found)); });`;
    return isTest ? { [`${name}.test.js`]: code + check } : { [`${name}.js`]: code };
  }

  mayUse(name, module) {
    return this.uses.get(name).some((used) => used === module || used === 'anything' || this.mayUse(used, module));
  }

  /** Returns what it has done. */
  edit({ mayBeIgnored, kind: wanted }) {
    const {
      random: { pick, int },
      repo,
    } = this;
    const path = (name) => join(repo.dir, name);
    const data = pick(DATA.slice(0, mayBeIgnored ? 4 : 3));
    const [module, next] = [pick(this.modules), `${this.versions++}`];
    const write = (files) => {
      repo.write(files);
      return Object.keys(files)[0];
    };
    const edits = {
      module: () => write(this.generate(module)),
      test: () => write(this.generate(pick(this.tests))),
      data: () => write({ [data]: next }),
      json: () => write({ 'data/v.json': next }),
      add: () => write({ [pick(['data/flag', `data/${next}.txt`, `data/deep/${next}/x.txt`])]: '' }),
      // As a test file, it is no unknown change, which would run everything.
      shadow: () => write({ [`${module}.ts`]: `import 'inline-doctest'; export const value = () => ${next};` }),
      remove: () => rmSync(path(pick([data, 'data/flag', `${module}.ts`])), { force: true }),
      rename: () => renameSync(path(write({ [data]: next })), path(pick(DATA.slice(0, 3)))),
    };
    const kind = wanted ?? (int(3) === 0 ? 'module' : pick(Object.keys(edits)));
    return `${kind} ${edits[kind]() ?? ''}`;
  }

  /** Has every test pass as the project stands. It leaves no record. */
  accept() {
    writeFileSync(join(this.repo.dir, 'node_modules/.expected'), '');
    const values = printed(this.repo.doctest(['--no-cache']));
    writeFileSync(join(this.repo.dir, 'node_modules/.expected'), values.join('\n'));
  }

  /** The test files that fail. */
  failing(args) {
    const { output, stdout } = this.repo.doctest([...args, '--reporters=json']);
    const events = stdout.trim().split('\n').map(JSON.parse);
    const starts = events.filter(({ event }) => event === 'testCaseStart');
    const ends = events.filter(({ event }) => event === 'testCaseEnd');
    const failed = starts.filter((_, index) => JSON.stringify(ends[index]).includes('"status":"failed"'));
    return {
      output,
      files: [...new Set(failed.map((start) => /t\d\.test\.js/.exec(JSON.stringify(start))[0]))].sort(),
    };
  }
}

for (let seed = FIRST_SEED; seed <= LAST_SEED; seed++) {
  test(`--changed fails where a whole run does, whatever ran before (seed ${seed})`, () => {
    const made = new RandomProject(seed);
    const { repo, random } = made;
    const mode = [[], ['--jobs=2'], ['--fresh']][seed % 3];
    const history = [];
    let hasRecord = false;
    made.accept();
    repo.commit();
    for (let step = 0; step < STEPS; step++) {
      const earlier = random.pick([
        [],
        [],
        ['t0.test.js', 't1.test.js'],
        ['-tc=t2'],
        ['--changed'],
        ['--abort-after=1'],
        'forget',
        'nothing',
      ]);
      if (earlier === 'forget') rmSync(join(repo.dir, 'node_modules/.cache'), { recursive: true, force: true });
      else if (earlier !== 'nothing') repo.doctest([...earlier, ...mode]);
      hasRecord = earlier.length === 0 || (hasRecord && earlier !== 'forget');
      if (random.int(3) === 0) {
        history.push(`${made.edit({ mayBeIgnored: true })}, accepted`);
        made.accept();
        repo.commit();
      }
      history.push(`after ${earlier}: ${made.edit({ mayBeIgnored: hasRecord })}`);
      const narrowed = made.failing(['--changed', ...mode]);
      assert.deepEqual(narrowed.files, made.failing(['--no-cache']).files, `${history.join('\n')}\n${narrowed.output}`);
    }
  });

  test(`--changed fails where a whole run does, after each single edit (seed ${seed})`, () => {
    const made = new RandomProject(seed);
    for (const kind of ['data', 'data', 'data', 'json', 'shadow', 'shadow', 'add']) {
      made.accept();
      made.repo.commit();
      made.repo.doctest();
      const edit = made.edit({ mayBeIgnored: true, kind });
      const narrowed = made.failing(['--changed']);
      assert.deepEqual(narrowed.files, made.failing(['--no-cache']).files, `${edit}\n${narrowed.output}`);
    }
  });

  test(`an edit to one module runs only the tests that may use it (seed ${seed})`, () => {
    const made = new RandomProject(seed);
    const { repo } = made;
    made.accept();
    repo.commit();
    assert.equal(repo.doctest().code, 0);
    const users = (module) => made.tests.filter((name) => made.mayUse(name, module));
    // Those that only a child process reads are not known to be used.
    for (const module of made.modules.filter((one) =>
      [...made.uses].some(([name, used]) => name[0] === 't' && used.includes(one)),
    )) {
      repo.write({ [`${module}.js`]: `${made.files[`${module}.js`]} // edited` });
      made.accept();
      const result = repo.doctest(['--changed']);
      const ran = printed(result).map((line) => line.split(' ')[0]);
      assert.deepEqual(
        ran.filter((name) => !users(module).includes(name)),
        [],
        `${module}: ${result.stderr}${JSON.stringify([...made.uses])}`,
      );
      assert.notDeepEqual(ran, []);
      repo.commit();
    }
  });

  test(`--watch lists the files that fail in a whole run (seed ${seed})`, async (t) => {
    const made = new RandomProject(seed);
    made.accept();
    const { child, until } = made.repo.start(['--watch']);
    t.after(() => child.kill('SIGKILL'));
    await until(/watching for/);
    const history = [];
    for (let step = 0; step < STEPS; step++) {
      history.push(made.edit({ mayBeIgnored: true }));
      // An edit may rightly start no run. This new test file always does, and concerns no other.
      made.repo.write({
        [`mark${step}.test.js`]: `import { testCase } from 'inline-doctest'; testCase('mark', () => console.log('mark ${step}'));`,
      });
      const output = await until(new RegExp(`mark ${step}[^]*watching for`));
      const listed = output.slice(output.lastIndexOf('running ')).match(/(?<=failing: )\S+/g) ?? [];
      assert.deepEqual(listed, made.failing(['--no-cache']).files, `${history.join('\n')}\n${output}`);
    }
  });
}
