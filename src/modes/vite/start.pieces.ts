// Starts `--vite`: has the loader ask the project's Vite where each import leads, and what each file compiles to.

import type { Invocation } from '../../api/extension.ts';
import { hostProcess } from '../../host/node.ts';
import { commandLoader } from '../../load/loader.ts';
import { extraConditions } from '../../load/resolve/paths.ts';
import { testFileRules } from '../../load/rules.ts';
import { loaderState } from '../../load/state.ts';
import type { ExtensionChannel, ExtensionHooks } from '../../model/hooks.ts';
import type { Run } from '../../model/state.ts';
import type { Options } from '../../options/table.ts';
import { answerViteRequest, askVite, closeVite, hasAskedVite, reachViteThrough, VITE_PATIENCE_MS } from './client.ts';
import { ViteModules } from './modules.ts';
import type { ViteSetup } from './protocol.ts';
import { loadAsViteDoes } from './rules.ts';
import { setViteVariables } from './variables.ts';

let isViteOpen = false;

function openVite(options: Options): void {
  if (isViteOpen) return;
  commandLoader(options);
  const setup: ViteSetup = { tool: 'vite', root: hostProcess!.cwd(), conditions: extraConditions() };
  const facts = askVite('open', setup);
  const isClient = options.environment !== 'node';
  const modules = new ViteModules(setup, isClient, facts);
  loadAsViteDoes('vite', () => modules);
  testFileRules().load = (file, evaluate) => {
    // `--fresh` takes the variables away after each file.
    if (!loaderState().environment) setViteVariables({ ...facts.env, SSR: !isClient }, facts.define);
    return modules.withPlacesInSource(() => evaluate(file));
  };
  isViteOpen = true;
}

export function prepareVite(given: Invocation): Invocation {
  openVite(given.options);
  return given;
}

/** These hooks serve `--vitest` too. All processes of a run share the one Vite of the main process. */
export function viteHooks({ options }: Run, channel: ExtensionChannel): ExtensionHooks {
  if (channel.isWorker) reachViteThrough(channel);
  return {
    beforeRun: () => options.vitest || openVite(options),
    // Allow a file longer to load, since the first one may import a whole library of components.
    get compilingMs() {
      return hasAskedVite() ? VITE_PATIENCE_MS : 0;
    },
    receive: (request: string, sender) => sender.answer(answerViteRequest(request)),
    afterRun: () => channel.isWorker || closeVite(),
  };
}
