// What `npm test`, `npm run test:all`, `npm run examples` and `npm run bench` do. Each sets up a fresh clone by itself.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative, resolve, sep } from 'node:path';
import { QUICK_FILES } from './quick.mjs';
import { install } from './support/setup.mjs';

const selftest = import.meta.dirname;
const root = join(selftest, '..');

/** Runs the Node that runs this script, and ends here if that fails. */
function node(...args) {
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

function build(mode = '--dist') {
  node('build.mjs', process.env.DOCTEST_DRAFT ? '--draft' : mode);
}

function testFilesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : testFilesIn(path);
    return entry.name.endsWith('.test.mjs') ? [path] : [];
  });
}

/** An area is a folder or a file, named from selftest/ or from the root. */
function chooseTestFiles(areas) {
  const all = testFilesIn(selftest).sort();
  const chosen = areas.flatMap((area) => {
    const paths = [resolve(selftest, area), resolve(root, area)];
    const files = all.filter((file) => paths.some((path) => file === path || file.startsWith(path + sep)));
    if (files.length > 0) return files;
    const known = new Set(all.map((file) => relative(selftest, file).split(sep)[0]));
    throw new Error(`no tests are in ${area}; the areas are ${[...known].join(', ')}`);
  });
  return [...new Set(areas.length > 0 ? chosen : all)].map((file) => relative(root, file));
}

function quickAreas() {
  return Object.entries(QUICK_FILES).flatMap(([area, names]) =>
    names === '*' ? area : names.split(' ').map((name) => `${area}/${name}.test.mjs`),
  );
}

/** An area with a lock file keeps the tools that only its own tests use. */
function installToolsFor(files) {
  const areas = new Set(files.map((file) => join(selftest, file.split(sep)[1])));
  for (const folder of [selftest, ...areas]) if (existsSync(join(folder, 'package-lock.json'))) install(folder);
}

const isOption = (argument) => argument.startsWith('-');

/** A quick run installs nothing in selftest/, and skips every test that needs a heavy tool. */
function runTests(args, { quick }) {
  const files = chooseTestFiles(quick ? quickAreas() : args.filter((argument) => !isOption(argument)));
  const options = args.filter(isOption);
  if (!options.some((option) => option.startsWith('--test-reporter='))) options.push('--test-reporter=spec');
  install(root);
  build('--check');
  if (!quick) installToolsFor(files);
  process.env.SELFTEST_QUICK = quick ? '1' : '';
  // Node takes three times as long to start with these, and no quick test goes to a registry.
  if (quick) delete process.env.NODE_EXTRA_CA_CERTS;
  node('--test', `--test-concurrency=${availableParallelism()}`, ...options, ...files);
  if (quick)
    console.error(`These were ${files.length} of the ${chooseTestFiles([]).length} files that npm run test:all runs.`);
}

const commands = {
  setup() {
    install(root);
    install(selftest);
  },
  test: (args) => runTests(args, { quick: args.every(isOption) }),
  'test:all': (args) => runTests(args, { quick: false }),
  examples(args) {
    install(root);
    build();
    node('dist/bin/doctest.cjs', 'examples', '!examples/react', '!examples/vue', ...args);
  },
  bench(args) {
    commands.setup();
    build();
    node('selftest/bench/run.mjs', ...args);
  },
};

const [name, ...args] = process.argv.slice(2);
try {
  if (!Object.hasOwn(commands, name)) throw new Error(`give one of: ${Object.keys(commands).join(', ')}`);
  commands[name](args);
} catch (error) {
  console.error(error.message);
  process.exit(2);
}
