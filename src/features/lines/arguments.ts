// Takes the line numbers off the paths of a command line.

import type { Invocation } from '../../api/extension.ts';
import { usageError } from '../../errors.ts';
import { realPathOf, statIfPresent } from '../../host/files.ts';
import { hostPath, hostProcess } from '../../host/node.ts';
import { findSourceFiles } from '../../load/search/find.ts';
import { PATH_WITH_LINE } from './extension.ts';

export function takeLines({ options, paths }: Invocation): Invocation {
  const places: [file: string, line: number][] = [];
  const plain = paths.map((given) => {
    const [, name, line] = PATH_WITH_LINE.exec(given) ?? [];
    // A file may really be called `a.ts:12`.
    if (!name || statIfPresent(given) || !statIfPresent(name)?.isFile()) return given;
    if (options.revisions.length > 0) {
      throw usageError(`${given} is another line in each revision: select the case with --test-case`);
    }
    places.push([realPathOf(hostPath().resolve(name)), Number(line)]);
    return name;
  });
  if (places.length === 0) return { options, paths };
  const others = paths.filter((given, at) => given === plain[at]);
  const hasOtherPaths = others.some((given) => given[0] !== '!');
  // Paths add up, so a file that another path includes runs whole, even if a line of it is named too.
  const whole = hasOtherPaths ? findSourceFiles(others, hostProcess!.cwd()) : undefined;
  const lines = { places: places.filter(([file]) => !whole?.has(file)), hasOtherPaths };
  return { options: { ...options, lines }, paths: plain };
}
