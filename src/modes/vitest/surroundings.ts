// What a Vitest file finds around it: variables, `define`, a DOM, and a process that it cannot harm for the next file.

import { installDomGlobals } from '../../features/environment/globals.ts';
import { notePage } from '../../features/environment/page.ts';
import { type OpenDom, openDom } from '../../features/environment/windows.ts';
import { readSourceText, statIfPresent } from '../../host/files.ts';
import { builtin, hostPath, hostProcess } from '../../host/node.ts';
import { neededPeer } from '../../load/peers.ts';
import { loaderState } from '../../load/state.ts';
import { recordStray } from '../../model/record.ts';
import { runner } from '../../model/state.ts';
import { listOfSetting, type VitestProject } from './config/settings.ts';
import { containVitestFile, restorePropertiesAfter } from './leftovers.ts';
import { notSupportedByUs, type VitestFile } from './session.ts';

/** In `import.meta.env` these are booleans, and in `process.env` they are `'1'` or empty. */
export const VITE_BOOLEAN_VARIABLES = ['DEV', 'PROD', 'SSR'];

/** What a test assigns to these globals is kept by the window. */
const WRITTEN_ON_WINDOW = [
  'innerWidth',
  'innerHeight',
  'outerWidth',
  'outerHeight',
  'devicePixelRatio',
  'scrollX',
  'scrollY',
  'pageXOffset',
  'pageYOffset',
];

/** By the name and options of the environment. A dependency loads once, and may keep the first window that it meets. */
const vitestDoms = new Map<string, OpenDom & { restorePage(): void }>();

export function setViteVariable(name: string, value: unknown): void {
  const { env } = hostProcess!;
  if (value === undefined) delete env[name];
  else env[name] = VITE_BOOLEAN_VARIABLES.includes(name) ? (value ? '1' : '') : String(value);
}

function variablesOfEnvFiles({ root, vite }: VitestProject): [string, string][] {
  const { envDir = '.', envPrefix = 'VITE_' } = vite;
  const names = envDir === false ? [] : ['.env', '.env.local', '.env.test', '.env.test.local'];
  return names
    .map((name) => hostPath().resolve(root, envDir as string, name))
    .filter((file) => statIfPresent(file)?.isFile())
    .flatMap((file) =>
      Object.entries(builtin<{ parseEnv(text: string): object }>('util').parseEnv(readSourceText(file))),
    )
    .filter(
      ([name]) => listOfSetting(envPrefix).some((prefix) => name.startsWith(prefix)) && !(name in hostProcess!.env),
    );
}

/** Vite would put the text into the code. A variable of that name does the same for all but an assignment to it. */
function defineAsVite(key: string, given: unknown): void {
  if (['import.meta.vitest', 'process.env', 'process', 'global'].includes(key)) return;
  const value: unknown = typeof given === 'string' ? new Function(`return (${given})`)() : given;
  const [, variable] = /^(?:import\.meta|process)\.env\.(.+)/.exec(key) ?? [];
  const names = key.split('.');
  const last = names.pop()!;
  if (variable) setViteVariable(variable, value);
  else if (names[0] === 'import') throw notSupportedByUs(`define for ${key}`);
  else {
    type Holder = Record<string, unknown>;
    const holder = names.reduce(
      (outer, name) => Object.assign(outer, { [name]: outer[name] ?? {} })[name] as Holder,
      globalThis as Holder,
    );
    holder[last] = value;
  }
}

export function setVitestVariables(project: VitestProject): void {
  const { env } = hostProcess!;
  const isProduction = env['NODE_ENV'] === 'production';
  const standard = {
    BASE_URL: '/',
    MODE: 'test',
    DEV: !isProduction,
    PROD: isProduction,
    SSR: true,
    VITEST_POOL_ID: 1,
    VITEST_WORKER_ID: 1,
  };
  for (const [name, value] of [...Object.entries(standard), ...variablesOfEnvFiles(project)])
    setViteVariable(name, value);
  for (const [key, value] of Object.entries(project.vite.define ?? {})) defineAsVite(key, value);
  for (const [name, value] of Object.entries(project.settings.env ?? {})) setViteVariable(name, value);
  loaderState().environment = new Proxy(env, {
    get: (_, name: string) =>
      VITE_BOOLEAN_VARIABLES.includes(name) ? !!hostProcess!.env[name] : hostProcess!.env[name],
    set(_, name: string, value) {
      setViteVariable(name, value);
      return true;
    },
  });
}

/** Vitest looks for its comments anywhere in the text. */
function environmentOfVitestFile({ path, settings }: VitestFile): [name: string, options: Record<string, unknown>] {
  const source = readSourceText(path);
  const name = /@(?:vitest|jest)-environment\s+([\w-]+)/.exec(source)?.[1] ?? settings.environment;
  const own = /@(?:vitest|jest)-environment-options\s+(.+?)\s*(?:\*\/)?$/m.exec(source)?.[1];
  const configured = settings.environmentOptions?.[name === 'jsdom' ? name : 'happyDOM'];
  return [name, { ...configured, ...(own && JSON.parse(own)) }];
}

export async function enterVitestEnvironment(file: VitestFile): Promise<void> {
  const [name, options] = environmentOfVitestFile(file);
  if (name === 'jsdom' || name === 'happy-dom') {
    const key = JSON.stringify([name, options]);
    neededPeer(name, `the environment ${name}`);
    if (!vitestDoms.has(key)) {
      const opened = await openDom(name, name === 'jsdom' ? { runScripts: 'dangerously', ...options } : options);
      vitestDoms.set(key, { ...opened, restorePage: notePage(opened.window) });
    }
    const { window, control, restorePage } = vitestDoms.get(key)!;
    const report = (thrown: unknown) => runner.run && recordStray(runner.run, 'uncaught in the DOM', thrown);
    file.undos.push(installDomGlobals(window, report), restorePage);
    restorePropertiesAfter(file, window, WRITTEN_ON_WINDOW);
    if (name === 'jsdom') Object.assign(globalThis, { jsdom: control });
    setViteVariable('SSR', false);
  } else if (name !== 'node') throw notSupportedByUs(`the environment ${name}`);
  containVitestFile(file);
}

export async function closeVitestDoms(): Promise<void> {
  for (const dom of vitestDoms.values()) await dom.close();
}
