// The variables that a Vitest file finds: Vite's own, those of `.env` files, `define` and `test.env`.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import { builtin, hostPath, hostProcess } from '../../host/node.ts';
import { setViteVariable, setViteVariables } from '../vite/variables.ts';
import { listOfSetting, type VitestProject } from './config/settings.ts';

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

export function setVitestVariables(project: VitestProject): void {
  const { env } = hostProcess!;
  const isProduction = env['NODE_ENV'] === 'production';
  const standard = {
    BASE_URL: '/',
    MODE: 'test',
    DEV: !isProduction,
    PROD: isProduction,
    SSR: true,
    VITEST_POOL_ID: env['VITEST_POOL_ID'] ?? 1,
    VITEST_WORKER_ID: env['VITEST_POOL_ID'] ?? 1,
  };
  const { facts, vite, settings } = project;
  const given = facts
    ? Object.entries(facts.env).filter(([name]) => !(name in standard))
    : variablesOfEnvFiles(project);
  setViteVariables({ ...standard, ...Object.fromEntries(given) }, (facts ?? vite).define);
  for (const [name, value] of Object.entries(settings.env ?? {})) setViteVariable(name, value);
}
