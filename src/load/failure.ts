// Gives the place of a file that does not compile, which each runtime tells in its own way.

import { builtin, hostRuntime } from '../host/node.ts';
import { fileOfModule } from './hooks.ts';
import { originalPosition } from './modules.ts';
import { errorInFile, NOT_PLAIN_JAVASCRIPT, statIfPresent } from './source.ts';

interface BunBuildFailure {
  message: string;
  position?: { file: string; line: number } | null;
  errors?: BunBuildFailure[];
}

/** Node keeps the place of a syntax error hidden, and puts it before the stack when the error leaves a script. */
function stackWithPlace(error: Error): string {
  const { stack = '' } = error;
  try {
    builtin<{ runInNewContext(code: string, context: object): void }>('vm').runInNewContext('throw error', { error });
  } catch {
    // As intended.
  }
  const decorated = error.stack ?? '';
  Reflect.set(error, 'stack', stack);
  return decorated.startsWith('evalmachine') ? stack : decorated;
}

/** The error to report for what an import threw. */
export function explainLoadFailure(thrown: unknown): unknown {
  if (hostRuntime() === 'bun') {
    const failure = thrown as BunBuildFailure | undefined;
    const first = failure?.errors?.[0] ?? failure;
    return first?.position?.file ? errorInFile(first.message, first.position.file, first.position.line) : thrown;
  }
  if (!(thrown instanceof Error) || 'place' in thrown) return thrown;
  const isDeno = hostRuntime() === 'deno';
  if (!(isDeno ? /SyntaxError/.test(`${thrown}`) : thrown.name === 'SyntaxError')) return thrown;
  const found = isDeno
    ? /^(?![\s\S]*\n +at [^f]).*?\bat (file:\S+):(\d+):(\d+)/s.exec(thrown.stack ?? '')
    : /^(.+):(\d+)\n(?:.*\n( *)\^)?/.exec(stackWithPlace(thrown));
  const file = found && (fileOfModule(found[1]) ?? found[1]!);
  if (!found || !file || !statIfPresent(file)) return thrown;
  const column = isDeno ? Number(found[3]) : (found[3]?.length ?? 0) + 1;
  const mayBeType = NOT_PLAIN_JAVASCRIPT.test(file) && /export named|Named export/.test(thrown.message);
  const hint = mayBeType ? '. If it is a type, say so: `import type` or `export type`' : '';
  return errorInFile(thrown.message + hint, file, originalPosition(file, Number(found[2]), column).line);
}
