// Carries a note from rank 0 to the other processes of a launch. The note tells them where to connect.

import { usageError } from '../../errors.ts';
import { entryAt, temporaryFolder } from '../../host/files.ts';
import { hostFs, hostPath, hostProcess } from '../../host/node.ts';
import { outputBytes, writeDescriptor } from '../../host/output.ts';
import { blockingLineReader } from '../../process/spawn.ts';
import type { Launch } from './launcher.ts';

/** Speaks version 1 of PMI, the launcher's protocol. Rank 0 gives the note, and every rank gets it. */
export function shareThroughPmi(fd: number, note?: string): string {
  const readLine = blockingLineReader(fd);
  const ask = (command: string): string => {
    writeDescriptor(fd, outputBytes(`cmd=${command}\n`), {});
    const answer = readLine();
    if (/ rc=(?!0\b)/.test(answer)) throw usageError(`the launcher refused "${command.split(' ')[0]}": ${answer}`);
    return answer;
  };
  ask('init pmi_version=1 pmi_subversion=1');
  const entry = `${/kvsname=\S+/.exec(ask('get_my_kvsname'))?.[0]} key=doctest`;
  if (note) ask(`put ${entry} value=${note}`);
  ask('barrier_in');
  const value = /value=(\S+)/.exec(ask(`get ${entry}`))?.[1] ?? '';
  // Without `finalize`, the launcher treats an exit as a crash, and kills the other ranks.
  ask('finalize');
  return value;
}

/** The file for the note, where the launcher has no PMI. Several hosts are sure to share only the project's folder. */
export function launchNoteFile({ job, spansHosts }: Launch): string {
  const folder = spansHosts ? hostProcess!.cwd() : temporaryFolder();
  return hostPath().join(folder, `.doctest-${job.replace(/[^\w.-]/g, '_')}`);
}

export function writeLaunchNote(file: string, note: string): void {
  hostFs().rmSync(file, { force: true });
  hostFs().writeFileSync(file, note, { flag: 'wx', mode: 0o600 });
}

/** Refuses a note that belongs to another user. */
export function readLaunchNote(file: string): string {
  const { uid } = entryAt(file) ?? {};
  if (uid === undefined) throw new Error(`there is no ${file}`);
  if (uid !== (hostProcess!.getuid?.() ?? uid)) throw new Error(`${file} is another user's`);
  return hostFs().readFileSync(file, 'utf8');
}
