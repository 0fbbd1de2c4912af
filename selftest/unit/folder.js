// Files on the disk, for the parts that read some.
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { defer } from 'inline-doctest';

/** A folder that lasts until the pass ends. `files` maps a path to text, to bytes, or to an object to write as JSON. */
export function folderWith(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'doctest-unit-')));
  defer(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content.constructor === Object ? JSON.stringify(content) : content);
  }
  return folder;
}
