// What a worker thread is told about the loader of the thread that started it.

export interface LoaderOptions {
  cwd: string;
  noCache?: boolean | undefined;
  conditions?: string[];
}

/** The thread's own copy of this module sets `load`. */
export interface WorkerStart extends LoaderOptions {
  load?(file: string): Promise<unknown>;
}

/** In a worker that starts on a TypeScript file, the options for its loader. */
export function workerLoaderOptions(): WorkerStart | undefined {
  return (globalThis as Record<symbol, WorkerStart | undefined>)[Symbol.for('doctest.worker')];
}
