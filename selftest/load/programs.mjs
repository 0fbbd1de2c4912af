// Random small TypeScript projects that log what they see. Not all of them pass the type check.

const COMPILED = "Object.defineProperty(exports, '__esModule', { value: true });";
const ran = (name) => `log('ran ${name}');`;

/** Each dependency: its code, its declarations, and the ways to import and show it. */
const DEPENDENCIES = {
  callable: {
    code: "module.exports = function callable() { return 1; }; module.exports.extra = 'extra';",
    types: 'declare const callable: any; export = callable;',
    uses: [
      "import $ from 'callable'; see($);",
      "import * as $ from 'callable'; see(typeof $, $.extra, $.default);",
      "import $ = require('callable'); see($);",
      "later.push(async () => { const $: any = await import('callable'); see(typeof $, $.default); });",
    ],
  },
  compiled: {
    code: `${COMPILED} exports.default = 'the default'; exports.named = 'named';`,
    types: 'declare const value: any; export default value; export const named: any; export interface Shape {}',
    uses: [
      "import $ from 'compiled'; see($);",
      "import { named as $ } from 'compiled'; see($);",
      "import * as $ from 'compiled'; see($.named, $.default);",
      "export { Shape as T$ } from 'compiled';",
      "export { named as $ } from 'compiled';",
      "later.push(async () => see((await import('compiled')).default));",
    ],
  },
  hidden: {
    code: "const api = { up: 'up' }; module.exports = api;",
    types: 'export const up: any; export const gone: any;',
    uses: [
      "import * as $ from 'hidden'; see($.up);",
      "import { up as $ } from 'hidden'; see($);",
      "import { gone as $ } from 'hidden'; see($);",
    ],
  },
  levels: {
    code: 'exports.Status = { Ok: 200 };',
    types: "export const enum Level { High = 3, Named = 'named' } export enum Status { Ok = 200 }",
    uses: [
      "import { Level as L$ } from 'levels'; see(L$.High, L$['Named']);",
      "import * as $ from 'levels'; see($.Level.High);",
      "import { Status as S$ } from 'levels'; see(S$.Ok);",
    ],
  },
  modern: {
    manifest: { type: 'module', exports: { types: './index.d.ts', import: './index.js' } },
    code: "export default 'modern'; export const named = 'named';",
    types: 'declare const value: any; export default value; export const named: any;',
    uses: ["import $ from 'modern'; see($);", "later.push(async () => see((await import('modern')).named));"],
  },
};

const AMBIENT = `declare function log(text: string): void;
declare function see(...values: unknown[]): void;
declare const later: (() => unknown)[];
declare const mark: any;
declare const enum Global { One = 1 }`;

/** What a module can declare under the name `$`. `use` shows it, and `isType` says that it may stand in a signature. */
const DECLARATIONS = [
  { text: "export const $ = '$';", use: '$' },
  { text: 'export let $ = 0; later.push(() => $++);', use: '$' },
  { text: 'export function $(this: unknown) { return this === undefined; }', use: '$' },
  { text: 'export class $ { field?: number; set = 1; }', use: '$ && Object.keys(new $())', isType: true },
  { text: "export enum $ { A = 'a' }", use: '$?.A', isType: true },
  { text: 'export enum $ { A, B = A + 2 }', use: '$', isType: true },
  { text: "const text$ = 'text'; export enum $ { A = text$ }", use: '$', isType: true },
  { text: 'export const enum $ { A = 4 }', use: '$.A', isType: true, isErased: true },
  { text: 'export interface $ { a: 1 }', isType: true },
  { text: "export type $ = 'a' | 'b';", isType: true },
  { text: 'export type $ = number[];', isType: true },
  { text: 'export namespace $ { export const inner = 1; }', use: '$?.inner' },
];

const STATEMENTS = [
  'see(Global.One);',
  "import { Ambient as A$ } from './declared.js'; see(A$.Two);",
  "export { Only as T$ } from './declared.js';",
  "try { (Object.freeze({ a: 1 }) as any).a = 2; see('sloppy'); } catch { see('strict'); }",
  'class B$ { kept = 1; } class C$ extends B$ { constructor(public given: number) { super(); } own?: number; } see(new C$(2));',
];

function randomSettings({ pick, chance }, major) {
  const module = pick([undefined, 'commonjs', 'commonjs', 'node16', 'nodenext', 'es2022']);
  const isForNode = /^node/.test(module);
  const isPlainEsm = module === 'es2022' || (!module && major >= 6);
  const type = isPlainEsm ? 'module' : pick([undefined, 'commonjs', ...(isForNode ? ['module', 'module'] : [])]);
  const decorators = pick([false, 'standard', 'legacy', 'metadata', 'metadata']);
  const esModuleInterop = pick([undefined, true, ...(major < 7 ? [false] : [])]);
  const compilerOptions = {
    module,
    target: module && pick([undefined, 'es2017', 'es2021', 'es2022']),
    moduleResolution: module === 'es2022' && major < 6 ? 'node' : undefined,
    esModuleInterop,
    allowSyntheticDefaultImports: true,
    isolatedModules: chance(0.15),
    useDefineForClassFields: pick([undefined, undefined, true, false]),
    experimentalDecorators: decorators === 'legacy' || decorators === 'metadata',
    emitDecoratorMetadata: decorators === 'metadata',
    ignoreDeprecations: major === 6 ? '6.0' : undefined,
    ...{ rootDir: 'src', outDir: 'dist', lib: ['es2017'], types: [], skipLibCheck: true },
  };
  return { type, decorators, isForNode, isPlainEsm, compilerOptions };
}

/** The files of a project for TypeScript `major`, whose entry is `src/main.ts`. */
export function randomProject(random, major) {
  const { pick, int, chance } = random;
  const { type, decorators, isForNode, isPlainEsm, compilerOptions } = randomSettings(random, major);
  const { isolatedModules } = compilerOptions;
  let names = 0;
  const named = (text, name = `n${names++}`) => text.replaceAll('$', name);
  const modules = Array.from({ length: 2 + int(3) }, (_, index) => {
    const letter = isForNode && chance(0.25) ? pick(['c', 'm']) : '';
    const declares = Array.from({ length: 1 + int(3) }, () => ({ ...pick(DECLARATIONS), name: `N${names++}` }));
    const isEsm = letter ? letter === 'm' : type === 'module';
    return { file: `m${index}.${letter}ts`, path: `./m${index}.${letter}js`, declares, isEsm, hasDefault: chance(0.4) };
  });

  const inBarrel = [];
  const barrel = modules.map(({ path, declares }) => {
    const form = pick(['star', 'star', 'list', 'import', 'none']);
    const chosen = form === 'star' ? declares : declares.filter(({ use }) => (use || !isolatedModules) && chance(0.7));
    if (form === 'none' || chosen.length === 0) return '';
    inBarrel.push(...chosen.map((declared) => ({ ...declared, from: path })));
    const list = `{ ${chosen.map(({ name }) => name)} }`;
    if (form === 'import') return `import ${list} from '${path}'; export ${list};`;
    return `export ${form === 'star' ? '*' : list} from '${path}';`;
  });

  /** An import of something that `others` declare, or that the barrel passes on, which may make a cycle. */
  function importOf(others, own, fits) {
    const direct = others.flatMap(({ path, declares }) => declares.map((declared) => ({ ...declared, path })));
    const passedOn = inBarrel
      .filter(({ from }) => from !== own)
      .map((declared) => ({ ...declared, path: './barrel.js' }));
    const found = pick((chance(own ? 0.25 : 0.6) ? passedOn : direct).filter(fits));
    const local = `I${names++}`;
    return found && { ...found, local, statement: `import { ${found.name} as ${local} } from '${found.path}';` };
  }

  function randomStatement(others, own, isEsm) {
    const other = pick(others);
    const kind = pick(['value', 'value', 'whole', 'dependency', 'dependency', 'decorated', 'decorated', 'other']);
    if (kind === 'value') {
      const { statement, use, local } = importOf(others, own, ({ use }) => use) ?? {};
      return statement
        ? `${statement} ${pick(['see(%);', 'later.push(() => see(%));']).replace('%', named(use, local))}`
        : '';
    }
    if (kind === 'whole' && other) {
      const { use, name } = other.declares.find(({ use, isErased }) => use && !isErased) ?? { use: '0' };
      // tsc's helper gives a `default` to a required ES module that has none, which no typed program can see.
      const fallback = other.isEsm && !other.hasDefault ? '' : 'typeof ($ as any).default';
      const shown = `see(${use.replaceAll('$', `$.${name}`)}, ${fallback});`;
      const forms = [
        `import * as $ from '${other.path}'; ${shown}`,
        `later.push(async () => { const $ = await import('${other.path}'); ${shown} });`,
        ...(other.hasDefault ? [`import $ from '${other.path}'; see(typeof $);`] : []),
        ...(isPlainEsm || other.isEsm ? [] : [`import $ = require('${other.path}'); ${shown}`]),
      ];
      return named(pick(forms));
    }
    if (kind === 'decorated' && decorators) {
      const { statement = '', local = 'string' } = importOf(others, own, ({ isType }) => isType) ?? {};
      const members = `@mark field!: ${local}; constructor(given?: ${local}) {} @mark run(a: ${local}): void {}`;
      return named(`${statement} @mark class D$ { ${members} } see(D$.name, Object.keys(new D$()));`);
    }
    const usable = (text) =>
      !(isolatedModules && /Level|Shape|Only|Global|Ambient/.test(text)) &&
      !(isPlainEsm && text.includes('require')) &&
      !(text.includes("from 'modern'") && !isEsm);
    const choices = kind === 'other' ? STATEMENTS : Object.values(DEPENDENCIES).flatMap(({ uses }) => uses);
    return named(pick(choices.filter(usable)));
  }

  const statements = (count, ...rest) => Array.from({ length: count }, () => randomStatement(...rest));
  const sources = modules.map(({ file, path, declares, isEsm, hasDefault }, index) => {
    const body = [ran(file), ...statements(int(3), modules.slice(0, index), path, isEsm)];
    const exported = [
      ...declares.map(({ text, name }) => named(text, name)),
      hasDefault ? "export default 'own';" : '',
    ];
    return [`src/${file}`, (chance(0.5) ? [...body, ...exported] : [...exported, ...body]).join('\n')];
  });
  const dependencies = Object.entries(DEPENDENCIES).flatMap(([name, { code, types, manifest }]) => [
    [`node_modules/${name}/package.json`, JSON.stringify({ name, types: 'index.d.ts', ...manifest })],
    [`node_modules/${name}/index.js`, `${ran(name)} ${code}`],
    [`node_modules/${name}/index.d.ts`, types],
  ]);
  const files = {
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
    'src/ambient.d.ts': AMBIENT,
    'src/declared.d.ts': 'export declare const enum Ambient { Two = 2 } export interface Only {}',
    'src/barrel.ts': [...barrel, ran('barrel'), 'export {};'].join('\n'),
    'src/main.ts': [...statements(5, modules, undefined, type === 'module'), ran('main'), 'export {};'].join('\n'),
    ...Object.fromEntries([...sources, ...dependencies]),
  };
  // CommonJS may leave out the extension of an import.
  const isShortened = type !== 'module' && chance(0.5);
  const shortened = ([path, text]) => [
    path,
    isShortened && /\.c?ts$/.test(path) ? text.replace(/(?<!import\()('\.\/\w+)\.js'/g, "$1'") : text,
  ];
  return Object.fromEntries(Object.entries(files).map(shortened));
}

/** Imports each entry in turn, and prints a line of JSON with what it logged. */
export const driver = (entries) => `
let lines;
globalThis.log = (text) => void lines.push(text);
const shown = (value) => {
  if (typeof value === 'function') return 'function ' + value.name;
  if (Array.isArray(value)) return '[' + value.map(shown) + ']';
  if (typeof value !== 'object' || !value) return String(value);
  return '{' + Object.keys(value).sort().map((key) => key + ': ' + shown(value[key])) + '}';
};
globalThis.see = (...values) => log(values.map(shown).join(' '));
globalThis.mark = (_, key) => log('mark ' + (key?.name ?? key));
Reflect.metadata = (key, value) => () => see(key, value);
for (const entry of ${JSON.stringify(entries)}) {
  lines = [];
  globalThis.later = [];
  for (const step of [() => import(entry), async () => { for (const call of later) await call(); }]) {
    try {
      await step();
    } catch (error) {
      // Node finds a name missing from a dependency before anything runs, and the command once that has loaded.
      if (error instanceof SyntaxError) lines = [];
      log('threw');
      console.error(entry, error.message);
      break;
    }
  }
  console.log(JSON.stringify(lines));
}`;
