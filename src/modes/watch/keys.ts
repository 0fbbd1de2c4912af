// Reads single keys from the terminal under `--watch`, and the line for a filter.

import { hostProcess } from '../../host/node.ts';
import { clearStatusLine, showStatusLine } from '../../host/output.ts';
import type { Paint } from '../../reporters/text.ts';

export type WatchAction = 'all' | 'failed' | 'filter' | 'update' | 'help' | 'quit';

/** Each action with its keys, of which the help shows the first. */
const WATCH_KEYS: [action: WatchAction, keys: string, help: string][] = [
  ['all', 'a\r\n', 'run all the tests (so does Enter)'],
  ['failed', 'f', 'run the files that have failed'],
  ['filter', 't', 'filter the test cases by name'],
  ['update', 'u', 'update the snapshots of the files that have failed'],
  ['help', 'h?', 'show this help'],
  ['quit', 'q\x04', 'quit'],
];

/** An escape sequence, such as an arrow's, is one key. */
const TERMINAL_KEY = /\x1b(?:\[[\d;]*|O)?.|./gsu;

interface HostInput {
  isTTY?: boolean;
  setRawMode(isRaw: boolean): void;
  setEncoding(encoding: 'utf8'): void;
  on(event: 'data' | 'error', listener: (data: string) => void): unknown;
}

export interface KeyListener {
  act(action: WatchAction): void;
  /** The line for the filter is complete, or has been given up. */
  filter(text: string | undefined): void;
  /** Ctrl-C, which a terminal in raw mode does not turn into a signal. */
  interrupt(): void;
}

export function keyHelp(paint: Paint): string[] {
  return WATCH_KEYS.map(([, keys, help]) => `  ${paint('bold', keys[0]!)}  ${help}`);
}

export class WatchKeys {
  private readonly input = (hostProcess as unknown as { stdin: HostInput }).stdin;
  readonly isListening = this.input.isTTY === true;
  /** What has been typed of a filter, while one is being typed. */
  typed: string[] | undefined;
  private readonly listener: KeyListener;

  constructor(listener: KeyListener) {
    this.listener = listener;
    if (!this.isListening) return;
    this.input.on('error', () => {});
    this.input.setRawMode(true);
    this.input.setEncoding('utf8');
    this.input.on('data', (text) => {
      for (const key of text.match(TERMINAL_KEY) ?? []) this.press(key);
    });
  }

  close(): void {
    if (this.isListening) this.input.setRawMode(false);
  }

  showPrompt(): void {
    if (this.typed) showStatusLine(2, `[doctest] part of a name, or nothing for all: ${this.typed.join('')}`);
  }

  private press(key: string): void {
    if (key === '\x03') this.listener.interrupt();
    else if (key === '\x1a') this.suspend();
    else if (this.typed) this.edit(this.typed, key);
    else {
      const [action] = WATCH_KEYS.find(([, keys]) => keys.includes(key)) ?? [];
      if (action === 'filter') this.typed = [];
      if (action) this.listener.act(action);
    }
    this.showPrompt();
  }

  private edit(typed: string[], key: string): void {
    if (key === '\r' || key === '\n' || key === '\x1b') {
      this.typed = undefined;
      clearStatusLine();
      this.listener.filter(key === '\x1b' ? undefined : typed.join(''));
    } else if (key === '\x7f' || key === '\b') typed.pop();
    else if (key === '\x15') typed.length = 0;
    else if (key >= ' ') typed.push(key);
  }

  /** Ctrl-Z. The signal goes to the whole job, as the terminal would send it, and the call returns after `fg`. */
  private suspend(): void {
    if (hostProcess!.platform === 'win32') return;
    this.input.setRawMode(false);
    hostProcess!.kill(0, 'SIGTSTP');
    this.input.setRawMode(true);
  }
}
