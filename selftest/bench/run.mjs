// Times whole commands against other runners, and prints the tables of docs/performance.md.
import { readFileSync, symlinkSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { exec, project, runtimes, tools } from '../support/project.mjs';
import { clearCaches, runners, setUp, timeRun } from './runners.mjs';
import { callsBetweenModules, largeBarrel } from './workloads.mjs';

const ROWS = {
  startup: {},
  'suite-js': {},
  'suite-ts-cold': { workload: 'suite-ts', isCold: true },
  'suite-ts': {},
  asserts: {},
  deep: {},
};
const DROPPED = Object.keys(runners).filter((name) => runners[name].dropped);
const EXTRAS = {
  import: measureImport,
  dropped: measureDropped,
  floor: measureFloor,
  fresh: measureFresh,
  calls: measureCalls,
  barrel: measureBarrel,
  'suite-ts-x10': measureScale,
  'cpu-bound': measureJobs,
  waiting: measureWaiting,
};

const DEFAULTS = {
  workloads: [...Object.keys(ROWS), ...Object.keys(EXTRAS)].join(),
  runners: Object.keys(runners)
    .filter((name) => !runners[name].isExtra)
    .join(),
  nodes: 'node,node24',
  runs: '11',
  limit: '10',
};
/** A runner other than doctest and uvu is not repeated once it has used this many milliseconds on a row. */
const PEER_BUDGET = 2000;

function stop(message) {
  const usage = Object.entries(DEFAULTS).map(([name, value]) => `  --${name}=${value}`);
  console.error(
    `${message}\nThe options and their defaults (the limit is in seconds, for one run):\n${usage.join('\n')}`,
  );
  process.exit(2);
}

function readOptions() {
  const options = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: 'string' }]));
  let given;
  try {
    given = { ...DEFAULTS, ...parseArgs({ options }).values };
  } catch (error) {
    stop(error.message);
  }
  const list = (name, known = DEFAULTS[name].split(',')) =>
    given[name].split(',').map((item) => (known.includes(item) ? item : stop(`--${name} does not know '${item}'`)));
  const count = (name) => (/^[1-9]\d*$/.test(given[name]) ? Number(given[name]) : stop(`--${name} takes a count`));
  return {
    workloads: list('workloads'),
    runners: list('runners'),
    nodes: list(
      'nodes',
      Object.keys(runtimes).filter((name) => name.startsWith('node')),
    ),
    runs: count('runs'),
    limit: count('limit') * 1000,
  };
}

const options = readOptions();
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const milliseconds = (time) =>
  time === Infinity ? `> ${milliseconds(options.limit)}` : Math.round(time).toLocaleString('en');

function printTable(head, rows) {
  console.log(`\n${[head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`);
}

/** The median time of each setup. They take turns, so that a busy moment falls on all alike. */
async function timeInTurn(setups, { runs = options.runs, isCold = false } = {}) {
  const times = setups.map(() => []);
  for (let round = 0; round <= runs; round++) {
    for (const [index, setup] of setups.entries()) {
      if (setup.isPeer && sum(times[index]) > PEER_BUDGET) continue;
      if (isCold) clearCaches(setup);
      const time = await timeRun(setup, setup.isPeer ? options.limit : 600_000);
      // The first round fills the caches. It counts only for a peer too slow to repeat.
      if (round > 0 || (setup.isPeer && time > PEER_BUDGET)) times[index].push(time);
    }
  }
  return times.map(median);
}

const runsOn = (runner, { major }) => major >= (runners[runner].leastNode ?? 0);
const withOption = (setup, option) => ({ ...setup, command: [...setup.command, option] });
const projects = new Map();

/** The warm row of a workload runs where its cold row has filled the caches. */
function projectFor(workload, runner, version) {
  const key = `${workload} ${runner} ${version.node}`;
  const isPeer = !/^(?:doctest|uvu$|floor$)/.test(runner);
  if (!projects.has(key)) projects.set(key, { ...setUp(workload, runner, version), isPeer });
  return projects.get(key);
}

async function measureRow(name, version) {
  const { workload = name, isCold } = ROWS[name];
  const names = options.runners.filter((runner) => runsOn(runner, version));
  const times = await timeInTurn(
    names.map((runner) => projectFor(workload, runner, version)),
    { isCold },
  );
  const timeOf = (runner) => times[names.indexOf(runner)];
  const cells = options.runners.map((runner) => (names.includes(runner) ? milliseconds(timeOf(runner)) : ''));
  const ratio = timeOf('doctest') / timeOf('uvu');
  return [`\`${name}\``, version.major, ...cells, ratio ? ratio.toFixed(2) : ''];
}

function measureImport({ node }) {
  const timing = (...names) => `await import('./empty.mjs');
    const start = process.uptime();
    ${names.map((name) => `await import('${name}');`).join(' ')}
    const time = (process.uptime() - start) * 1000;
    process.stdout.write(String(time));`;
  const scripts = { 'ours.mjs': timing('inline-doctest'), 'uvu.mjs': timing('uvu', 'uvu/assert') };
  const { dir } = project({ 'empty.mjs': '', ...scripts });
  symlinkSync(join(tools, 'uvu'), join(dir, 'node_modules/uvu'));
  const rounds = Array.from({ length: options.runs }, () =>
    Object.keys(scripts).map((script) => Number(exec([node, join(dir, script)]).stdout)),
  );
  const [ours, uvu] = [0, 1].map((index) => median(rounds.map((times) => times[index])));
  const ratio = `${(ours / uvu).toFixed(2)} × \`uvu\` with \`uvu/assert\` (${uvu.toFixed(1)} ms)`;
  return [['Importing the package', `${ours.toFixed(1)} ms, ${ratio}`]];
}

async function measureDropped(version) {
  const names = DROPPED.filter((name) => runsOn(name, version));
  const [uvu, ...times] = await timeInTurn(['uvu', ...names].map((name) => projectFor('startup', name, version)));
  return names.map((name, index) => [
    `\`startup\` with the dropped ${name.replace(/[\w.]+/, '`$&`')}`,
    `${(times[index] / uvu).toFixed(2)} × uvu`,
  ]);
}

async function measureFloor(version) {
  const [one, all] = ['startup', 'suite-js'].map((workload) => projectFor(workload, 'floor', version));
  const peers = ['startup', 'suite-js', 'suite-ts'].map((workload) => projectFor(workload, 'uvu', version));
  const [start, cold, warm, ...uvu] = await timeInTurn([one, all, withOption(all, '--bytecode'), ...peers]);
  const figure = (time, peer) => `${(time / peer).toFixed(2)} × uvu`;
  const ofSuite = (time) =>
    `${milliseconds(time)} ms, ${figure(time, uvu[1])} on \`suite-js\`, ${figure(time, uvu[2])} on \`suite-ts\``;
  return [
    ['The floor of `startup`', `${milliseconds(start)} ms, ${figure(start, uvu[0])}`],
    ['The floor of a cold suite', ofSuite(cold)],
    ['The floor of a warm suite', ofSuite(warm)],
  ];
}

async function measureFresh(version) {
  const shared = projectFor('suite-ts', 'doctest', version);
  const [one, fresh] = await timeInTurn([shared, withOption(shared, '--fresh')]);
  return [['`suite-ts` with `--fresh`', `${(fresh / one).toFixed(2)} × without it`]];
}

/** The same loop under the module runner and under Node's own loader. It prints its own time. */
function measureCalls({ node }) {
  const { dir } = project(callsBetweenModules);
  const commands = [[...runners.doctest.command({ node }), '--minimal', '--pass-with-no-tests'], [node]];
  return Object.entries({
    'named.mjs': 'imported by name',
    'namespace.mjs': 'through a namespace',
    'cycle.mjs': 'in a cycle',
  }).map(([file, how]) => {
    const rounds = Array.from({ length: options.runs }, () =>
      commands.map((command) => Number(exec([...command, file], { cwd: dir }).stdout)),
    );
    const [ours, native] = [0, 1].map((index) => median(rounds.map((times) => times[index])));
    return [`Calls between modules, ${how}`, `${milliseconds(ours)} ms, ${(ours / native).toFixed(2)} × Node's loader`];
  });
}

function measureBarrel({ node }) {
  const { dir } = project(largeBarrel);
  const time = (file) => {
    const start = performance.now();
    if (exec([...runners.doctest.command({ node }), file], { cwd: dir }).code !== 0) stop(`${file} failed`);
    return performance.now() - start;
  };
  const rounds = Array.from({ length: options.runs + 2 }, () => ['whole.mjs', 'named.mjs'].map(time)).slice(2);
  const [whole, named] = [0, 1].map((index) => median(rounds.map((times) => times[index])));
  return [['`import *` from a barrel of 1,500 `export *`', `${(whole / named).toFixed(2)} × a named import`]];
}

async function peakMegabytes(setup) {
  const { dir } = project(
    {
      'peak.cjs': `process.on('exit', () =>
        require('fs').writeFileSync(__dirname + '/peak', String(process.resourceUsage().maxRSS)));`,
    },
    { bare: true },
  );
  const [node, ...rest] = setup.command;
  await timeRun({ ...setup, command: [node, '--require', join(dir, 'peak.cjs'), ...rest] }, 600_000);
  return Math.round(readFileSync(join(dir, 'peak'), 'utf8') / 1024);
}

async function measureScale(version) {
  const [small, large] = ['suite-ts', 'suite-ts-x10'].map((workload) => projectFor(workload, 'doctest', version));
  const peer = options.runners.includes('uvu') ? [projectFor('suite-ts-x10', 'uvu', version)] : [];
  const cold = await peakMegabytes(large);
  const [one, ten, uvu] = await timeInTurn([small, large, ...peer], { runs: Math.min(options.runs, 3) });
  const warm = await peakMegabytes(large);
  const fresh = await peakMegabytes(withOption(large, '--fresh'));
  const againstUvu = uvu ? `, ${(ten / uvu).toFixed(2)} × uvu` : '';
  return [
    ['`suite-ts-x10`', `${(ten / one).toFixed(1)} × \`suite-ts\`${againstUvu}`],
    ['Its peak memory', `${warm} MB warm, ${cold} MB cold, ${fresh} MB with \`--fresh\``],
  ];
}

async function measureJobs(version) {
  const alone = projectFor('cpu-bound', 'doctest', version);
  const parallel = withOption(alone, '--jobs=2');
  const [one, two] = await timeInTurn([alone, parallel], { runs: Math.min(options.runs, 3) });
  const figure = `${milliseconds(one)} to ${milliseconds(two)} ms, ${(one / two).toFixed(2)} × as fast`;
  return [['`cpu-bound` with `--jobs=2`', figure]];
}

async function measureWaiting(version) {
  const [ours, vitest] = ['doctest --vitest', 'vitest'].map((runner) => ({
    ...projectFor('waiting', runner, version),
    isPeer: false,
  }));
  const setups = [ours, vitest].flatMap((setup, index) => [
    setup,
    withOption(setup, ['--jobs=8', '--maxWorkers=8'][index]),
  ]);
  const times = (await timeInTurn(setups, { runs: Math.min(options.runs, 3) })).map(milliseconds);
  return [
    ['`waiting` with `--vitest`', `${times[0]} ms, and Vitest ${times[2]} ms`],
    ['The same with `--jobs=8`', `${times[1]} ms, and Vitest with \`--maxWorkers=8\` ${times[3]} ms`],
  ];
}

const versions = options.nodes.map((name) => {
  const [node] = runtimes[name];
  const full = exec([node, '--version']).stdout.trim().slice(1);
  return { node, full, major: Number.parseInt(full, 10) };
});
const rows = [];
const extras = [];
for (const name of options.workloads) {
  for (const version of versions) {
    console.error(`${name} on Node ${version.major}`);
    if (ROWS[name]) rows.push(await measureRow(name, version));
    else for (const [what, ...rest] of await EXTRAS[name](version)) extras.push([what, version.major, ...rest]);
  }
}
const hardware = `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB`;
console.log(`${hardware}, ${process.platform}; Node ${versions.map(({ full }) => full).join(' and ')}.`);
if (rows.length) printTable(['Workload (ms)', 'Node', ...options.runners, 'doctest ÷ uvu'], rows);
if (extras.length) printTable(['Measure', 'Node', 'doctest'], extras);
