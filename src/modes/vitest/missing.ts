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
  const entries = vitestEntriesAmong(paths).map(([, entry]) => entry);
  const setUp = [...new Set(entries.map(({ project }) => project))].flatMap((project) =>
    listOfSetting(project.settings.setupFiles).map((file) => ({ file, project, isSetUp: true })),
  );
  const wanted = [...entries.map((entry) => ({ ...entry, isSetUp: false })), ...setUp].flatMap(
    ({ file, project, isSetUp }) => {
      try {
        const path = isSetUp ? fileOfVitestSetting(file, project) : file;
        return peersWantedBy(path, project, isSetUp).filter(
          (name) => name && absent.includes(name) && !findPeer(name, path),
        );
      } catch {
        // The file fails as it loads.
        return [];
      }
    },
  );
  return absent.filter((name) => wanted.includes(name));
}

/** Throws if no test could run without them. */
export function nameMissingVitestPackages(paths: string[]): void {
  const libraries = missingVitestLibraries();
  const names = [...libraries, ...missingVitestPeers(paths)];
  const remedy = `${names.join(', ')}, not installed here: ${installCommand(names.join(' '))}`;
  if (libraries.length > 0) throw usageError(`--vitest needs ${remedy}`);
  if (names.length > 0) complain(`some of these tests seem to need ${remedy}`, 'NOTE');
}
