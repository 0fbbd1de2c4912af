// What differs between Node, Bun and Deno, for the layers that must not ask which one this is.

import { realPathOf, statIfPresent } from './files.ts';
import { builtin, type HostProcess, hostPath, hostProcess, hostRuntime } from './node.ts';

export const SIGNAL_EXIT_CODES: Record<string, number> = { SIGINT: 130, SIGTERM: 143 };

interface RuntimeTraits {
  /** `vm` can terminate synchronous code, and another thread can break into it through the inspector. */
  stopsLoops: boolean;
  /** A listener gets the number of a real signal, and so can tell it from one that `process.emit` has made up. */
  numbersSignals: boolean;
  /** `setTimeout` gives objects of one class, whose `unref` can be followed. */
  hasTimerClass: boolean;
  /** `process.moduleLoadList` names the built-in modules that have loaded. */
  listsBuiltins: boolean;
  /**
   * `Worker` can be replaced for the modules that import it. A thread needs the replacement to start on a TypeScript
   * file.
   */
  hooksWorkers: boolean;
  /** The hooks of `node:module` see each file as it loads. */
  hooksModules: boolean;
  /** The synchronous calls of `fs` and `child_process` end in functions that can be wrapped. */
  limitsBlockingCalls: boolean;
  /** The inspector tells how often each block of code has run. */
  countsCoverage: boolean;
}

export function runtimeTraits(): RuntimeTraits {
  const isNode = hostRuntime() === 'node';
  return {
    stopsLoops: isNode,
    numbersSignals: isNode,
    hasTimerClass: isNode,
    listsBuiltins: isNode,
    hooksWorkers: isNode,
    countsCoverage: isNode,
    hooksModules: isNode,
    limitsBlockingCalls: isNode,
  };
}

/** False in a listener for `exit` that a program has called with `process.emit`. */
export function isReallyExiting(): boolean {
  return (hostProcess as { _exiting?: boolean })._exiting !== false;
}

/** Such as `node 24.1.0`. */
export function describeRuntime(): string {
  return `${hostRuntime()} ${hostProcess!.versions[hostRuntime()]}`;
}

/** What goes between the runtime's path and a script, to start a process like this one. */
export function runtimeFlags(): string[] {
  return hostRuntime() === 'deno' ? ['run', '-A'] : hostProcess!.execArgv;
}

/** What a person would type to start `script` again. */
export function commandWords(script: string): string[] {
  const runtime = hostRuntime();
  const isInstalled = runtime === 'node' && /node_modules[\\/]inline-doctest[\\/]dist[\\/]bin[\\/]/.test(script);
  // Under Plug'n'Play the script is in an archive. `-B` passes over a script of the project that is called doctest.
  const isPlugAndPlay = hostProcess!.versions['pnp'] !== undefined;
  if (isInstalled && isPlugAndPlay) return ['yarn', 'run', '-B', 'doctest'];
  if (runtime === 'node' && /node_modules[\\/]\.bin[\\/]doctest$/.test(script)) return ['npx', 'doctest'];
  // pnpm, and npm on Windows, put a shell script in .bin, which starts the real one.
  if (isInstalled && statIfPresent('node_modules/.bin/doctest')) {
    return /[\\/]\.pnpm[\\/]/.test(realPathOf(script)) ? ['pnpm', 'exec', 'doctest'] : ['npx', 'doctest'];
  }
  const relative = hostPath().relative(hostProcess!.cwd(), script);
  return [
    ...(runtime === 'deno' ? ['deno', 'run', '-A'] : isPlugAndPlay ? ['yarn', 'node'] : [runtime]),
    relative.length < script.length ? relative : script,
  ];
}

/** The export conditions that the runtime sets, with those that it was started with. */
export function runtimeConditions(): string[] {
  const { features } = hostProcess as HostProcess & { features?: { require_module?: boolean } };
  const given = startingFlags().match(/(?<=(?:^| )(?:--conditions[= ]|-C ))\S+/g) ?? [];
  const runtime = hostRuntime();
  const addons = runtime === 'deno' ? [] : ['node-addons'];
  return [
    'node',
    runtime,
    ...addons,
    ...(runtime !== 'bun' && features?.require_module ? ['module-sync'] : []),
    ...given,
  ];
}

let knownFlags: string | undefined;

/**
 * The runtime's own options, from its command line and `NODE_OPTIONS`. They are read once, since a test that changes
 * the variable does not change the runtime.
 */
export function startingFlags(): string {
  knownFlags ??= `${hostProcess!.execArgv.join(' ')} ${hostProcess!.env['NODE_OPTIONS'] ?? ''}`;
  return knownFlags;
}

export function machineCores(): number {
  return builtin<{ availableParallelism(): number }>('os').availableParallelism();
}

/** `CI=0` and `CI=false` count as unset. */
export function isInCi(): boolean {
  return !/^(|0|false)$/i.test(hostProcess?.env['CI'] ?? '');
}
