// Puts packages of selftest/ into a scratch project.
import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { tools } from './project.mjs';

export const REACT_PACKAGES = [
  'react',
  'react-dom',
  '@testing-library/react',
  '@testing-library/user-event',
  '@sinonjs/fake-timers',
];

/** Returns `made`, which is what `project` gave. */
export function withPackages(made, ...names) {
  for (const name of names) {
    const link = join(made.dir, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(tools, name), link);
  }
  return made;
}
