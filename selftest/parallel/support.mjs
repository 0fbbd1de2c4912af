// What the tests of runs in several processes share.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { REPORTS, readReports, withImports } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';

/** A project whose modules all have the imports. `report` runs the command, and reads its reports. */
export function suite(sources) {
  const withThem = ([name, source]) => [name, name.endsWith('.mjs') ? withImports(source) : source];
  const made = project(Object.fromEntries(Object.entries(sources).map(withThem)));
  return { ...made, report: (args, options) => readReports(made.dir, made.doctest([REPORTS, ...args], options)) };
}

/** All that a run has reported, but for times. */
export function essence(made, args, options) {
  const { code, stdout, stderr } = made.report(args, options);
  const events = readFileSync(join(made.dir, 'events.jsonl'), 'utf8').replace(/"duration":[^,]*,/g, '');
  return { code, stdout, stderr, events: events.split('\n') };
}

function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // Where nothing collects orphans, one that has ended stays in the table.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

export async function eventually(holds, what) {
  for (const end = Date.now() + 60_000; !holds(); await sleep(20)) assert.ok(Date.now() < end, `never saw ${what}`);
}

export async function assertAllEnd(pids) {
  assert.ok(pids.length > 0);
  try {
    await eventually(() => !pids.some(isAlive), `the end of ${pids}`);
  } finally {
    for (const pid of pids.filter(isAlive)) process.kill(pid, 'SIGKILL');
  }
}

/** Source that defines `note(pid)`, for `notedPids`. */
export const NOTE = `import { appendFileSync } from 'node:fs'; const note = (pid) => appendFileSync('pids', pid + ' ');`;

export async function notedPids(dir, count) {
  const read = () => readFileSync(join(dir, 'pids'), { encoding: 'utf8', flag: 'a+' }).split(' ').slice(0, -1);
  await eventually(() => read().length >= count, `${count} processes`);
  return read().map(Number);
}
