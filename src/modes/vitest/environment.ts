// Gives a Vitest file the environment that its comment or the configuration names.

import { installDomGlobals, windowState } from '../../features/environment/globals.ts';
import { notePage } from '../../features/environment/page.ts';
import { type OpenDom, openDom } from '../../features/environment/windows.ts';
import { readSourceText } from '../../host/files.ts';
import { neededPeer } from '../../load/peers.ts';
import { recordStray } from '../../model/record.ts';
import { runner } from '../../model/state.ts';
import { setViteVariable } from '../vite/variables.ts';
import type { VitestSettings } from './config/settings.ts';
import { acceptJsdomBodies, type BodyClasses, listJsdomClasses } from './jsdom.ts';
import { containVitestFile } from './leftovers.ts';
import { notSupportedByUs, type VitestFile } from './session.ts';

/** One window for each environment name and options. It is reused, since a dependency may keep the first it meets. */
const vitestDoms = new Map<string, OpenDom & { restorePage(): void }>();

type VitestEnvironment = [name: string, options: Record<string, unknown>];

/** Vitest looks for its comments anywhere in the text. */
export function environmentOfVitestFile(path: string, settings: VitestSettings): VitestEnvironment {
  const source = readSourceText(path);
  const name = /@(?:vitest|jest)-environment\s+([\w-]+)/.exec(source)?.[1] ?? settings.environment;
  const own = /@(?:vitest|jest)-environment-options\s+(.+?)\s*(?:\*\/)?$/m.exec(source)?.[1];
  const configured = settings.environmentOptions?.[name === 'jsdom' ? name : 'happyDOM'];
  return [name, { ...configured, ...(own && JSON.parse(own)) }];
}

export async function enterVitestEnvironment(file: VitestFile, [name, options]: VitestEnvironment): Promise<void> {
  if (name === 'jsdom' || name === 'happy-dom') {
    const key = JSON.stringify([name, options]);
    neededPeer(name, `the environment ${name}`);
    if (!vitestDoms.has(key)) {
      const opened = await openDom(name, name === 'jsdom' ? { runScripts: 'dangerously', ...options } : options);
      if (name === 'jsdom') listJsdomClasses(opened);
      vitestDoms.set(key, { ...opened, restorePage: notePage(opened.window) });
    }
    const { window, control, restorePage, restoreViewport } = vitestDoms.get(key)!;
    const report = (thrown: unknown) => runner.run && recordStray(runner.run, 'uncaught in the DOM', thrown);
    const { Blob, FormData, Request, URL } = globalThis as unknown as BodyClasses;
    file.undos.push(installDomGlobals(window, report), restorePage);
    file.undos.push(() => {
      const state = windowState(window);
      for (const assigned of state.read().keys()) state.write(assigned as never, undefined);
      restoreViewport?.();
    });
    if (name === 'jsdom') {
      Object.assign(globalThis, { jsdom: control });
      acceptJsdomBodies(file, window as unknown as BodyClasses, { Blob, FormData, Request, URL });
    }
    setViteVariable('SSR', false);
  } else if (name !== 'node') throw notSupportedByUs(`the environment ${name}`);
  containVitestFile(file);
}

export async function closeVitestDoms(): Promise<void> {
  for (const dom of vitestDoms.values()) await dom.close();
}
