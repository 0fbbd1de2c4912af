// The variables that a Vitest file finds: Vite's own, those of `.env` files, `define` and `test.env`.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import { builtin, hostPath, hostProcess } from '../../host/node.ts';
import { loaderState } from '../../load/state.ts';
import { listOfSetting, type VitestProject } from './config/settings.ts';
import { notSupportedByUs } from './session.ts';

/** In `import.meta.env` these are booleans, and in `process.env` they are `'1'` or empty. */
const VITE_BOOLEAN_VARIABLES = ['DEV', 'PROD', 'SSR'];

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
