// Builds doctest.ts and dist/ from src/.
//   --dist    build dist/ only
//   --check   the same, but fail if doctest.ts is stale
//   --draft   write .draft/doctest.ts and leave doctest.ts alone; DOCTEST_DRAFT=1 points the tests at it
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import { droppedFile, firstLine, header, shippedModule, typedModule } from './build/assemble.mjs';
import { refuseUpwardImports } from './build/layers.mjs';
import { readParts } from './build/parts.mjs';
import { buildPieces } from './build/pieces.mjs';

const root = import.meta.dirname;
const mode = process.argv[2];
const read = (path) => readFileSync(join(root, path), 'utf8');
const { version } = JSON.parse(read('package.json'));

function stop(message) {
  console.error(message);
  process.exit(1);
}

function write(path, text) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), text);
}

/** The single file as an ES module and as CommonJS, each with its declarations. */
function writePairs(code, declarations) {
  for (const [letter, format] of Object.entries({ m: 'esm', c: 'cjs' })) {
    const compiled = transformSync(code, { loader: 'ts', target: 'es2022', platform: 'node', format }).code;
    write(`dist/doctest.${letter}js`, droppedFile(`doctest.${letter}js`, version, compiled));
    write(`dist/doctest.d.${letter}ts`, `${header(version)}\n${declarations}`);
  }
}

function writePieces(parts) {
  const files = buildPieces(parts, firstLine(version));
  for (const folder of ['pieces', 'extensions']) rmSync(join(root, 'dist', folder), { recursive: true, force: true });
  for (const [path, code] of Object.entries(files)) write(`dist/${path}`, code);
  chmodSync(join(root, 'dist/bin/doctest.cjs'), 0o755);
}

/** Also the type check of the whole module, which doctest.ts tells users' compilers to leave out. */
function declarationsOf(typed) {
  write('.draft/typed.ts', typed);
  const { compilerOptions } = JSON.parse(read('tsconfig.json'));
  const options = { ...compilerOptions, noEmit: false, declaration: true, emitDeclarationOnly: true };
  // Dead code is no reason to fail an install, or work in progress.
  if (mode === '--dist' || mode === '--draft') options.noUnusedLocals = false;
  const flags = Object.entries(options).flatMap(([name, value]) => (`${value}` ? [`--${name}`, `${value}`] : []));
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
  try {
    execFileSync(process.execPath, [tsc, '--ignoreConfig', ...flags, '.draft/typed.ts'], {
      cwd: root,
      stdio: ['ignore', 2, 2],
    });
  } catch {
    stop('the assembled module does not type-check');
  }
  return read('.draft/typed.d.ts');
}

process.on('uncaughtException', (error) => stop(error.message));
if (mode && !['--dist', '--check', '--draft'].includes(mode)) stop(`${mode} is none of --dist, --check and --draft`);
if (!read('src/version.ts').includes(`'${version}'`)) stop(`src/version.ts must say ${version}, as package.json does`);
const parts = readParts(join(root, 'src'));
refuseUpwardImports(parts);
const typed = typedModule(parts);
const declarations = declarationsOf(typed);
const code = shippedModule(parts, typed, declarations);
const product = droppedFile('doctest.ts', version, code);
if (mode === '--check' && product !== read('doctest.ts')) stop('doctest.ts is stale: run `npm run build`');
writePieces(parts);
writePairs(code, declarations);
if (!mode || mode === '--draft') write(mode ? '.draft/doctest.ts' : 'doctest.ts', product);
