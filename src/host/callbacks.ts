// Makes a function reachable from source text, which is all that `vm` and the inspector take.

import { shared, sharedExpression } from '../shared.ts';

export interface ExposedCallback {
  /** An expression that gives the function in this thread's global scope, or `undefined` once it is withdrawn. */
  expression: string;
  withdraw(): void;
}

/** A later call with the same `name` replaces the callback, and gives the same expression. */
export function exposeCallback(name: string, callback: (...args: never[]) => unknown): ExposedCallback {
  const key = `callback ${name}` as const;
  const holder = shared<{ call?: typeof callback | undefined }>(key, () => ({}));
  holder.call = callback;
  return {
    expression: `${sharedExpression(key)}.call`,
    withdraw() {
      holder.call = undefined;
    },
  };
}
