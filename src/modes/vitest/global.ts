// Runs the files of Vitest's `globalSetup`, once and in the main process.

import { findModule } from '../../load/runner/records.ts';
import { importModule } from '../../load/runner/self.ts';
import { shownFile } from '../../model/places.ts';
import { globalSetUpFilesOf } from './config/projects.ts';
import { forgetVitestModules } from './modules/mocks.ts';
import { enterVitestProject } from './modules/project.ts';
import { vitestSession } from './session.ts';

type GlobalSetUp = Partial<Record<'default' | 'setup' | 'teardown', (project?: object) => unknown>>;

/** Adds to `tearDowns` as it goes, so that what has been set up is torn down even if a later file fails. */
export async function runVitestGlobalSetUp(
  provided: Record<string, unknown>,
  tearDowns: (() => unknown)[],
): Promise<void> {
  const done = new Set<string>();
  for (const project of vitestSession.projects.filter(({ isChosen, isUsed }) => isChosen && isUsed)) {
    const given = {
      name: project.name,
      config: { ...project.settings, root: project.root },
      provide: (key: string, value: unknown) => void Object.assign(provided, { [key]: value }),
      getProvidedContext: () => provided,
      onTestsRerun() {},
    };
    for (const file of globalSetUpFilesOf(project)) {
      if (done.has(file)) continue;
      done.add(file);
      enterVitestProject(project, false);
      const exports = (await importModule(findModule(file), file)) as GlobalSetUp;
      const setUp = exports.default ?? exports.setup;
      if (!setUp && !exports.teardown) {
        throw new Error(`the globalSetup file ${shownFile(file)} exports no setup, teardown or default function`);
      }
      const result = await setUp?.(given);
      const tearDown = typeof result === 'function' ? result : exports.default ? undefined : exports.teardown;
      if (tearDown) tearDowns.push(() => tearDown());
    }
  }
  forgetVitestModules();
}
