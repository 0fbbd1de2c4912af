// `vi.fn` and `vi.spyOn`, from `@vitest/spy`, and spies on the exports of the project's modules.

import { replaceExport } from '../../../features/doubles/modules.ts';
import { findExport } from '../../../load/runner/exports.ts';
import { loaderState } from '../../../load/state.ts';
import { loadVitestLibrary } from '../libraries.ts';
import { vitestSession } from '../session.ts';
import type { VitestCallback } from '../tests/tasks.ts';

type VitestSpy = VitestCallback & Record<string, VitestCallback>;

interface VitestSpyLibrary {
  fn(implementation?: unknown): VitestSpy;
  spyOn(object: object, key: PropertyKey, accessor?: string): VitestSpy;
  isMockFunction(value: unknown): boolean;
  createMockInstance?(options: object): VitestSpy;
  clearAllMocks?(): void;
  resetAllMocks?(): void;
  restoreAllMocks?(): void;
  /** Version 3 has this in place of the three above. */
  mocks?: Set<VitestSpy>;
}

let spyLibrary: VitestSpyLibrary | undefined;

/** The library holds on to every mock that it has made, so each file gets an instance of its own. */
export function vitestSpyLibrary(): VitestSpyLibrary {
  spyLibrary ??= loadVitestLibrary<VitestSpyLibrary>('@vitest/spy', { modules: new Map(), standIns: new Map() });
  return spyLibrary;
}

export function forAllVitestMocks(verb: 'clear' | 'reset' | 'restore'): void {
  spyLibrary?.[`${verb}AllMocks`]?.();
  for (const mock of [...(spyLibrary?.mocks ?? [])].reverse()) mock[`mock${verb[0]!.toUpperCase()}${verb.slice(1)}`]!();
}

export function forgetVitestSpies(): void {
  try {
    forAllVitestMocks('restore');
  } catch {
    // The test has frozen the object, so its spies cannot be restored. Such an object is taken to be the test's own.
  }
  if (vitestSession.file?.settings.isolate !== false) spyLibrary = undefined;
}

/** As in Vitest, the namespace of a dependency cannot be changed. */
export function vitestSpyOn(object: object, key: string, accessor?: string): VitestSpy {
  const { spyOn, isMockFunction } = vitestSpyLibrary();
  const owner = loaderState().namespaces.get(object);
  const target = owner && 'record' in owner && owner.record.source && findExport(owner.record, key, true);
  if (typeof target !== 'object') return spyOn(object, key, accessor);
  const original = (object as Record<string, unknown>)[key];
  if (!accessor && isMockFunction(original)) return original as VitestSpy;
  // The library spies on a plain object, and each change that it makes there is repeated on the export.
  let undo: (() => void) | undefined;
  const show = (value: unknown): void => {
    undo?.();
    undo = value === original ? undefined : replaceExport(target, value);
  };
  const holder = new Proxy(
    accessor ? Object.defineProperty({}, key, { get: () => original, configurable: true }) : { [key]: original },
    {
      defineProperty(inner, name, property) {
        show(accessor ? original : property.value);
        return Reflect.defineProperty(inner, name, property);
      },
    },
  );
  const spy = spyOn(holder, key, accessor);
  // Importers hold a value and not a getter, so they are given the value again whenever the spy gets a new one.
  for (const name of accessor ? ['mockImplementation', 'mockReturnValue'] : []) {
    const method = spy[name]!;
    spy[name] = (given) => {
      show(name === 'mockReturnValue' ? given : (given as VitestCallback)());
      return method(given);
    };
  }
  return spy;
}
