// `mpiTestCase`: a test case that runs in several processes at once.

import { skip } from '../../api/steps.ts';
import { type Origin, originOf } from '../../model/places.ts';
import { addRunWarning } from '../../model/record.ts';
import { addCase, type Decorators, misuseError } from '../../model/registry.ts';
import { callingPass, type Pass } from '../../model/state.ts';
import { shared } from '../../shared.ts';
import { stringify } from '../../values/stringify.ts';
import { type Communicator, createCommunicator, RankMailbox } from './communicator.ts';

/** What the body of an `mpiTestCase` is handed. */
export interface RankContext {
  /** Which process this is, from 0. */
  rank: number;
  /** How many processes run the case. */
  size: number;
  comm: Communicator;
}

export type RankedBody = (context: RankContext) => unknown;

export interface TeamMembership {
  runPass(pass: Pass, size: number, body: RankedBody): unknown;
}

/** Filled in a process that is one of a team. */
export function teamSlot(): { member?: TeamMembership } {
  return shared('team', () => ({}));
}

function runAlone(pass: Pass, size: number, body: RankedBody): unknown {
  if (size > 1) {
    const { options, isCommand } = pass.run;
    const remedy = `${isCommand ? '' : 'doctest '}--ranks=${size} or mpiexec -n ${size} runs them`;
    const enough = options.ranks >= size;
    const warning = enough
      ? 'skipped an mpiTestCase that was declared after the tests had begun: name its file'
      : `skipped the tests that need ${size} processes: ${remedy}`;
    addRunWarning(pass.run, warning);
    skip(enough ? 'it was declared too late' : `it needs ${size} processes, and the run has ${options.ranks || 1}`);
  }
  const mailbox = new RankMailbox(pass);
  const comm = createCommunicator(0, 1, mailbox, (_, call, data) => mailbox.deliver([0, call, data]));
  return body({ rank: 0, size, comm });
}

function addRankedCase(origin: Origin, name: unknown, size: number, third: unknown, fourth: unknown): void {
  if (!Number.isInteger(size) || size < 1) {
    throw misuseError(origin, `mpiTestCase() needs the number of processes second, but got ${stringify(size)}`);
  }
  const { member } = teamSlot();
  const test = addCase(origin, 'mpiTestCase()', name, third, fourth, (body) => () => {
    const pass = callingPass()!;
    return member ? member.runPass(pass, size, body as RankedBody) : runAlone(pass, size, body as RankedBody);
  });
  test.size = size;
}

/** A test case that runs in `size` processes at once, under `--ranks` or `mpiexec`. With too few it is skipped. */
export function mpiTestCase(name: string, size: number, body: (context: RankContext) => unknown): void;
export function mpiTestCase(
  name: string,
  size: number,
  decorators: Decorators,
  body: (context: RankContext) => unknown,
): void;
export function mpiTestCase(name: string, size: number, third: unknown, fourth?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addRankedCase(originOf(mpiTestCase), name, size, third, fourth);
}
