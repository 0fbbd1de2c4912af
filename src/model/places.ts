// Where in the user's source a call or a stack frame is.

import type { Place } from '../events.ts';
import { hostPath, hostProcess, withForwardSlashes } from '../host/node.ts';
import { holdsOnlyOwnCode } from '../host/self.ts';
import { captureCaller, parseStack, type StackFrame, type StackHolder, stackText } from '../host/stack.ts';
import { shared } from '../shared.ts';
import { type CallSite, takeSite } from './site.ts';
import { runner } from './state.ts';

/** A call's place, not yet worked out: from the transform, or else from the stack. */
export type Origin = CallSite | StackHolder;

/** Call this first in `callee`. User code that ran earlier could overwrite the site with that of another call. */
export function originOf(callee: unknown): Origin {
  return takeSite() ?? captureCaller(callee);
}

/**
 * A loader sets `original`, which leads from a position in the code that it has compiled back to the source.
 * It gives nothing for code that the loader has added.
 */
export function positions(): {
  original?(file: string, line: number, column: number): Pick<StackFrame, 'line' | 'column'> | undefined;
} {
  return shared('positions', () => ({}));
}

export function isRunnerFrame({ file }: StackFrame): boolean {
  return (
    /^(node:|ext:|bun:|internal[:/]|native$|unknown$|evalmachine)/.test(file) ||
    /[\\/]inline-doctest[\\/]dist[\\/](doctest|(bin|pieces)[\\/]\w+)\.[cm]?js$/.test(file) ||
    holdsOnlyOwnCode(file)
  );
}

export function userFrames(stack: string): StackFrame[] {
  const frames = parseStack(stack);
  // In a bundle our frames have the user's file name. But they all lie below `callUserCode`, so cut the stack there.
  const boundary = frames.findIndex(({ name }) => name === 'callUserCode');
  return frames
    .slice(0, boundary < 0 ? undefined : boundary)
    .filter((frame) => !isRunnerFrame(frame))
    .flatMap((frame) => {
      const { original } = positions();
      const position = original ? original(frame.file, frame.line, frame.column) : frame;
      return position ? { ...frame, ...position } : [];
    });
}

/** The frame of a call, with its file's full path. A place from the transform has column 0. */
export function resolveOrigin(origin: Origin): StackFrame | undefined {
  if ('line' in origin) return { name: '', file: origin.file(), line: origin.line, column: 0 };
  return userFrames(stackText(origin))[0];
}

let lastShownFile = { file: '', cwd: '', shown: '' };

/** A file as reports give it. */
export function shownFile(file: string): string {
  if (!hostProcess) return file;
  const cwd = runner.run?.cwd ?? hostProcess.cwd();
  if (file !== lastShownFile.file || cwd !== lastShownFile.cwd) {
    const path = hostPath();
    // Nearly every file is inside `cwd`. Slicing its path avoids `relative`, a large part of the cost of a test file.
    const isInside = file.startsWith(cwd + path.sep);
    const relative = isInside ? file.slice(cwd.length + 1) : path.isAbsolute(file) ? path.relative(cwd, file) : file;
    lastShownFile = { file, cwd, shown: withForwardSlashes(relative) };
  }
  return lastShownFile.shown;
}

/** The place for a report; `fallback` where the stack does not tell. */
export function placeOf(origin: Origin, fallback?: Place): Place {
  const found = resolveOrigin(origin);
  if (found) return { file: shownFile(found.file), line: found.line };
  return { file: fallback?.file ?? '(unknown)', line: fallback?.line ?? 0 };
}
