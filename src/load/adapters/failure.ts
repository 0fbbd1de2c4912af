// Says where and why a file does not load, which each runtime tells in its own way.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import { builtin, hostRuntime } from '../../host/node.ts';
import { fileOfModule } from '../../host/urls.ts';
import { lineOfOffset, lineStartsOf } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import { originalPosition } from '../modules.ts';
import { errorInFile, NOT_PLAIN_JAVASCRIPT } from '../source.ts';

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

/** For what people who come from another runner meet first. */
function adviceOnLoading(message: string, file = ''): string | undefined {
  if (/^(?:describe|suite|it|test|expect|(?:before|after)(?:Each|All)?|jest|vi) is not defined$/.test(message)) {
    return "Import what you use from doctest, or leave out another runner's files with an argument such as '!**/*.spec.*'";
  }
  // Deno and `require` take any file for JavaScript.
  if (message.startsWith('Unknown file extension') || /\.(?![cm]?[jt]sx?$|json$)\w+$/.test(file)) {
    return 'If it needs a bundler, see "Through Vite" in docs/own-main.md of inline-doctest';
  }
  // Types begin with a capital.
  const name = /(?:export named|Named export) '([a-z]\w*)'/i.exec(message)?.[1];
  if (name && /^[a-z]/.test(name) && /module '[^']*\bdoctest(?:\.\w+)?'/.test(message)) {
    return `doctest has no ${name}: see docs/from-jest-and-vitest.md of inline-doctest`;
  }
  return undefined;
}

function errorInCompiledFile(message: string, file: string, line: number, column: number): Error {
  const mayBeType =
    NOT_PLAIN_JAVASCRIPT.test(file) && /export named|Named export/.test(message) && !adviceOnLoading(message);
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

function placeLoadFailure(thrown: unknown, entry: string): unknown {
  if (hostRuntime() === 'bun') return explainOnBun(thrown);
  if (!(thrown instanceof Error) || 'place' in thrown) return thrown;
  return hostRuntime() === 'deno' ? explainOnDeno(thrown, entry) : explainOnNode(thrown);
}

const advisedErrors = /* @__PURE__ */ new WeakSet<Error>();

/** The error to report for what the import of `entry` threw. */
export function explainLoadFailure(thrown: unknown, entry: string): unknown {
  const error = placeLoadFailure(thrown, entry);
  // A module throws the same error at each file that imports it.
  if (!(error instanceof Error) || advisedErrors.has(error)) return error;
  advisedErrors.add(error);
  const { message, stack } = error;
  const advice = adviceOnLoading(message, (error as { place?: { file: string } }).place?.file);
  if (!advice) return error;
  const advised = `${message.replace(/\.$/, '')}. ${advice}`;
  return Object.assign(error, { message: advised, stack: stack?.replace(message, () => advised) });
}
