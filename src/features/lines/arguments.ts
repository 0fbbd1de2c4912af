// Takes the line numbers off the paths of a command line.

import type { Invocation } from '../../api/extension.ts';
import { usageError } from '../../errors.ts';
import { realPathOf, statIfPresent } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { PATH_WITH_LINE } from './extension.ts';

export function takeLines({ options, paths }: Invocation): Invocation {
  const places: [file: string, line: number][] = [];
  const plain = paths.map((given) => {
    const [, name, line] = PATH_WITH_LINE.exec(given) ?? [];
    // A file may really have such a name.
    if (!name || statIfPresent(given) || !statIfPresent(name)?.isFile()) return given;
    if (options.revisions.length > 0) {
      throw usageError(`${given} is another line in each revision: select the case with --test-case`);
    }
    places.push([realPathOf(hostPath().resolve(name)), Number(line)]);
    return name;
  });
  if (places.length === 0) return { options, paths };
  const hasOtherPaths = paths.filter((given) => given[0] !== '!').length > places.length;
  return { options: { ...options, lines: { places, hasOtherPaths } }, paths: plain };
}
