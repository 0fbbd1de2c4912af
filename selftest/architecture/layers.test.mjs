// The build refuses an import that does not lead downward.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { refuseUpwardImports } from '../../build/layers.mjs';
import { readParts } from '../../build/parts.mjs';
import { project } from '../support/project.mjs';

function judge(importer, imported, name = 'thing') {
  const specifier = `${'../'.repeat(importer.split('/').length - 1) || './'}${imported}`;
  const files = {
    'index.ts': '// Names.\n',
    [importer]: `// One.\nimport { ${name} } from '${specifier}';\n`,
    [imported]: '// Another.\n',
  };
  return () => refuseUpwardImports(readParts(join(project(files, { bare: true }).dir)));
}

test('imports within a folder and from lower rows are allowed', () => {
  assert.doesNotThrow(judge('run/a.ts', 'run/guards/b.ts'));
  assert.doesNotThrow(judge('modes/watch/a.ts', 'process/b.ts'));
  assert.doesNotThrow(judge('load/adapters/a.ts', 'host/b.ts', 'hostRuntime'));
});

test('every other import is refused, with the rule that it breaks', () => {
  assert.throws(
    judge('model/a.ts', 'run/b.ts'),
    /src\/model\/a\.ts imports run\/b\.ts, but run\/ is not below model\//,
  );
  assert.throws(judge('load/resolve/a.ts', 'load/runner/b.ts'), /load\/runner\/ is not below load\/resolve\//);
  assert.doesNotThrow(judge('load/runner/a.ts', 'load/compile/b.ts'));
  assert.throws(judge('api/a.ts', 'load/b.ts'), /load\/ is not below api\//);
  assert.throws(judge('modes/ranks/a.ts', 'modes/jobs/b.ts'), /modes\/jobs\/ is not below modes\/ranks\//);
  assert.throws(judge('run/a.ts', 'reporters/b.ts'), /run\/ must know nothing of reporters\//);
  assert.throws(judge('transform/a.ts', 'host/b.ts'), /transform\/ must know nothing of host\//);
  assert.throws(judge('run/a.ts', 'host/b.ts', 'hostRuntime'), /asks which runtime this is/);
  assert.throws(judge('misc/a.ts', 'host/b.ts'), /src\/misc\/a\.ts is in no layer/);
});
