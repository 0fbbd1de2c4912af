// Chooses the test for a callback that descends from a test that is over, while another test is running.
//
// If test A opens a connection, all its callbacks descend from A, even those that answer a later test B. If A was
// abandoned, its failures are ignored, and B's failures in those callbacks would be lost too.

import { allowsFailures, type TestCaseInfo } from '../../events.ts';
import { readSourceText } from '../../host/files.ts';
import { builtin, hostPath } from '../../host/node.ts';
import { captureCaller, type StackFrame, stackText } from '../../host/stack.ts';
import { shownFile, userFrames } from '../../model/places.ts';
import { originPass, type Pass, type PassStorage, type Run, runner } from '../../model/state.ts';
import { peekProperty } from '../../model/thrown.ts';
import { lastLineOfCallsAt } from '../../syntax/arguments.ts';
import { activeResources } from './pending.ts';

/** Enough to reach a test's callback from within its helpers. */
const BORROWED_STACK_DEPTH = 50;

const CONNECTION = /^(?:TCPSocketWrap|UDPWrap|MessagePort|ProcessWrap)$/;

const lastLinesOfCases = /* @__PURE__ */ new WeakMap<TestCaseInfo, number>();

function lastLineOfCase({ run, owner: { info } }: Pass): number {
  let last = lastLinesOfCases.get(info);
  try {
    last ??= lastLineOfCallsAt(readSourceText(hostPath().resolve(run.cwd, info.file)), info.file, info.line);
  } catch {
    // The source of a bundle need not be there.
    last = 0;
  }
  lastLinesOfCases.set(info, last);
  return last;
}

/** Whether a frame lies within the `testCase(…)` call of the pass's case, as the callbacks in its body do. */
function isWrittenIn(pass: Pass, { file, line }: StackFrame): boolean {
  const { info } = pass.owner;
  return line >= info.line && shownFile(file) === info.file && line <= lastLineOfCase(pass);
}

/** Whether the callback now running is that of something that lasts, such as a socket, a port or an interval. */
function isCalledByHandle(): boolean {
  type Resource = { hasRef?: unknown; socket?: unknown; _repeat?: unknown; _onImmediate?: unknown };
  const resource = builtin<{ executionAsyncResource(): Resource }>('async_hooks').executionAsyncResource();
  return 'socket' in resource || ('hasRef' in resource && resource._repeat !== null && !('_onImmediate' in resource));
}

interface ServerRequestStart {
  request: { emit(...args: unknown[]): unknown };
}

/** When a server that an earlier test started gets a request, the request and its callbacks go to the running test. */
export function lendHttpServers(run: Run): () => void {
  type Channel = (name: string, listener: (message: ServerRequestStart) => void) => void;
  const channels = builtin<{ subscribe: Channel; unsubscribe: Channel }>('diagnostics_channel');
  const lend = ({ request }: ServerRequestStart): void => {
    const { pass } = run;
    const origin = originPass();
    if (origin?.kind !== 'test' || origin.status === 'running') return;
    if (pass?.status !== 'running' || allowsFailures(pass.owner.info)) return;
    const storage = runner.storage as PassStorage & { enterWith(pass: Pass): void };
    storage.enterWith(pass);
    // The body arrives in later callbacks of the connection.
    const { emit } = request;
    const value = (...args: unknown[]): unknown => storage.run(pass, () => emit.apply(request, args));
    Object.defineProperty(request, 'emit', { value, writable: true, configurable: true });
  };
  channels.subscribe('http.server.request.start', lend);
  return () => channels.unsubscribe('http.server.request.start', lend);
}

/**
 * Chooses which pass the running code works for, or the code that threw `thrown`. That code descends from `origin`, a
 * test that is over. The innermost stack frame that lies in the body of just one of the two tests decides.
 */
export function passServed(origin: Pass, running: Pass, holds: boolean, thrown?: unknown): Pass {
  const stack = thrown ? peekProperty(thrown, 'stack') : stackText(captureCaller(passServed, BORROWED_STACK_DEPTH));
  const telling = userFrames(typeof stack === 'string' ? stack : '').find(
    (frame) => isWrittenIn(origin, frame) !== isWrittenIn(running, frame),
  );
  if (telling) return isWrittenIn(origin, telling) ? origin : running;
  // While a connection is open, an assertion that holds goes to the running test, since a client may pass an answer on
  // through promises and timers. A wrong guess here hides no failure.
  if (holds && origin.status === 'ended' && activeResources().some((name) => CONNECTION.test(name))) return running;
  // In doubt, a failure must not go to a case that would excuse it.
  if (allowsFailures(running.owner.info)) return origin;
  return origin.status === 'abandoned' || (running.kind === 'test' && isCalledByHandle()) ? running : origin;
}
