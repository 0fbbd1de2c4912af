// Which names count as source files, and errors that point into one.

export const SOURCE_FILE = /\.(?:[cm]?[jt]s|[jt]sx)$/;
export const TYPESCRIPT_FILE = /\.[cm]?tsx?$/;
export const TYPES_FILE = /\.d\.[cm]?ts$/;
/** TypeScript or JSX. */
export const NOT_PLAIN_JAVASCRIPT = /\.(?:[cm]?ts|[jt]sx)$/;
export const IN_NODE_MODULES = /[\\/]node_modules[\\/]/;

/** An error in a user's file, which the runner reports at `place`. With a `column`, the report shows the source there. */
export function errorInFile(message: string, file: string, line: number, column?: number): Error {
  const error = new SyntaxError(message);
  error.stack = `SyntaxError: ${message}${column ? `\n    at ${file}:${line}:${column}` : ''}`;
  return Object.assign(error, { place: { file, line, column } });
}
