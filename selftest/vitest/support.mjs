// Projects with Vitest 4 or 5 installed, and the verdicts of Vitest and of `doctest --vitest` in one form.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { project, tools } from '../support/project.mjs';

/** By the name that the project knows. Vitest 4 brings its libraries, and a project on 5 installs two of them. */
const INSTALLED = {
  4: { vitest: 'vitest' },
  5: { vitest: 'vitest5', '@vitest/expect': 'vitest5-expect', '@vitest/snapshot': 'vitest5-snapshot' },
};

export const VITEST_TOOLS = ['node24', ...Object.values(INSTALLED).flatMap(Object.values)];

/** `verdicts` are sorted lines such as `passed a.test.ts > suite/name`, and `broken` the files that fail outside a test. */
function outcome(result, verdicts, broken) {
  return { ...result, verdicts: verdicts.sort(), broken: [...new Set(broken)].sort() };
}

function readVitestReport(dir, result) {
  const files = JSON.parse(readFileSync(join(dir, 'vitest.json'), 'utf8')).testResults;
  const verdicts = files.flatMap(({ name, assertionResults }) =>
    assertionResults.map(({ status, ancestorTitles, title }) => {
      const verdict = /passed|failed/.test(status) ? status : 'skipped';
      return `${verdict} ${relative(dir, name)} > ${[...ancestorTitles, title].join('/')}`;
    }),
  );
  const failsByItself = ({ status, assertionResults }) =>
    status === 'failed' && assertionResults.every((test) => test.status !== 'failed');
  const broken = files.filter((file) => file.message || failsByItself(file)).map(({ name }) => relative(dir, name));
  return outcome(result, verdicts, broken);
}

function readOurReport(dir, result) {
  const [verdicts, broken] = [[], []];
  const title = ({ file, suite, name }) =>
    `${file} > ${[suite.replace(/^\[.*?\]\/?/, ''), name].filter(Boolean).join('/')}`;
  let current;
  for (const event of readFileSync(join(dir, 'events.jsonl'), 'utf8').trim().split('\n').map(JSON.parse)) {
    if (event.event === 'testCaseStart') current = event;
    if (event.event === 'testCaseSkipped') verdicts.push(`skipped ${title(event)}`);
    if (event.event !== 'testCaseEnd') continue;
    if (current.incident) broken.push(current.entry ?? current.file);
    else verdicts.push(`${event.status} ${title(current)}`);
  }
  return outcome(result, verdicts, broken);
}

/** `packages` are more of those in selftest/. */
export function vitestProject(version, files, packages = []) {
  const made = project(files);
  const { dir } = made;
  for (const [name, from] of [...Object.entries(INSTALLED[version]), ...packages.map((name) => [name, name])]) {
    mkdirSync(dirname(join(dir, 'node_modules', name)), { recursive: true });
    symlinkSync(join(tools, from), join(dir, 'node_modules', name));
  }
  return withVerdicts(made, join(tools, INSTALLED[version].vitest, 'vitest.mjs'));
}

/** `script` is Vitest's command. */
export function withVerdicts(made, script) {
  const { dir } = made;
  const reporters = ['--reporter=default', '--reporter=json', '--outputFile=vitest.json'];
  return {
    ...made,
    read: (name) => readFileSync(join(dir, name), 'utf8'),
    theirs(args = [], options = {}) {
      return readVitestReport(
        dir,
        made.run([script, 'run', ...reporters, ...args], { runtime: 'node24', timeout: 600_000, ...options }),
      );
    },
    ours(args = [], options = {}) {
      const given = ['--vitest', '--reporters=console,json:events.jsonl', ...args];
      return readOurReport(dir, made.doctest(given, { runtime: 'node24', ...options }));
    },
  };
}
