// The filter of the key `t`. Subcases are known only once their case has run, so it uses those seen in earlier runs.

import type { TestCaseInfo } from '../../events.ts';
import type { ExtensionHooks } from '../../model/hooks.ts';
import { filterForName, nameMatches } from '../../options/filters.ts';
import type { Options } from '../../options/table.ts';

/** The result of `caseName`, and then the names that lead down to one subcase. */
export type SubcaseRoute = [testCase: string, ...path: string[]];

type NameFilter = NonNullable<Options['nameFilter']>;

/** Identifies a case without its line, which an edit would move. */
export function caseName({ file, name }: TestCaseInfo): string {
  return `${file}\0${name}`;
}

export function nameFilterHooks({ pattern, avoided }: NameFilter, caseSensitive: boolean): ExtensionHooks {
  return {
    selects: (testCase) => caseName(testCase) in avoided || nameMatches(testCase.name, [pattern], caseSensitive),
    // A subcase that no run has shown yet is entered, for it may hold a match.
    entersSubcase: ({ owner, path }, name) => !avoided[caseName(owner.info)]?.includes([...path, name].join('\0')),
  };
}

export class SeenSubcases {
  private readonly pathsByCase = new Map<string, Map<string, string[]>>();

  add(routes: SubcaseRoute[]): void {
    for (const [testCase, ...path] of routes) {
      const paths = this.pathsByCase.get(testCase) ?? new Map<string, string[]>();
      this.pathsByCase.set(testCase, paths.set(path.join('\0'), path));
    }
  }

  filterFor(text: string, caseSensitive: boolean): NameFilter {
    const pattern = `*${filterForName(text)}*`;
    const matches = (name: string): boolean => nameMatches(name, [pattern], caseSensitive);
    const avoided: NameFilter['avoided'] = {};
    for (const [testCase, paths] of this.pathsByCase) {
      const meant = [...paths.values()].filter((path) => path.some(matches));
      if (meant.length === 0 || matches(testCase.slice(testCase.indexOf('\0') + 1))) continue;
      const onTheWay = new Set(meant.flatMap((path) => path.map((_, depth) => path.slice(0, depth + 1).join('\0'))));
      avoided[testCase] = [...paths.keys()].filter((path) => !onTheWay.has(path));
    }
    return { pattern, avoided };
  }
}
