// Keeps what one Vitest file does from reaching the next. Vitest ends the file's process, so its tests need not tidy up.

import { clock, type HostTimer } from '../../host/clock.ts';
import { builtin, hostProcess } from '../../host/node.ts';
import { recordStray } from '../../model/record.ts';
import { runner } from '../../model/state.ts';
import type { VitestFile } from './session.ts';

interface LeftTimer {
  hasRef?(): boolean;
}

type TimerStarter = (...args: unknown[]) => LeftTimer;

interface RealTimers {
  setTimeout: TimerStarter;
  setInterval: TimerStarter;
}

const timersOfVitestFile: LeftTimer[] = [];
/** The wrappers of `setTimeout` and `setInterval`. All files share them, since a dependency may keep a reference. */
let notingTimers: RealTimers | undefined;

function notingStarter(start: TimerStarter): TimerStarter {
  const noting: TimerStarter = (...args) => {
    const timer = start(...args);
    timersOfVitestFile.push(timer);
    return timer;
  };
  return Object.defineProperties(noting, Object.getOwnPropertyDescriptors(start));
}

/** Cancels the timers that the file has left. An unref'd timer may be a dependency's own, and is left alone. */
export function cancelVitestTimers(): void {
  for (const timer of timersOfVitestFile.splice(0)) if (timer.hasRef?.()) clock.clearTimeout(timer as HostTimer);
}

function cancelTimersAfter({ undos }: VitestFile): void {
  const { setTimeout, setInterval } = globalThis as unknown as RealTimers;
  notingTimers ??= { setTimeout: notingStarter(setTimeout), setInterval: notingStarter(setInterval) };
  Object.assign(globalThis, notingTimers);
  undos.push(() => {
    cancelVitestTimers();
    Object.assign(globalThis, { setTimeout, setInterval });
  });
}

export function restorePropertiesAfter({ undos }: VitestFile, holder: object, keys?: PropertyKey[]): void {
  const before = new Map(
    (keys ?? Reflect.ownKeys(holder)).map((key) => [key, Object.getOwnPropertyDescriptor(holder, key)]),
  );
  undos.push(() => {
    for (const key of keys ?? Reflect.ownKeys(holder)) if (!before.get(key)) Reflect.deleteProperty(holder, key);
    for (const [key, was] of before) {
      const now = Object.getOwnPropertyDescriptor(holder, key);
      if (was && (!now || now.value !== was.value || now.get !== was.get)) Reflect.defineProperty(holder, key, was);
    }
  });
}

/** Vitest calls `onConsoleLog` in its main process, so an error from it fails the run and not a test. */
function isLogWanted(ask: (text: string, stream: string) => unknown, method: string, args: unknown[]): boolean {
  const text = `${builtin<{ format(...args: unknown[]): string }>('util').format(...args)}\n`;
  try {
    return ask(text, /warn|error/.test(method) ? 'stderr' : 'stdout') !== false;
  } catch (thrown) {
    recordStray(runner.run!, 'onConsoleLog', thrown);
    return true;
  }
}

export function containVitestFile(file: VitestFile): void {
  const { console } = globalThis as unknown as Record<string, Record<string, unknown> | undefined>;
  cancelTimersAfter(file);
  restorePropertiesAfter(file, console!);
  restorePropertiesAfter(file, hostProcess!, ['argv', 'exit']);
  // Hide doctest's arguments from code that reads the command line.
  hostProcess!.argv = hostProcess!.argv.slice(0, 2);
  // Tests expect exactly this message, which is Vitest's.
  hostProcess!.exit = (code = hostProcess!.exitCode) => {
    throw new Error(`process.exit unexpectedly called with "${code}"`);
  };
  const { silent, onConsoleLog } = file.settings;
  for (const method of silent === true || onConsoleLog ? ['log', 'info', 'debug', 'warn', 'error'] : []) {
    const print = console![method] as (...args: unknown[]) => void;
    console![method] = (...args: unknown[]) => {
      if (silent !== true && isLogWanted(onConsoleLog!, method, args)) print(...args);
    };
  }
}
