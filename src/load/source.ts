// Which names count as source files, and errors that point into one.

export const SOURCE_FILE = /\.(?:[cm]?[jt]s|[jt]sx)$/;
export const TYPESCRIPT_FILE = /\.[cm]?tsx?$/;
export const TYPES_FILE = /\.d\.[cm]?ts$/;
/** TypeScript or JSX. */
export const NOT_PLAIN_JAVASCRIPT = /\.(?:[cm]?ts|[jt]sx)$/;
export const IN_NODE_MODULES = /[\\/]node_modules[\\/]/;

/** What a compiler is to read the file as: `ts`, `tsx` or `jsx`. */
export function languageOfFile(file: string): string {
  return file.endsWith('x') ? file.slice(-3) : 'ts';
}

export interface ErrorPlace {
  file: string;
  line: number;
  column?: number | undefined;
}

export interface PlacedError extends Error {
  place: ErrorPlace;
  /** The runner cannot compile the file, but the runtime may be able to load it. */
  isForRuntime?: boolean;
}

/** An error in a user's file, which the runner reports at `place`. With a `column`, the report shows the source there. */
export function errorInFile(message: string, file: string, line: number, column?: number): PlacedError {
  const error = new SyntaxError(message);
  error.stack = `SyntaxError: ${message}${column ? `\n    at ${file}:${line}:${column}` : ''}`;
  return Object.assign(error, { place: { file, line, column } });
}

/** Where an error of the loader belongs. Any other thrown value has no place. */
export function placeOfError(thrown: unknown): ErrorPlace | undefined {
  return (thrown as Partial<PlacedError> | undefined)?.place;
}
