// Tells work that a test has left behind from work that it has lent to a later test.
//
// A connection that one test has opened calls back in that test's name for ever, also with the answers to later tests.

import { builtin } from '../../host/node.ts';
import { captureCaller, type StackFrame, stackText } from '../../host/stack.ts';
import { placeOf, shownFile, userFrames } from '../../model/places.ts';
import { registry } from '../../model/registry.ts';
import type { Pass } from '../../model/state.ts';
import { peekProperty } from '../../model/thrown.ts';

/** Enough to reach a test's callback from within its helpers. */
const BORROWED_STACK_DEPTH = 50;

/** Whether a frame is in the text of the pass's body, as the callbacks that are written there are. */
function bodyOf({ owner: { info } }: Pass): (frame: StackFrame) => boolean {
  const test = registry.cases.find(({ name, origin }) => name === info.name && placeOf(origin).line === info.line);
  const end = info.line + `${test?.body}`.split('\n').length;
  return ({ file, line }) => line >= info.line && line < end && shownFile(file) === info.file;
}

/** Whether the callback now running is that of something that lasts, such as a socket, a port or an interval. */
function isCalledByHandle(): boolean {
  type Resource = { hasRef?: unknown; _repeat?: unknown; _onImmediate?: unknown };
  const resource = builtin<{ executionAsyncResource(): Resource }>('async_hooks').executionAsyncResource();
  return 'hasRef' in resource && resource._repeat !== null && !('_onImmediate' in resource);
}

/**
 * Whom the code that is running works for, or the code that has thrown `thrown`. It descends from `origin`, a test that
 * is over. The innermost frame that is in the body of only one of the two decides.
 */
export function passServed(origin: Pass, running: Pass, thrown?: unknown): Pass {
  const stack = thrown ? peekProperty(thrown, 'stack') : stackText(captureCaller(passServed, BORROWED_STACK_DEPTH));
  const [isOrigins, isRunnings] = [bodyOf(origin), bodyOf(running)];
  const telling = userFrames(typeof stack === 'string' ? stack : '').find(
    (frame) => isOrigins(frame) !== isRunnings(frame),
  );
  if (telling) return isOrigins(telling) ? origin : running;
  // In doubt, a failure must go where it is neither excused nor dropped.
  const { mayFail, shouldFail, expectedFailures } = running.owner.info;
  if (mayFail || shouldFail || expectedFailures > 0) return origin;
  return origin.status === 'abandoned' || isCalledByHandle() ? running : origin;
}
