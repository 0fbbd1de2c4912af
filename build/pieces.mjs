// Builds the package in pieces: three entries that hold what an import needs, and scripts that load on first use.
//
// Top-level names are unique, so esbuild can replace a name that another piece declares: `stringify(x)` becomes
// `$pieces.assert.stringify(x)`, and reading `$pieces.assert` loads that piece.
import { transformSync } from 'esbuild';
import { NodeFlags } from 'typescript/ast';
import { namespaceFunction, publicNames, refuseClashes } from './parts.mjs';
import { isOnlyType, namesUsedBy } from './syntax.mjs';

/**
 * A part belongs to the first piece whose pattern matches its name. `boot` and `entry` make up each entry of the package.
 * The command is `boot` and `bin`, and loads the rest of its entry as the piece `command`, which can have bytecode.
 */
const PIECES = [
  ['boot', /^(shared|host\/(node|captured|import|trust|lazy\.pieces))\.ts/],
  ['entry', /^(installed|host\/(clock|stack|modules|self\.pieces))\.ts/],
  ['entry', /^(model\/(site|recorder|state|registry|places|owner)|api\/(declare|assert\/levels))\.ts/],
  ['entry', /^(load\/inherited|cli\/start)\.ts/],
  ['bin', /^host\/bytecode\.pieces\.ts/],
  ['run', /^(features|modes|tools)\/(.*\/)?extension\.ts|^modes\/(ranks\/launcher|fresh\/hint)\.ts/],
  ['run', /^transform\/(hints|names)\.ts|^features\/reads\/(?!tests\.ts)/],
  ['values', /^values\/|^api\/assert\/explain\.ts/],
  ['assert', /^(model|api)\/|^events\.ts|^host\/(dispose|urls|files)\.ts/],
  ['tools', /^extensions\/|^tools\/strip\/|^load\/resolve\/builds\.ts/],
  ['strip', /^transform\/strip\/|^tools\//],
  ['transform', /^(syntax|transform)\/|^load\/compile\/(compile|layout|offsets|plain|tsc)\.ts/],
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

function compile(statements, define) {
  const source = statements.map(({ code }) => code).join('\n');
  const { code, warnings } = transformSync(source, { loader: 'ts', target: 'es2022', define });
  if (warnings.length > 0) throw new Error(`a piece does not compile cleanly: ${warnings[0].text}`);
  return code;
}

/** The statements that run, each with its piece and the top-level names that it uses. */
function statementsOf(parts, inEntry) {
  return parts.flatMap(({ name, imports, statements }) => {
    const inScope = new Set([...imports, ...statements].flatMap(({ names }) => names));
    return statements
      .filter(({ node }) => !isOnlyType(node))
      .map(({ node, code, names }) => ({
        code,
        names,
        uses: [...namesUsedBy(node)].filter((used) => inScope.has(used)),
        isVariable: node.declarationList && !(node.declarationList.flags & NodeFlags.Const),
        piece: inEntry.includes(names[0]) ? 'entry' : pieceOf(name),
      }));
  });
}

/** For each piece: its statements, what replaces the names of other pieces in them, and the names that others take. */
function link(statements) {
  const homes = new Map(statements.flatMap((statement) => statement.names.map((name) => [name, statement])));
  const pieces = new Map(
    statements.map(({ piece }) => [piece, { statements: [], define: {}, fromEntry: new Set(), exports: new Set() }]),
  );
  for (const statement of statements) {
    const piece = pieces.get(statement.piece);
    piece.statements.push(statement);
    for (const used of statement.uses) {
      const home = homes.get(used);
      if (!home || home.piece === statement.piece) continue;
      if (home.isVariable) {
        throw new Error(`${used} is a variable, so the piece ${statement.piece} cannot take it from ${home.piece}`);
      }
      pieces.get(home.piece).exports.add(used);
      // The entry has always loaded, so its names are taken once and for all.
      if (home.piece === 'entry' || home.piece === 'boot') piece.fromEntry.add(used);
      else piece.define[used] = `$pieces.${home.piece}.${used}`;
    }
  }
  return pieces;
}

const list = (names) => `{ ${[...names].join(', ')} }`;

const script = (code) => `(function ($pieces) {\n'use strict';\n${code}})\n`;

function lazyPiece({ statements, define, fromEntry, exports }) {
  return script(`const ${list(fromEntry)} = $pieces.entry;\n${compile(statements, define)}return ${list(exports)};\n`);
}

/** Node finds the names of a CommonJS module only where they are written in these forms. */
function commonJsExport(name) {
  if (name !== 'then') return `exports.${name} = ${name};\n`;
  return "Object.defineProperty(exports, 'then', { enumerable: true, get: function () { return then; } });\n";
}

/** The files to write into dist/, by their paths there. */
export function buildPieces(allParts, banner) {
  const replaced = allParts.flatMap(({ name }) => (name.includes('.pieces') ? name.replace('.pieces', '') : []));
  const parts = allParts.filter(({ name }) => !replaced.includes(name));
  refuseClashes(parts);
  const { values } = publicNames(parts);
  const pieces = link(statementsOf(parts, [...values, ...WITH_PUBLIC_NAMES]));
  for (const [name] of Object.values(ENTRIES_FOR_TOOLS)) pieces.get('tools').exports.add(name);
  const { boot, bin, entry: own, ...others } = Object.fromEntries(pieces);
  const lazy = Object.entries(others);
  const early = [...boot.fromEntry, ...bin.fromEntry].find((name) => own.exports.has(name));
  if (early) throw new Error(`the command needs ${early} before it can load a piece, so it must be in boot`);
  const declarations = compile(
    own.statements.filter(({ names }) => names.length > 0),
    own.define,
  );
  const effects = (mayStart) =>
    compile(
      own.statements.filter(({ names, uses }) => names.length === 0 && (mayStart || !uses.includes('startIfEntry'))),
      own.define,
    );
  const ownNames = list([...boot.exports, ...own.exports]);
  const nodeHost = "{ fs: require('node:fs'), vm: require('node:vm') }";
  const opening = (...args) =>
    `const $pieces = openPieces($folder, ${JSON.stringify([...Object.keys(others), 'command'])}, ${args.join(', ')});\n`;

  const entry = ({
    head = `${banner}\n'use strict';`,
    folder = "__dirname + require('node:path').sep",
    host = nodeHost,
    mayStart = true,
    tail,
  }) =>
    [
      `${head}\nconst $folder = ${folder};\nconst $isCommand = false;\n`,
      namespaceFunction(parts),
      compile(boot.statements, boot.define),
      declarations,
      opening(host, `() => (${ownNames})`),
      effects(mayStart),
      tail,
    ].join('');
  const fromBoot = list(['$folder', ...boot.exports]);
  const command = [
    `return (${fromBoot}) => {\nconst $isCommand = true;\n`,
    namespaceFunction(parts),
    declarations,
    `return { names: ${ownNames}, start() {\n${effects(true)}} };\n};\n`,
  ];
  const commandStart = [
    `#!/usr/bin/env node\n${banner}\n'use strict';\n`,
    "const $folder = require('node:path').join(__dirname, '../pieces/');\n",
    compile([...boot.statements, ...bin.statements], { ...boot.define, ...bin.define }),
    opening(nodeHost, '() => $command.names', 'cachingCompiler()'),
    `const $command = $pieces.command(${fromBoot});\n$command.start();\n`,
  ];
  return {
    ...Object.fromEntries(lazy.map(([name, piece]) => [`pieces/${name}.js`, `${banner}\n${lazyPiece(piece)}`])),
    'pieces/index.mjs': entry({
      head: banner,
      // Where there is no `getBuiltinModule`, the entry only says which version it takes.
      folder: "globalThis.process.getBuiltinModule?.('node:url').fileURLToPath(new URL('.', import.meta.url))",
      host: "{ fs: hostProcess ? hostFs() : {}, vm: hostProcess ? builtin('vm') : {} }",
      tail: `export ${list(values)};\n`,
    }),
    'pieces/index.cjs': entry({
      tail: `${values.map(commonJsExport).join('')}Object.defineProperty(exports, '__esModule', { value: true });\n`,
    }),
    // An entry that never starts a run, and that the hooks of `register` cannot mistake for the program's own import.
    'pieces/tools.cjs': entry({ mayStart: false, tail: 'module.exports = $pieces.tools;\n' }),
    ...Object.fromEntries(
      Object.entries(ENTRIES_FOR_TOOLS).map(([file, [name, use]]) => [
        `extensions/${file}.cjs`,
        `${banner}\n'use strict';\n${use(`require('../pieces/tools.cjs').${name}`)}\n`,
      ]),
    ),
    'pieces/command.js': `${banner}\n${script(command.join(''))}`,
    'bin/doctest.cjs': commandStart.join(''),
  };
}
