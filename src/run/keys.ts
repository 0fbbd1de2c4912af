// Gives cases keys that identify them when their file loads again, in this process or in another.

import { declaringModule } from '../model/owner.ts';
import { resolveOrigin } from '../model/places.ts';
import type { RegisteredCase } from '../model/registry.ts';
import { registry } from '../model/registry.ts';
import type { PlannedCase } from './select.ts';
import { planCases } from './select.ts';

export interface KeyedCase extends PlannedCase {
  key: string;
  /** The module whose evaluation declared it. */
  module: string;
}

/**
 * Gives each case a key. The place alone is not enough, since a helper declares cases at one place for every file that
 * calls it. So a key has the module that was being evaluated, the place, and a count of that module's cases at that
 * place. This works because a module is evaluated only once, until all modules are forgotten.
 */
export class CaseKeys {
  private readonly untaken = new Map<RegisteredCase, string>();
  private readonly turns = new Map<string, number>();

  constructor() {
    registry.onCase = (test) => this.untaken.set(test, declaringModule());
  }

  /** The cases that have been declared since the last call. */
  take(kind?: string): KeyedCase[] {
    const cases = planCases([...this.untaken.keys()], kind).map(({ test, info, path, selected }) => {
      const module = this.untaken.get(test)!;
      const place = `${module}\0${path === module ? '' : path}\0${resolveOrigin(test.origin)?.line}`;
      const turn = (this.turns.get(place) ?? 0) + 1;
      this.turns.set(place, turn);
      return { test, info, path, selected, key: `${place}\0${turn}`, module };
    });
    this.untaken.clear();
    return cases;
  }

  /** Call this when the modules are forgotten. */
  restart(): void {
    this.turns.clear();
  }
}
