// Starts `--vitest`: reads the configuration, and has the loader treat files as Vite and Vitest do.

import type { ExecutePlan, Invocation } from '../../api/extension.ts';
import { complain } from '../../host/complain.ts';
import { builtin, hostProcess, unreplacedBuiltins } from '../../host/node.ts';
import { commandLoader } from '../../load/loader.ts';
import { loaderState } from '../../load/state.ts';
import type { ExtensionChannel, ExtensionHooks, RunPlan } from '../../model/hooks.ts';
import type { Run } from '../../model/state.ts';
import { queryOf } from '../../options/query.ts';
import type { Options } from '../../options/table.ts';
import { dependencyCacheFolder, noteVariablesForVite } from '../vite/client.ts';
import { withoutVitestProject } from './config/entries.ts';
import { readVitestProjects } from './config/projects.ts';
import { unsupportedInVitest } from './config/unsupported.ts';
import { closeVitestDoms } from './environment.ts';
import { closeVitestFile } from './file.ts';
import { runVitestGlobalSetUp } from './global.ts';
import { findVitestLibraries } from './libraries.ts';
import { nameMissingVitestPackages } from './missing.ts';
import { enterVitestProject } from './modules/project.ts';
import { loadAsVitestDoes } from './modules/rules.ts';
import { vitestSession } from './session.ts';
import { vitestSharing } from './sharing.ts';

let isVitestOpen = false;

async function openVitestSession(options: Options): Promise<void> {
  if (isVitestOpen) return;
  // A test that spies on `readFileSync` must not change what the loader reads.
  for (const name of ['fs', 'path'] as const) unreplacedBuiltins[name] ??= { ...builtin<object>(name) } as never;
  const loader = commandLoader(options);
  // Compiling jsdom and React takes longer than many a suite runs. From version 22.8 on, Node caches their bytecode.
  const folder = dependencyCacheFolder();
  if (folder) builtin<{ enableCompileCache?(folder: string): void }>('module').enableCompileCache?.(folder);
  Object.assign(hostProcess!.env, { TEST: 'true', VITEST: 'true' });
  noteVariablesForVite();
  findVitestLibraries();
  loadAsVitestDoes();
  isVitestOpen = true;
  try {
    vitestSession.projects = await readVitestProjects(loaderState().cwd, options.project);
    // Enter a project now, since the search for test files follows its aliases.
    const first = vitestSession.projects.find(({ isChosen, settings }) => isChosen && !settings.browser?.enabled);
    if (first) enterVitestProject(first, false);
  } finally {
    loader.close();
  }
}

export async function prepareVitest(given: Invocation): Promise<Invocation> {
  await openVitestSession(given.options);
  const paths = given.paths.map(withoutVitestProject);
  nameMissingVitestPackages(paths);
  const chosen = vitestSession.projects.filter(({ isChosen }) => isChosen);
  for (const warning of new Set(chosen.flatMap(unsupportedInVitest))) complain(warning, 'WARNING');
  const passWithNoTests = given.options.passWithNoTests || chosen.every(({ settings }) => settings.passWithNoTests);
  return {
    ...given,
    paths,
    options: { ...given.options, fresh: true, passWithNoTests },
  };
}

export async function aroundVitestRun(plan: RunPlan, execute: ExecutePlan): Promise<number> {
  await openVitestSession(plan.options);
  return execute(plan.options.bench ? plan : { ...plan, sharing: vitestSharing(plan.options) });
}

/** In Vitest, a global set-up can fail the run by setting `process.exitCode`. */
async function heedingExitCode(run: Run, work: () => unknown): Promise<void> {
  const before = hostProcess!.exitCode;
  hostProcess!.exitCode = undefined;
  await work();
  if (hostProcess!.exitCode) run.stats.errors.push(`globalSetup set process.exitCode to ${hostProcess!.exitCode}`);
  hostProcess!.exitCode = before;
}

export function vitestHooks(run: Run, channel: ExtensionChannel): ExtensionHooks {
  const tearDowns: (() => unknown)[] = [];
  const provided: Record<string, unknown> = {};
  vitestSession.provided = channel.isWorker ? () => channel.ask('provided') : () => provided;
  return {
    async beforeRun() {
      // If the set-up throws, the run stays stopped, since no test would mean anything.
      run.stopped = true;
      await openVitestSession(run.options);
      if (!channel.isWorker && !queryOf(run.options))
        await heedingExitCode(run, () => runVitestGlobalSetUp(provided, tearDowns));
      run.stopped = false;
    },
    receive: (_message, sender) => sender.answer(provided),
    async afterRun() {
      closeVitestFile();
      await closeVitestDoms();
      for (const tearDown of tearDowns.reverse()) await heedingExitCode(run, tearDown);
    },
  };
}
