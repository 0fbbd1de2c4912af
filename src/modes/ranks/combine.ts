// Makes one case of what its ranks have reported: each subcase once, and each failure marked with its rank.

import type { SubcaseInfo, TestCaseInfo, TestCaseResult } from '../../events.ts';
import { newCaseRun } from '../../model/state.ts';
import { type EntryLog, loggedEventOf } from '../../process/log.ts';
import type { ForwardedEntry } from '../../process/protocol.ts';
import { judgeCase } from '../../run/cases.ts';

/** A pass goes down one path of subcases and up again. At each depth it may log on the way down and on the way up. */
interface RankPass {
  path: SubcaseInfo[];
  down: ForwardedEntry[][];
  up: ForwardedEntry[][];
}

interface RankRecord {
  before: ForwardedEntry[];
  passes: RankPass[];
  after: ForwardedEntry[];
  result?: TestCaseResult;
  skipped?: ForwardedEntry;
}

function readRankLog({ entries }: EntryLog, rank: number): RankRecord {
  const record: RankRecord = { before: [], passes: [], after: [] };
  let depth = 0;
  for (const entry of entries) {
    const [name, detail] = entry[0] === 'event' ? [entry[1], entry[2][0]] : [];
    const pass = record.result ? undefined : record.passes.at(-1);
    const logged = loggedEventOf(entry);
    if (logged) logged.rank = rank;
    // Drops the rank's count of passed assertions, which is not that of the whole case.
    if (entry[0] === 'event') entry.length = 3;
    if (name === 'testCaseReenter' || (name === 'testCaseStart' && !(detail as TestCaseInfo).incident)) {
      record.passes.push({ path: [], down: [], up: [] });
    } else if (name === 'testCaseSkipped') record.skipped = entry;
    else if (!pass) record[record.result ? 'after' : 'before'].push(entry);
    else if (name === 'testCaseEnd') record.result = detail as TestCaseResult;
    else if (name === 'subcaseStart') pass.path[depth++] = detail as SubcaseInfo;
    else if (name === 'subcaseEnd') depth--;
    else {
      const way = depth < pass.path.length ? pass.up : pass.down;
      way[depth] ??= [];
      way[depth]!.push(entry);
    }
  }
  return record;
}

/** Passes that ran at the same time are reported as one, unless their ranks took different subcases. */
function groupRankPasses(records: RankRecord[]): RankPass[][] {
  const agree = (a: RankPass, b: RankPass): boolean =>
    a.path.every(({ name }, depth) => depth >= b.path.length || b.path[depth]!.name === name);
  const groups: RankPass[][] = [];
  for (let turn = 0; records.some(({ passes }) => turn < passes.length); turn++) {
    const atOnce: RankPass[][] = [];
    for (const pass of records.flatMap(({ passes }) => passes[turn] ?? [])) {
      const group = atOnce.find((others) => others.every((other) => agree(pass, other)));
      if (group) group.push(pass);
      else atOnce.push([pass]);
    }
    groups.push(...atOnce);
  }
  return groups;
}

function* entriesOfGroup(group: RankPass[]): Generator<ForwardedEntry> {
  const { path } = group.reduce((deepest, pass) => (pass.path.length > deepest.path.length ? pass : deepest));
  for (let depth = 0; depth <= path.length; depth++) {
    for (const { down } of group) yield* down[depth] ?? [];
    if (depth < path.length) yield ['event', 'subcaseStart', [path[depth]]];
  }
  for (let depth = path.length - 1; depth >= 0; depth--) {
    yield ['event', 'subcaseEnd', []];
    for (const { up } of group) yield* up[depth] ?? [];
  }
}

/** Decorators such as `shouldFail` apply to the whole case, so all its ranks are judged together. */
function judgeRanks(info: TestCaseInfo, records: RankRecord[], groups: RankPass[][]): TestCaseResult {
  const whole = newCaseRun(info);
  const results = records.flatMap(({ result }) => result ?? []);
  for (const { assertions } of results) {
    whole.passed += assertions.passed;
    whole.failed += assertions.failed;
  }
  const entries = groups.flat().flatMap(({ down, up }) => [...down, ...up].flatMap((some) => some ?? []));
  for (const logged of entries.map(loggedEventOf)) {
    if (logged && 'crash' in logged) whole[logged.crash ? 'broken' : 'threw'] = true;
  }
  const { passed, failed, threw, broken } = whole;
  const skipped = records.some(({ result }) => !result || result.status === 'skipped');
  const durations = results.map(({ duration }) => duration).filter(Boolean);
  const skips = new Map<number, TestCaseResult['skips'][0]>();
  for (const { result, passes } of records) {
    for (const skip of result?.skips ?? []) {
      const pass = groups.findIndex((group) => group.includes(passes[skip.pass]!));
      if (!skips.has(pass)) skips.set(pass, { ...skip, pass });
    }
  }
  return {
    ...(skipped && !(failed > 0 || threw || broken) ? { status: 'skipped' } : judgeCase(whole)),
    assertions: { total: passed + failed, passed, failed },
    // Use the shortest duration, since the others include the wait for the last rank. A rank that died has none.
    duration: durations.length > 0 ? Math.min(...durations) : 0,
    skips: [...skips.values()].sort((a, b) => a.pass - b.pass),
  };
}

export function* combineRanks(info: TestCaseInfo, logs: EntryLog[]): Generator<ForwardedEntry> {
  const records = logs.map(readRankLog);
  for (const { before } of records) yield* before;
  const groups = groupRankPasses(records);
  for (const group of groups) {
    yield ['event', group === groups[0] ? 'testCaseStart' : 'testCaseReenter', [info]];
    yield* entriesOfGroup(group);
  }
  if (groups.length > 0) yield ['event', 'testCaseEnd', [judgeRanks(info, records, groups)]];
  else yield* records.flatMap(({ skipped }) => (skipped ? [skipped] : [])).slice(0, 1);
  for (const { after } of records) yield* after;
}
