// Places a case that was declared through a wrapper where the wrapper was called.

import { parseStack, type StackFrame, stackText } from '../host/stack.ts';
import { callAt } from '../syntax/arguments.ts';
import { wrapperDepth } from '../syntax/wrappers.ts';
import { sourceOfFrame } from './excerpt.ts';
import { isRunnerFrame, type Origin, positions } from './places.ts';

/** By frame. A wrapper is called from the same one for every case. */
const wrapperDepths = /* @__PURE__ */ new Map<string, number>();

/** Only the frame of a named function is parsed, since most are the top level of a file or the body of a suite. */
function wrapperDepthAt(frame: StackFrame): number {
  if (/^(?:|module code|.*<anonymous>)$/.test(frame.name)) return 0;
  const key = `${frame.file}:${frame.line}:${frame.column}`;
  let depth = wrapperDepths.get(key);
  if (depth === undefined) {
    const { line, column } = positions().original?.(frame.file, frame.line, frame.column) ?? frame;
    const found = callAt(sourceOfFrame(frame), frame.file, line, column);
    depth = found ? wrapperDepth(found.p, found.call) : 0;
    wrapperDepths.set(key, depth);
  }
  return depth;
}

/** Nothing for a case that no wrapper declared. Compiling moves no line, so only a column needs to be mapped. */
export function wrapperCaller(origin: Origin): StackFrame | undefined {
  const stack = 'line' in origin ? origin.wrapped?.stack : origin;
  const frames = stack ? parseStack(stackText(stack)).filter((frame) => !isRunnerFrame(frame)) : [];
  // In a bundle the stack does not name the sources.
  if (!frames[0] || ('line' in origin && frames[0].file !== origin.file())) return undefined;
  let at = 0;
  let depth = 'line' in origin ? origin.wrapped!.depth : wrapperDepthAt(frames[0]);
  while (depth > 0 && frames[at + depth]) {
    at += depth;
    depth = wrapperDepthAt(frames[at]!);
  }
  return at > 0 && !/[\\/]node_modules[\\/]/.test(frames[at]!.file) ? frames[at] : undefined;
}
