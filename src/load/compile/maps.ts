// Code that carries its source map.

import { allocateBytes } from '../../host/files.ts';

export interface MappedCode {
  code: string;
  /** A source map as JSON, if one was asked for and positions have moved. */
  map?: string | undefined;
}

export function withInlineMap({ code, map }: MappedCode): string {
  if (!map) return code;
  const bytes = allocateBytes(3 * map.length);
  const base64 = bytes.toString('base64', 0, bytes.write(map, 0));
  // In two pieces, or tools would take this line for the map of this very file.
  return `${code}\n//# source${''}MappingURL=data:application/json;base64,${base64}\n`;
}
