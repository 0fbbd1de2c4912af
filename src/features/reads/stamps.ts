// Short texts that change when an input does.

import { hashOfText } from '../../hash.ts';
import { statIfPresent } from '../../host/files.ts';
import { type HostStats, hostFs, hostProcess, stampOfStats } from '../../host/node.ts';
import { ENVIRONMENT_INPUT, isListing, isPathInput } from './graph.ts';

/** A larger file is known by its size and time alone. */
const MAX_HASHED_BYTES = 4_194_304;

let startingEnvironment: Record<string, string | undefined> | undefined;

/** The environment at the start of the run. The first call must come before a test can change it. */
export function noteEnvironment(): Record<string, string | undefined> {
  // `_`, `OLDPWD` and `SHLVL` are blanked, since a shell changes them from one command to the next.
  startingEnvironment ??= { NODE_ENV: 'test', ...hostProcess!.env, _: '', OLDPWD: '', SHLVL: '' };
  return startingEnvironment;
}

function statOfInput(input: string): HostStats | undefined {
  return isPathInput(input) ? statIfPresent(input) : undefined;
}

/**
 * A stamp from the input's size and times, or '' if it is missing. For a folder that no test listed, it only says that
 * the folder exists.
 */
export function datedStampOf(input: string): string {
  if (input === ENVIRONMENT_INPUT) return hashOfText(`${Object.entries(noteEnvironment()).sort()}`);
  const stats = statOfInput(input);
  if (!stats?.isDirectory()) return stampOfStats(stats);
  try {
    const entries = isListing(input) ? hostFs().readdirSync(input, { withFileTypes: true }) : [];
    return `folder ${hashOfText(`${entries.map((entry) => entry.name + (entry.isDirectory() ? '/' : '')).sort()}`)}`;
  } catch {
    return 'unreadable';
  }
}

/** A stamp that stays the same if a file is saved unchanged, or checked out anew. */
export function contentStampOf(input: string): string {
  const stats = statOfInput(input);
  if (!stats?.isFile() || stats.size > MAX_HASHED_BYTES) return datedStampOf(input);
  try {
    return `${hashOfText(hostFs().readFileSync(input, 'latin1'))}${stats.mode & 0o100 ? ' executable' : ''}`;
  } catch {
    return 'unreadable';
  }
}

/** `time` is in milliseconds since 1970. A deletion leaves no trace, and so does not count. */
export function hasChangedSince(input: string, time: number): boolean {
  const stats = statOfInput(input);
  return !!stats && stats.ctimeMs >= time && (stats.isFile() || isListing(input));
}
