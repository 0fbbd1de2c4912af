// Assembles src/ into doctest.ts, then builds dist/: the single files from that, and the pieces from src/.
//   --dist    build dist/ from doctest.ts as it stands
//   --check   build nothing; fail if doctest.ts is stale
//   --draft   assemble into .draft/ and leave doctest.ts alone; DOCTEST_DRAFT=1 points the tests at it
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import { assemble, firstLine, LAST_LINE } from './build/assemble.mjs';
import { refuseUpwardImports } from './build/layers.mjs';
import { readParts } from './build/parts.mjs';
import { buildPieces } from './build/pieces.mjs';

const root = import.meta.dirname;
const mode = process.argv[2];
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const product = join(root, mode === '--draft' ? '.draft' : '', 'doctest.ts');
const dist = join(root, 'dist');

function stop(message) {
  console.error(message);
  process.exit(1);
}

function writeModules(source) {
  const compile = (format) => transformSync(source, { loader: 'ts', target: 'es2022', platform: 'node', format }).code;
  writeFileSync(
    join(dist, 'doctest.mjs'),
    `#!/usr/bin/env node\n${firstLine(version)}\n${compile('esm')}${LAST_LINE}\n`,
  );
  chmodSync(join(dist, 'doctest.mjs'), 0o755);
  writeFileSync(join(dist, 'doctest.cjs'), `${firstLine(version)}\n${compile('cjs')}${LAST_LINE}\n`);
}

function writePieces(parts) {
  for (const folder of ['pieces', 'extensions']) rmSync(join(dist, folder), { recursive: true, force: true });
  for (const [path, code] of Object.entries(buildPieces(parts, firstLine(version)))) {
    mkdirSync(dirname(join(dist, path)), { recursive: true });
    writeFileSync(join(dist, path), code);
  }
  chmodSync(join(dist, 'bin/doctest.cjs'), 0o755);
}

/** Also the type check of the assembled file. */
function writeTypes() {
  const { compilerOptions } = JSON.parse(readFileSync(join(root, 'tsconfig.json'), 'utf8'));
  const options = { ...compilerOptions, noEmit: false, declaration: true, emitDeclarationOnly: true, outDir: dist };
  if (mode === '--draft') options.noUnusedLocals = false;
  const flags = Object.entries(options).flatMap(([name, value]) => (`${value}` ? [`--${name}`, `${value}`] : []));
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
  try {
    execFileSync(process.execPath, [tsc, '--ignoreConfig', ...flags, product], { stdio: ['ignore', 2, 2] });
  } catch {
    stop('doctest.ts does not type-check');
  }
  renameSync(join(dist, 'doctest.d.ts'), join(dist, 'doctest.d.mts'));
  writeFileSync(join(dist, 'doctest.d.cts'), readFileSync(join(dist, 'doctest.d.mts')));
}

process.on('uncaughtException', (error) => stop(error.message));
const parts = readParts(join(root, 'src'));
refuseUpwardImports(parts);
if (mode !== '--dist') {
  const assembled = assemble(join(root, 'src'), parts, version);
  if (!assembled.includes(`VERSION = '${version}'`)) stop(`src/version.ts must say ${version}, as package.json does`);
  if (mode === '--check') {
    if (assembled !== readFileSync(product, 'utf8')) stop('doctest.ts is stale: run `npm run build`');
    process.exit(0);
  }
  mkdirSync(dirname(product), { recursive: true });
  writeFileSync(product, assembled);
}
mkdirSync(dist, { recursive: true });
writeModules(readFileSync(product, 'utf8'));
writePieces(parts);
writeTypes();
