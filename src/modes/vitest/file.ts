// Loads one test file as Vitest would: its surroundings, its set-up files, the file, and the bodies of its suites.

import { hostPath } from '../../host/node.ts';
import { resolveKey } from '../../load/resolve/keys.ts';
import { loaderState, whileEvaluating } from '../../load/state.ts';
import { shownFile } from '../../model/places.ts';
import { registry } from '../../model/registry.ts';
import { runner } from '../../model/state.ts';
import { startVitestApi } from './api/exports.ts';
import { vitestEntryOf } from './config/entries.ts';
import { listOfSetting, type VitestProject } from './config/settings.ts';
import { enterVitestEnvironment, environmentOfVitestFile } from './environment.ts';
import { forgetVitestModules } from './modules/mocks.ts';
import { enterVitestProject, vitestModules } from './modules/project.ts';
import { notSupportedByUs, type VitestFile, vitestSession } from './session.ts';
import { collectVitestSuites } from './tests/declare.ts';
import { registerVitestSuite } from './tests/register.ts';
import { fileSuite } from './tests/tasks.ts';
import { setVitestVariables } from './variables.ts';

/** Returns whether the next file is to find the project's modules as this one leaves them. */
export function closeVitestFile(): boolean {
  const { file } = vitestSession;
  for (const undo of file?.undos.splice(0).reverse() ?? []) undo();
  vitestSession.file = undefined;
  return file?.settings.isolate === false;
}

/** A setting names a file from the project's root, with or without `./`, or else a package. */
export function fileOfVitestSetting(name: string, { root }: VitestProject): string {
  const importer = hostPath().join(root, 'package.json');
  try {
    return resolveKey(hostPath().resolve(root, name), importer);
  } catch {
    return resolveKey(name, importer);
  }
}

export async function loadVitestFile(name: string, evaluate: (file: string) => Promise<void>): Promise<void> {
  const { file: path, project, isIncluded } = vitestEntryOf(name);
  const { settings } = project;
  closeVitestFile();
  if (vitestSession.project?.settings.isolate === false && (project !== vitestSession.project || !isIncluded)) {
    forgetVitestModules();
  }
  const environment = isIncluded ? environmentOfVitestFile(path, settings) : undefined;
  enterVitestProject(project, (environment?.[0] ?? runner.run!.options.environment) !== 'node');
  const root = fileSuite(path, shownFile(path));
  const file: VitestFile = {
    path,
    settings: { ...settings },
    root,
    collecting: root,
    test: undefined,
    mocks: new Map(),
    undos: [],
  };
  vitestSession.file = file;
  const casesBefore = registry.cases.length;
  setVitestVariables(project);
  if (environment) {
    if (settings.browser?.enabled) {
      const remedy = project.parent ? `; --project='!${project.name}' leaves its files out` : '';
      throw new Error(notSupportedByUs('browser mode').message + remedy);
    }
    await enterVitestEnvironment(file, environment);
    await startVitestApi(file);
  }
  const setUp = isIncluded
    ? listOfSetting(settings.setupFiles).map((given) => fileOfVitestSetting(given, project))
    : [];
  for (const key of [...setUp, path]) {
    // Under `isolate: false` other modules are kept, but the set-up files and the test file run anew.
    if (isIncluded && loaderState().modules.get(key)?.source) loaderState().modules.delete(key);
    await vitestModules()!.vite.withPlacesInSource(() => evaluate(key));
  }
  await collectVitestSuites(root);
  file.collecting = undefined;
  // A file without Vitest tests may hold doctest's own.
  if (root.tasks.length === 0 && (!isIncluded || registry.cases.length > casesBefore)) return;
  const title = vitestSession.projects.length > 1 ? `[${project.name}]` : '';
  // Name the module that owns the cases, or the registry would ask the stack for each case.
  whileEvaluating({ file: path, key: name }, () => registerVitestSuite(root, title));
}
