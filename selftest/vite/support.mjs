// Projects with a real Vite of some version, its plugins for Vue and Svelte, and Vitest.
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { project, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { withVerdicts } from '../vitest/support.mjs';

const OWN_TOOLS = join(import.meta.dirname, 'node_modules');

export const NEEDS_VITE = needs('node24', 'jsdom', 'c8');
export const API = "import { check, spyOn, testCase } from 'inline-doctest';";
export const VUE = "import vue from '@vitejs/plugin-vue';";
export const SVELTE = "import { svelte } from '@sveltejs/vite-plugin-svelte';";

function packagesIn(folder) {
  const inScope = (scope) => readdirSync(join(folder, scope)).map((name) => `${scope}/${name}`);
  return readdirSync(folder).flatMap((name) => (name[0] === '.' ? [] : name[0] === '@' ? inScope(name) : name));
}

/** The plugins are copied, so that they import the project's Vite. All else is linked. */
export function viteProject(files, version = 8) {
  const made = project(files);
  const install = (name, from, how = symlinkSync) => {
    const to = join(made.dir, 'node_modules', name);
    mkdirSync(dirname(to), { recursive: true });
    if (!existsSync(to)) how(from, to);
  };
  const copy = (from, to) => cpSync(from, to, { recursive: true });
  install('vite', join(OWN_TOOLS, version === 8 ? 'vite' : `vite${version}`));
  install('@vitejs/plugin-vue', join(OWN_TOOLS, '@vitejs/plugin-vue'), copy);
  const svelte = '@sveltejs/vite-plugin-svelte';
  install(svelte, join(OWN_TOOLS, version === 8 ? svelte : 'svelte-plugin6'), copy);
  for (const name of packagesIn(OWN_TOOLS)) install(name, join(OWN_TOOLS, name));
  for (const name of ['jsdom', 'c8']) install(name, join(tools, name));
  return {
    ...withVerdicts(made, join(OWN_TOOLS, 'vitest/vitest.mjs')),
    vite: (...args) => made.doctest(['--vite', ...args], { runtime: 'node24' }),
    build: () => made.run(['node_modules/vite/bin/vite.js', 'build', '--sourcemap'], { runtime: 'node24' }),
  };
}
