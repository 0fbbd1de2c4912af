// The console's answers to --help, --version, --count and the lists.

import type { QueryEvent, TestCaseInfo } from '../events.ts';
import { printableLine } from '../host/printable.ts';
import { helpText } from '../options/help.ts';
import { VERSION } from '../version.ts';
import type { BuiltinSetup, ReporterEntry } from './registry.ts';
import type { Paint } from './text.ts';

export function consoleRule(paint: Paint): string {
  return `${paint('yellow', '='.repeat(79))}\n`;
}

export function consoleNotice(text: string, paint: Paint): string {
  return `${paint('cyan', '[doctest]')} ${text}\n`;
}

export function versionNotice(paint: Paint): string {
  return consoleNotice(`doctest version is "${VERSION}"`, paint);
}

export function suitesOfCases(testCases: TestCaseInfo[]): string[] {
  return [...new Set(testCases.map(({ suite }) => suite))].filter(Boolean);
}

export function consoleAnswer(
  { query, testCases }: QueryEvent,
  { options, available }: BuiltinSetup,
  paint: Paint,
): string {
  const rule = consoleRule(paint);
  const count = rule + consoleNotice(`unskipped test cases passing the current filters: ${testCases.length}`, paint);
  const lines = (names: string[]) => names.map((name) => `${printableLine(name)}\n`).join('');
  const listing = (kind: string, entries: ReporterEntry[]) =>
    consoleNotice(`listing all registered ${kind}`, paint) +
    lines(entries.map(({ name, priority }) => `priority: ${String(priority).padStart(5)} name: ${name}`));
  switch (query) {
    case 'help':
      return (options.noVersion ? '' : versionNotice(paint)) + helpText(options);
    case 'version':
      return versionNotice(paint);
    case 'count':
      return count;
    case 'list-test-cases':
      return (
        consoleNotice('listing all test case names', paint) + rule + lines(testCases.map(({ name }) => name)) + count
      );
    case 'list-test-suites': {
      const suites = suitesOfCases(testCases);
      const total = `test suites with unskipped test cases passing the current filters: ${suites.length}`;
      return (
        consoleNotice('listing all test suites', paint) + rule + lines(suites) + count + consoleNotice(total, paint)
      );
    }
    case 'list-reporters': {
      const { listeners, reporters } = available;
      return (listeners.length > 0 ? listing('listeners', listeners) : '') + listing('reporters', reporters);
    }
  }
}
