// Looks up the stack, past a wrapper that declares a case, or a helper that asserts.
//
// Compiling moves no line, so a frame is mapped back to the source only where its column is needed.

import type { Place } from '../events.ts';
import { captureCaller, parseStack, type StackFrame, type StackHolder, stackText } from '../host/stack.ts';
import { callAt } from '../syntax/arguments.ts';
import { wrapperDepth } from '../syntax/wrappers.ts';
import { sourceOfFrame } from './excerpt.ts';
import { isRunnerFrame, type Origin, positions, shownFile } from './places.ts';

const HELPER_FRAMES = 16;

/** Caches the wrapper depth of each stack frame. A wrapper has the same frame for every case that it declares. */
const wrapperDepths = /* @__PURE__ */ new Map<string, number>();

function isOfNamedFunction({ name }: StackFrame): boolean {
  return !/^(?:|module code|.*<anonymous>)$/.test(name);
}

function isInPackage({ file }: StackFrame): boolean {
  return /[\\/]node_modules[\\/]/.test(file);
}

function unmappedFrames(stack: StackHolder): StackFrame[] {
  return parseStack(stackText(stack)).filter((frame) => !isRunnerFrame(frame));
}

/**
 * Parses the source only for the frame of a named function. Most other frames are a file's top level or a suite's body.
 */
function wrapperDepthAt(frame: StackFrame): number {
  if (!isOfNamedFunction(frame)) return 0;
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

/** The frame that called the outermost wrapper, if a wrapper declared the case. */
export function wrapperCaller(origin: Origin): StackFrame | undefined {
  const stack = 'line' in origin ? origin.wrapped?.stack : origin;
  const frames = stack ? unmappedFrames(stack) : [];
  // In a bundle the stack does not name the sources.
  if (!frames[0] || ('line' in origin && frames[0].file !== origin.file())) return undefined;
  let at = 0;
  let depth = 'line' in origin ? origin.wrapped!.depth : wrapperDepthAt(frames[0]);
  while (depth > 0 && frames[at + depth]) {
    at += depth;
    depth = wrapperDepthAt(frames[at]!);
  }
  return at > 0 && !isInPackage(frames[at]!) ? frames[at] : undefined;
}

/** For the assertion being made at `place`: where each named helper around it was called, innermost first. */
export function helperCallers(place: Place): Place[] {
  const frames = unmappedFrames(captureCaller(helperCallers, HELPER_FRAMES));
  // In a bundle, or once a promise has settled, the stack does not begin at the assertion.
  if (frames[0]?.line !== place.line || shownFile(frames[0].file) !== place.file) return [];
  const own = frames.filter((frame, index) => index === 0 || !isInPackage(frame));
  return own
    .filter((_, index) => index > 0 && isOfNamedFunction(own[index - 1]!))
    .map(({ file, line }) => ({ file: shownFile(file), line }));
}
