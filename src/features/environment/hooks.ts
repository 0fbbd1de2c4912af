// Gives a run its DOM, and each pass the page as it was before.

import { followDependency, restoreAfterFiles } from '../../load/globals.ts';
import { neededPeer } from '../../load/peers.ts';
import type { ExtensionHooks } from '../../model/hooks.ts';
import { recordStray, recordThrown } from '../../model/record.ts';
import { callingPass, type Run, runner } from '../../model/state.ts';
import { isAbort } from '../../model/thrown.ts';
import { installDomGlobals, plainProperty, windowState } from './globals.ts';
import { notePage } from './page.ts';
import { type DomName, type OpenDom, openDom } from './windows.ts';

/** Fails the test that is running with an error that the DOM would only print. */
function reportDomError(thrown: unknown): void {
  const pass = callingPass();
  if (pass) recordThrown(pass, thrown, 'uncaught in the DOM: ');
  else if (runner.run && !isAbort(thrown)) recordStray(runner.run, 'uncaught in the DOM, outside any test', thrown);
}

/** Where there is no global `afterEach`, Testing Library hands its clean-up to a global `teardown` as it loads. */
function acceptTeardowns(teardowns: (() => unknown)[]): () => void {
  const teardown = (cleanUp: () => unknown): void => void teardowns.push(cleanUp);
  Object.defineProperty(globalThis, 'teardown', plainProperty(teardown));
  return () => void Reflect.deleteProperty(globalThis, 'teardown');
}

export function environmentHooks(run: Run, name: DomName): ExtensionHooks {
  // A missing package is wrong usage, and is found before any worker starts.
  neededPeer(name, `--environment=${name}`);
  const teardowns: (() => unknown)[] = [];
  let isOpened = false;
  let dom: OpenDom | undefined;
  let removers: (() => void)[] = [];
  let restoreEmptyPage: (() => void) | undefined;
  /** The DOM opens only once a file or a case needs it, since the main process of `--jobs` loads no file. */
  const open = async (): Promise<void> => {
    isOpened = true;
    const keepGlobals = followDependency();
    try {
      dom = await openDom(name);
      removers = [installDomGlobals(dom.window, reportDomError, callingPass), acceptTeardowns(teardowns)];
      restoreEmptyPage = notePage(dom.window);
      restoreAfterFiles(windowState(dom.window));
    } catch (error) {
      run.stopped = true;
      throw new Error(`${name} did not load, so there is no DOM`, { cause: error });
    } finally {
      keepGlobals();
    }
  };
  const ensureOpen = () => (isOpened ? undefined : open());
  const tearDown = async (): Promise<void> => {
    for (const cleanUp of teardowns) await cleanUp();
  };
  return {
    beforeFile: ensureOpen,
    beforeCase: ensureOpen,
    beforeFresh() {
      dom?.restoreViewport?.();
      restoreEmptyPage?.();
    },
    beforePass(pass) {
      // Testing Library would set this in a global `beforeAll`.
      if (teardowns.length > 0) Object.defineProperty(globalThis, 'IS_REACT_ACT_ENVIRONMENT', plainProperty(true));
      // `deferredLast` runs in reverse, after all that the test defers: first `tearDown`, then the page is restored.
      if (dom) pass.deferredLast.push(notePage(dom.window), tearDown);
    },
    async afterRun() {
      await dom?.close();
      for (const remove of removers) remove();
    },
  };
}
