import { join } from 'node:path';
import { configDefaults, defineConfig, mergeConfig } from 'vitest/config';

const base = defineConfig({ test: { include: ['cases/**/*.case.?(m)[jt]s?(x)'], setupFiles: ['set-up.ts'] } });

export default defineConfig(({ mode }) =>
  mergeConfig(base, {
    resolve: { alias: { '@': join(__dirname, 'src') }, conditions: ['special'] },
    ssr: { resolve: { conditions: ['special'] } },
    define: { __MODE__: JSON.stringify(mode), 'import.meta.env.DEFINED': '"yes"' },
    test: {
      exclude: [...configDefaults.exclude, '**/excluded.*'],
      includeSource: ['src/in-source.ts'],
      globalSetup: './global.ts',
      env: { CONFIGURED: 'here' },
      globals: true,
      maxWorkers: 1,
      unstubEnvs: true,
    },
  }),
);
