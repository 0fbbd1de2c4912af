// Reading the call stack, whatever the program has done to `Error`.

import { hostProcess, hostRuntime, hostUrl } from './node.ts';

export interface StackFrame {
  name: string;
  file: string;
  line: number;
  column: number;
}

export interface StackHolder {
  stack?: unknown;
}

interface StackControls {
  captureStackTrace?(holder: object, below?: unknown): void;
  prepareStackTrace?: unknown;
  stackTraceLimit?: number | undefined;
}

function stackControls(): StackControls {
  return Error as StackControls;
}

function currentStackFormatter(): unknown {
  return stackControls().prepareStackTrace;
}

const formatterAtImport: unknown = /* @__PURE__ */ currentStackFormatter();

/** The frame that called `callee`. V8 formats it only when it is read, which is most of the cost. */
export function captureCaller(callee: unknown, frames = 3): StackHolder {
  const controls = stackControls();
  const holder = {};
  const limit = controls.stackTraceLimit;
  // `Reflect.set` does not throw where `Error` is frozen. The spare frames are for callers like `Array.forEach`.
  Reflect.set(controls, 'stackTraceLimit', frames);
  controls.captureStackTrace?.(holder, callee);
  Reflect.set(controls, 'stackTraceLimit', limit);
  return holder;
}

export function stackText(holder: StackHolder): string {
  const controls = stackControls();
  const formatter = controls.prepareStackTrace;
  if (formatter !== formatterAtImport) Reflect.set(controls, 'prepareStackTrace', formatterAtImport);
  try {
    const { stack } = holder;
    return typeof stack === 'string' ? stack : '';
  } catch {
    return '';
  } finally {
    if (formatter !== formatterAtImport) Reflect.set(controls, 'prepareStackTrace', formatter);
  }
}

function frameFile(location: string): string {
  if (!hostProcess || !location.startsWith('file://')) return location;
  try {
    // Deno decodes the URLs in a stack.
    return hostUrl().fileURLToPath(hostRuntime() === 'deno' ? location.replace(/[%#]/g, encodeURIComponent) : location);
  } catch {
    return location;
  }
}

/** Reads `at name (file:1:2)` and `at file:1:2`, and `name@file:1:2` as Firefox and Safari write it. */
export function parseStack(text: string): StackFrame[] {
  const frames: StackFrame[] = [];
  for (const row of text.split('\n')) {
    const end = /:(\d+):(\d+)(\)?)$/.exec(row);
    if (!end) continue;
    const head = row.slice(0, end.index).trimStart();
    const parts = end[3]
      ? /^at (.*?) \((.*)$/.exec(head)
      : (/^at (?:async )?()(.*)$/.exec(head) ?? /^([^\s@]*)@(.*)$/.exec(head));
    if (!parts || parts[2]!.startsWith('eval at ')) continue;
    frames.push({ name: parts[1]!, file: frameFile(parts[2]!), line: Number(end[1]), column: Number(end[2]) });
  }
  return frames;
}
