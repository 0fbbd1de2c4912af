// What `npm test`, `npm run test:all`, `npm run examples` and `npm run bench` do. Each sets up a fresh clone by itself.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative, resolve, sep } from 'node:path';
import { install } from './support/setup.mjs';

const selftest = import.meta.dirname;
const root = join(selftest, '..');

/** Areas and files that use heavy tools throughout, or take minutes. Elsewhere a test that uses one says so itself, with `needs`. */
const HEAVY_AREAS = [
  'anywhere',
  'benchmark/run.test.mjs',
  'bundlers',
  'coverage',
  'doc-examples/runs.test.mjs',
  'docs/recipes.test.mjs',
  'environment',
  'examples',
  'hazards/handled.test.mjs',
  'hazards/stuck.test.mjs',
  'load',
  'parallel',
  'ranks',
  'revisions',
  'reporters/formats.test.mjs',
  'reporters/output.test.mjs',
  'shipping',
  'transform/corpus.test.mjs',
  'vitest',
  'watch',
];

/** Runs the Node that runs this script, and ends here if that fails. */
function node(...args) {
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

function build() {
  node('build.mjs', process.env.DOCTEST_DRAFT ? '--draft' : '--dist');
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

/** An area with a package.json keeps the tools that only its own tests use. Such an area is heavy. */
const AREAS_WITH_TOOLS = readdirSync(selftest).filter((area) => existsSync(join(selftest, area, 'package-lock.json')));

const isOption = (argument) => argument.startsWith('-');

/** A light run installs nothing in selftest/, and leaves out every test that needs a heavy tool. */
function runTests(args, { light }) {
  const heavy = [...new Set([...HEAVY_AREAS, ...AREAS_WITH_TOOLS])];
  const leftOut = light ? chooseTestFiles(heavy) : [];
  const files = chooseTestFiles(args.filter((argument) => !isOption(argument))).filter(
    (file) => !leftOut.includes(file),
  );
  const options = args.filter(isOption);
  if (!options.some((option) => option.startsWith('--test-reporter='))) options.push('--test-reporter=spec');
  install(root);
  if (!process.env.DOCTEST_DRAFT) node('build.mjs', '--check');
  if (!light) install(selftest);
  for (const area of AREAS_WITH_TOOLS) {
    if (files.some((file) => file.startsWith(join('selftest', area, sep)))) install(join(selftest, area));
  }
  build();
  process.env.SELFTEST_LIGHT = light ? '1' : '';
  node('--test', `--test-concurrency=${availableParallelism()}`, ...options, ...files);
  if (light) console.error(`These are heavy, and npm run test:all runs them too: ${heavy.join(', ')}`);
}

const commands = {
  setup() {
    install(root);
    install(selftest);
  },
  test: (args) => runTests(args, { light: args.every(isOption) }),
  'test:all': (args) => runTests(args, { light: false }),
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
