// Code that carries its source map.

import { outputBytes } from '../../host/output.ts';
import type { TransformMap } from '../../syntax/edits.ts';

export function withInlineMap(code: string, map: TransformMap): string {
  const base64 = outputBytes(JSON.stringify(map)).toString('base64');
  // The directive is split in two, or tools would take it for the source map of doctest itself.
  return `${code}\n//# source${''}MappingURL=data:application/json;base64,${base64}\n`;
}
