// Projects whose files note what they do in a log, which is evidence that does not pass through the runner.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { project } from './project.mjs';

const NAMES = 'testCase, testSuite, subcase, check, requires, defer, skip, beforeAll, afterAll, beforeEach, afterEach';
const HEAD = `import { ${NAMES} } from 'inline-doctest'; import { appendFileSync } from 'node:fs'; const note = (text) => appendFileSync(process.env.TRACE, text + '\\n');`;

/** The text of a module that has the API and `note(text)`. Its first line stays its first. */
export const traced = (source) => `${HEAD} ${source}`;

/** Gives a function that runs the command, and adds to its result the `notes`, the `stats` and the names of the `failed`. */
export function tracedProject(files, settings) {
  const made = project(files, settings);
  const [log, report] = ['trace.log', 'report.jsonl'].map((name) => join(made.dir, name));
  const linesOf = (file) => (existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : []);
  const run = (args = [], options = {}) => {
    for (const file of [log, report]) rmSync(file, { force: true });
    const env = { TRACE: log, NODE_ENV: undefined, ...options.env };
    const result = made.doctest([...args, `--reporters=console,json:${report}`], { ...options, env });
    const events = linesOf(report).map((line) => JSON.parse(line));
    const names = events.filter(({ event }) => event === 'testCaseStart').map(({ name }) => name);
    const ends = events.filter(({ event }) => event === 'testCaseEnd');
    const failed = names.filter((_, index) => ends[index].status === 'failed');
    return { ...result, notes: linesOf(log), events, names, failed, stats: events.at(-1) };
  };
  return Object.assign(run, made);
}
