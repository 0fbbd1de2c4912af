// Names at once all the packages that a Vitest suite lacks, so that one command installs them.

import { usageError } from '../../errors.ts';
import { complain } from '../../host/complain.ts';
import { readSourceText } from '../../host/files.ts';
import { findPeer, installCommand } from '../../load/peers.ts';
import { vitestEntriesAmong } from './config/entries.ts';
import { listOfSetting, type VitestProject } from './config/settings.ts';
import { environmentOfVitestFile } from './environment.ts';
import { fileOfVitestSetting } from './file.ts';
import { missingVitestLibraries } from './libraries.ts';

/** The peers that a file seems to need. This is only for advice: the call or import that needs one fails by itself. */
function peersWantedBy(file: string, { settings, facts }: VitestProject, isSetUp: boolean): (string | false)[] {
  return [
    !isSetUp && environmentOfVitestFile(file, settings)[0],
    /\.(?:useFakeTimers|setSystemTime)\(/.test(readSourceText(file)) && '@sinonjs/fake-timers',
    !facts && file.endsWith('sx') && 'esbuild',
  ];
}

function missingVitestPeers(paths: string[]): string[] {
  const absent = ['jsdom', 'happy-dom', '@sinonjs/fake-timers', 'esbuild'].filter((name) => !findPeer(name));
  const wanted = new Set<string>();
  const note = (file: string, project: VitestProject, isSetUp: boolean): void => {
    try {
      const path = isSetUp ? fileOfVitestSetting(file, project) : file;
      for (const name of peersWantedBy(path, project, isSetUp))
        if (name && absent.includes(name) && !findPeer(name, path)) wanted.add(name);
    } catch {
      // Ignore the error here. The file will report it as it loads.
    }
  };
  const entries = vitestEntriesAmong(paths).map(([, entry]) => entry);
  for (const { file, project } of entries) note(file, project, false);
  for (const project of new Set(entries.map((entry) => entry.project)))
    for (const file of listOfSetting(project.settings.setupFiles)) note(file, project, true);
  return absent.filter((name) => wanted.has(name));
}

/** Throws if Vitest's libraries are missing, since no test could run. Other missing packages get a note. */
export function nameMissingVitestPackages(paths: string[]): void {
  const libraries = missingVitestLibraries();
  const names = [...libraries, ...missingVitestPeers(paths)];
  const remedy = `${names.join(', ')}, not installed here: ${installCommand(names.join(' '))}`;
  if (libraries.length > 0) throw usageError(`--vitest needs ${remedy}`);
  if (names.length > 0) complain(`some of these tests seem to need ${remedy}`, 'NOTE');
}
