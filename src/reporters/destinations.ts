// Where a report goes: a standard stream, a file, or a browser's console.

import { usageError } from '../errors.ts';
import { outputFs } from '../host/captured.ts';
import { hostPath, hostProcess } from '../host/node.ts';
import {
  type DescriptorState,
  outputBytes,
  standardChannel,
  systemErrorCode,
  writeDescriptor,
  writeHostConsole,
  writeStandard,
} from '../host/output.ts';
import { holdsUsersWork } from './overwrite.ts';

export interface ReportDestination {
  write(text: string): void;
  /** Gives the reason, where some of the report was lost. */
  close(): string | undefined;
}

/** The message for a failed write. A closed pipe gets none: its reader, such as `head`, wants no more. */
function lostOutputMessage(name: string, failure: unknown): string | undefined {
  if (!failure || systemErrorCode(failure) === 'EPIPE' || systemErrorCode(failure) === 'ECONNRESET') return undefined;
  return `cannot write the report to ${name}: ${(failure as Error).message}`;
}

export function standardDestination(fd: 1 | 2): ReportDestination {
  if (!hostProcess) return browserDestination();
  let midOwnLine = false;
  return {
    write(text) {
      if (!text) return;
      // If a test has printed an unfinished line, start the report's text on a new one.
      writeStandard(fd, standardChannel(fd).midLine && !midOwnLine ? `\n${text}` : text);
      midOwnLine = !text.endsWith('\n');
    },
    close: () => lostOutputMessage(fd === 1 ? 'standard output' : 'standard error', standardChannel(fd).failure),
  };
}

function browserDestination(): ReportDestination {
  let openLine = '';
  return {
    write(text) {
      const end = text.lastIndexOf('\n');
      if (end >= 0) writeHostConsole(openLine + text.slice(0, end));
      openLine = (end >= 0 ? '' : openLine) + text.slice(end + 1);
    },
    close: () => void (openLine && writeHostConsole(openLine)),
  };
}

function unwritableReport(path: string, error: unknown): Error {
  return usageError(`cannot write the report to ${path}: ${(error as Error).message}`);
}

function openReportFile(path: string, folder: string, flags: string): number {
  const absolute = hostPath().resolve(folder, path);
  try {
    if (/[\\/]$/.test(path)) throw new Error('that names a folder, not a file');
    const parent = hostPath().dirname(absolute);
    if (!outputFs().statSync(parent, { throwIfNoEntry: false })) outputFs().mkdirSync(parent, { recursive: true });
    return outputFs().openSync(absolute, flags);
  } catch (error) {
    throw unwritableReport(path, error);
  }
}

/**
 * Throws unless every file is writable, no two are the same, and none holds the user's work. Changes no file's content.
 */
export function checkReportFiles(files: { name: string; path: string; isCustom?: boolean }[], folder: string): void {
  if (files.length === 0) return;
  if (!hostProcess) throw usageError(`cannot write the report to ${files[0]!.path}: there are no files here`);
  const fs = outputFs();
  const owners = new Map<string, string>();
  const created: string[] = [];
  try {
    for (const { name, path, isCustom } of files) {
      const absolute = hostPath().resolve(folder, path);
      const kind = reportFileKind(absolute);
      // Do not probe a special file. Opening and closing a named pipe would end its reader's input.
      if (kind === 'special') continue;
      const fd = openReportFile(path, folder, 'a');
      if (kind === 'missing') created.push(absolute);
      const { dev, ino } = fs.fstatSync(fd, { bigint: true });
      fs.closeSync(fd);
      if (holdsUsersWork(absolute, !isCustom)) {
        throw usageError(
          `the report would replace ${path}, which is no earlier report: name another file, or delete that one`,
        );
      }
      const identity = ino ? `${dev}:${ino}` : absolute;
      if (owners.has(identity)) {
        const advice = `give each its own, as in --reporters=${owners.get(identity)},${name}:other-file`;
        throw usageError(`the reporters ${owners.get(identity)} and ${name} would both write to ${path}; ${advice}`);
      }
      owners.set(identity, name);
    }
  } finally {
    for (const path of created) removeProbedFile(path);
  }
}

function reportFileKind(path: string): 'missing' | 'special' | 'ordinary' {
  try {
    const stats = outputFs().statSync(path, { throwIfNoEntry: false });
    return !stats ? 'missing' : stats.isFile() || stats.isDirectory() ? 'ordinary' : 'special';
  } catch {
    // Opening it will tell what is wrong.
    return 'ordinary';
  }
}

/** Removes the file by its real path. If `path` is a link whose target the probe created, the link stays. */
function removeProbedFile(path: string): void {
  try {
    outputFs().unlinkSync(outputFs().realpathSync(path));
  } catch {
    // An empty file is left, which the report replaces.
  }
}

export function fileDestination(path: string, folder: string): ReportDestination {
  let fd: number | undefined = openReportFile(path, folder, 'w');
  const state: DescriptorState = {};
  return {
    write(text) {
      if (fd !== undefined) writeDescriptor(fd, outputBytes(text), state);
    },
    close() {
      try {
        if (fd !== undefined) outputFs().closeSync(fd);
      } catch (error) {
        state.failure ??= error;
      }
      fd = undefined;
      return lostOutputMessage(path, state.failure);
    },
  };
}
