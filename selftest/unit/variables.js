import { defer } from 'inline-doctest';

function set(name, value) {
  if (value === undefined) delete process.env[name];
  else process.env[name] = value;
}

/** Sets variables of the environment until the pass ends. `undefined` removes one. */
export function setVariables(variables) {
  for (const [name, value] of Object.entries(variables)) {
    const before = process.env[name];
    defer(() => set(name, before));
    set(name, value);
  }
}
