// What a worker thread is told about the loader of the thread that started it.

export interface LoaderOptions {
  cwd: string;
  noCache?: boolean | undefined;
}

/** In a worker that starts on a TypeScript file, the options for its loader. */
export function workerLoaderOptions(): LoaderOptions | undefined {
  return (globalThis as Record<symbol, LoaderOptions | undefined>)[Symbol.for('doctest.worker')];
}
