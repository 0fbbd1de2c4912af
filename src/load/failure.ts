// Gives the place of a file that does not compile, which each runtime tells in its own way.

import { builtin, hostRuntime } from '../host/node.ts';
import { lineOfOffset, lineStartsOf } from '../transform/edits.ts';
import { parseSource } from '../transform/parser/parse.ts';
import { fileOfModule } from './hooks.ts';
import { originalPosition } from './modules.ts';
import { errorInFile, NOT_PLAIN_JAVASCRIPT, readSourceText, statIfPresent } from './source.ts';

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

function explainOnBun(thrown: unknown): unknown {
  const failure = thrown as BunBuildFailure | undefined;
  const first = failure?.errors?.[0] ?? failure;
  return first?.position?.file ? errorInFile(first.message, first.position.file, first.position.line) : thrown;
}

function errorInCompiledFile(message: string, file: string, line: number, column: number): Error {
  const mayBeType = NOT_PLAIN_JAVASCRIPT.test(file) && /export named|Named export/.test(message);
  const hint = mayBeType ? '. If it is a type, say so: `import type` or `export type`' : '';
  return errorInFile(message + hint, file, originalPosition(file, line, column).line);
}

/** Deno ends the message with the place, except for CommonJS. */
function explainOnDeno(error: Error, entry: string): Error {
  if (!/SyntaxError|Module not found/.test(`${error}`)) return error;
  const message = error.message.replace(/\x1b\[[\d;]*m/g, '');
  const found = /^(?:SyntaxError: )?(.*?)(?:\n[\s\S]*?)?\sat (file:\S+):(\d+):(\d+)\s*$/.exec(message);
  if (found) return errorInCompiledFile(found[1]!, fileOfModule(found[2])!, Number(found[3]), Number(found[4]));
  const source = readSourceText(entry);
  const fault = parseSource(source, entry, false);
  return 'reason' in fault
    ? errorInFile(error.message, entry, lineOfOffset(lineStartsOf(source), fault.offset))
    : error;
}

function explainOnNode(error: Error): Error {
  const found = error.name === 'SyntaxError' && /^(.+):(\d+)\n(?:.*\n([ \t]*)\^)?/.exec(stackWithPlace(error));
  const file = found && (fileOfModule(found[1]) ?? found[1]);
  if (!found || !file || !statIfPresent(file)) return error;
  return errorInCompiledFile(error.message, file, Number(found[2]), (found[3]?.length ?? 0) + 1);
}

/** The error to report for what the import of `entry` threw. */
export function explainLoadFailure(thrown: unknown, entry: string): unknown {
  if (hostRuntime() === 'bun') return explainOnBun(thrown);
  if (!(thrown instanceof Error) || 'place' in thrown) return thrown;
  return hostRuntime() === 'deno' ? explainOnDeno(thrown, entry) : explainOnNode(thrown);
}
