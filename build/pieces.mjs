// Builds the package in pieces: three entries that hold what an import needs, and scripts that load on first use.
//
// The source knows nothing of pieces. Top-level names are unique, so a name that another piece declares can simply be
// replaced: `stringify(x)` becomes `$pieces.assert.stringify(x)`, and reading `$pieces.assert` loads that piece.
import { transformSync } from 'esbuild';
import { refuseClashes } from './parts.mjs';

/** A part belongs to the first piece whose pattern matches its name. `bin` is added to the entry of the command. */
const PIECES = [
  ['entry', /^(shared|installed|host\/(node|clock|stack|captured|import|modules|self\.pieces|lazy\.pieces))\.ts/],
  ['entry', /^(model\/(site|recorder|state|registry|places|owner)|api\/(declare|assert\/levels))\.ts/],
  ['entry', /^(load\/inherited|cli\/start)\.ts/],
  ['entry', /^host\/trust\.ts/],
  ['bin', /^host\/bytecode\.pieces\.ts/],
  ['run', /^(features|modes|tools)\/(.*\/)?extension\.ts|^modes\/(ranks\/launcher|fresh\/hint)\.ts/],
  ['run', /^transform\/hints\.ts/],
  ['values', /^values\/|^api\/assert\/explain\.ts/],
  ['assert', /^(model|api)\/|^events\.ts|^host\/(dispose|urls|files)\.ts/],
  ['tools', /^extensions\/|^tools\/strip\//],
  ['strip', /^transform\/strip\/|^tools\//],
  ['transform', /^(syntax|transform)\/|^load\/compile\/(compile|layout|offsets)\.ts/],
  ['formats', /^reporters\/(github|json|junit|outcomes|tap|xml)\.ts/],
  ['workers', /^process\/(?!role\.ts)|^modes\/jobs\//],
  ['$1', /^(?:features|modes)\/(\w+)\//],
  ['run', /^/],
];

/** What must stand beside a public declaration that has moved into the entry, because it assigns to that. */
const WITH_PUBLIC_NAMES = ['thenOrResolve'];

/** The files of dist/extensions/, and what each does with a name of the piece `tools`. */
const ENTRIES_FOR_TOOLS = {
  loader: ['webpackLoader', (name) => `module.exports = ${name};`],
  babel: ['babelPlugin', (name) => `module.exports = ${name};`],
  register: ['registerStripping', (name) => `${name}();`],
  hooks: ['loadInHooksThread', (name) => `exports.load = ${name};`],
};

function pieceOf(name) {
  const [piece, pattern] = PIECES.find(([, pattern]) => pattern.test(name));
  return piece.replace('$1', pattern.exec(name)[1]);
}

function compile(code, options) {
  const result = transformSync(code, { target: 'es2022', ...options });
  if (result.warnings.length > 0) throw new Error(`a piece does not compile cleanly: ${result.warnings[0].text}`);
  return result.code;
}

/** The top-level statements of all parts, as JavaScript. esbuild begins each in the first column. */
function statementsOf(parts, publicNames) {
  const marked = parts.map(({ name, body }) => `$part(${JSON.stringify(name)});\n${body}`).join('\n');
  let part;
  return compile(marked, { loader: 'ts' })
    .split(/^(?=(?:async function|function|class|const|let|if)\b|\$part\()/m)
    .flatMap((code) => {
      if (code.startsWith('$part(')) {
        part = JSON.parse(/".*"/.exec(code)[0]);
        return [];
      }
      const [, keyword, name] = /^(?:async )?(function|class|const|let)\*? ([\w$]+)/.exec(code) ?? [];
      return { code, name, isVariable: keyword === 'let', piece: publicNames.includes(name) ? 'entry' : pieceOf(part) };
    });
}

/** The code of each piece, and the names that others take from it. */
function link(statements) {
  const names = [...new Set(statements.map(({ piece }) => piece))];
  const pieces = new Map(names.map((name) => [name, { code: '', exports: new Set() }]));
  for (const [name, piece] of pieces) {
    const foreign = statements.filter((statement) => statement.name && statement.piece !== name);
    const define = Object.fromEntries(foreign.map((other) => [other.name, `$pieces.${other.piece}.${other.name}`]));
    const own = statements.filter((statement) => statement.piece === name).map(({ code }) => code);
    const taken = new Set();
    piece.code = compile(own.join(''), { define }).replace(/\$pieces\.(\w+)\.([\w$]+)/g, (whole, from, used) => {
      if (foreign.find((other) => other.name === used).isVariable) {
        throw new Error(`${used} is a variable, so the piece ${name} cannot take it from ${from}`);
      }
      pieces.get(from).exports.add(used);
      if (from !== 'entry') return whole;
      // The entry has always loaded, so its names are taken once and for all.
      taken.add(used);
      return used;
    });
    piece.taken = [...taken];
  }
  return pieces;
}

/** The files to write into dist/, by their paths there. */
export function buildPieces(allParts, banner) {
  const replaced = allParts.flatMap(({ name }) => (name.includes('.pieces') ? name.replace('.pieces', '') : []));
  const parts = allParts.filter(({ name }) => !replaced.includes(name) && name !== 'index.ts');
  refuseClashes(parts);
  const index = allParts.find(({ name }) => name === 'index.ts').body;
  const publicNames = [...index.matchAll(/^export \{([^}]*)\}/gm)].flatMap(([, names]) => names.match(/\w+/g));
  const pieces = link(statementsOf(parts, [...publicNames, ...WITH_PUBLIC_NAMES]));
  for (const [name] of Object.values(ENTRIES_FOR_TOOLS)) pieces.get('tools').exports.add(name);
  const lazy = [...pieces].filter(([name]) => name !== 'entry' && name !== 'bin');
  const list = (names) => `{ ${[...names].join(', ')} }`;
  const { code, exports } = pieces.get('entry');

  const fields = publicNames.toSorted().map((name) => (name === 'then' ? 'get then() { return then; }' : name));
  const namespace = `const $exports = () => Object.freeze({ __proto__: null, ${fields.join(', ')}, [Symbol.toStringTag]: 'Module' });\n`;

  const entry = ({ head, folder, host, isCommand = false, tail = '' }) => {
    const compiler = isCommand ? ', cachingCompiler()' : '';
    const names = JSON.stringify(lazy.map(([name]) => name));
    const opening = `const $pieces = openPieces($folder, ${names}, ${host}, () => (${list(exports)})${compiler});\n`;
    const constants = `const $folder = ${folder};\nconst $isCommand = ${isCommand};\n${namespace}`;
    // After the declarations, and before the one statement that may call into a piece.
    return `${head}\n${constants}${code.replace(/^if /m, () => `${opening}if `)}${tail}`;
  };
  const required = "{ fs: require('node:fs'), vm: require('node:vm') }";
  return {
    ...Object.fromEntries(
      lazy.map(([name, piece]) => [
        `pieces/${name}.js`,
        `${banner}\n(function ($pieces) {\n'use strict';\nconst ${list(piece.taken)} = $pieces.entry;\n${piece.code}return ${list(piece.exports)};\n})\n`,
      ]),
    ),
    'pieces/index.mjs': entry({
      head: banner,
      // Where there is no `getBuiltinModule`, the entry only says which version it takes.
      folder: "globalThis.process.getBuiltinModule?.('node:url').fileURLToPath(new URL('.', import.meta.url))",
      host: "{ fs: hostProcess ? hostFs() : {}, vm: hostProcess ? builtin('vm') : {} }",
      tail: `export ${list(publicNames)};\n`,
    }),
    'pieces/index.cjs': entry({
      head: `${banner}\n'use strict';`,
      folder: "__dirname + require('node:path').sep",
      host: required,
      tail: `${publicNames.map((name) => (name === 'then' ? '' : `exports.${name} = ${name};\n`)).join('')}Object.defineProperty(exports, 'then', { enumerable: true, get: function () { return then; } });\nObject.defineProperty(exports, '__esModule', { value: true });\n`,
    }),
    // An entry that never starts a run, and that the hooks of `register` cannot mistake for the program's own import.
    'pieces/tools.cjs': entry({
      head: `${banner}\n'use strict';`,
      folder: "__dirname + require('node:path').sep",
      host: required,
      tail: 'module.exports = $pieces.tools;\n',
    }).replace(/^ +startIfEntry\(\);\n/m, ''),
    ...Object.fromEntries(
      Object.entries(ENTRIES_FOR_TOOLS).map(([file, [name, use]]) => [
        `extensions/${file}.cjs`,
        `${banner}\n'use strict';\n${use(`require('../pieces/tools.cjs').${name}`)}\n`,
      ]),
    ),
    'bin/doctest.cjs': entry({
      head: `#!/usr/bin/env node\n${banner}\n'use strict';`,
      folder: "require('node:path').join(__dirname, '../pieces/')",
      host: required,
      isCommand: true,
      tail: pieces.get('bin').code,
    }),
  };
}
