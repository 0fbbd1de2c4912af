// Random graphs of ES modules, which note in `globalThis.log` all that they can see of one another.

/** Ways to use the imported name `x`, some of which only look like a use. */
const USES = [
  (x) => x,
  (x) => `typeof ${x}`,
  (x) => `({ ${x} }).${x}`,
  (x) => `({ ${x}: 'key' }).${x}`,
  (x) => `${x}()`,
  (x) => `${x}?.()`,
  (x) => `${x}\`\``,
  (x) => `new ${x}().constructor.name`,
  (x) => `new ${x}.default()`,
  (x) => `${x}.name`,
  (x) => `(${x} = 1)`,
  (x) => `${x}++`,
  (x) => `([${x}] = [1])`,
  (x) => `({ ${x} } = { ${x}: 1 })`,
  (x) => `({ a: ${x} = 2 } = {})`,
  (x) => `{ for (${x} of [1]); }`,
  (x) => `(${x} ??= 1)`,
  (x) => `(${x}.count = 1)`,
  (x) => `delete ${x}.count`,
  (x) => `'count' in ${x}`,
  (x) => `((${x}) => ${x})('parameter')`,
  (x) => `((a = ${x}) => { var ${x} = 'body'; return a; })()`,
  (x) => `(function ${x}() { return typeof ${x}; })()`,
  (x) => `(class ${x} { static a = typeof ${x}; }).a`,
  (x) => `new (class { ${x} = ${x}; })().${x}`,
  (x) => `{ { let ${x} = 'block'; } return ${x}; }`,
  (x) => `{ { var ${x} = 'hoisted'; } return ${x}; }`,
  (x) => `{ try { throw 'caught'; } catch (${x}) { return ${x}; } }`,
  (x) => `{ for (const ${x} of ['loop']) return ${x}; }`,
  (x) => `{ ${x}: for (;;) break ${x}; return ${x}; }`,
  (x) => `{ const { a = ${x} } = {}; return a; }`,
  (x) => `{ const a = 1\n${x}()\nreturn a }`,
];

const DEFAULTS = [
  'export default 1 + 1;',
  "export default function () { return 'anonymous'; }",
  "export default function named() { return 'named'; }",
  'export default class {}',
  "export default () => 'arrow';",
  'export { count as default };',
  'export default async function* () {}',
];

/** Returns the text of each of the modules `0.mjs`, `1.mjs` and so on. */
export function randomGraph({ int: below, pick, chance }) {
  const size = 2 + below(6);
  const [cycles, awaits, throws, mistakes] = [0.6, 0.5, 0.3, 0.15].map((share) => chance(share));

  return Array.from({ length: size }, (_, self) => {
    const head = [];
    const locals = [];
    for (let left = below(4) + Number(self === 0); left > 0; left--) {
      const other = cycles && chance(0.4) ? below(size) : self + 1 + below(size - self - 1);
      if (other >= size) continue;
      const from = `from './${other}.mjs';`;
      const doubtful = mistakes && chance(0.3);
      const name = doubtful
        ? pick([`own${below(size)}`, 'passed1', 'nothing'])
        : pick(['count', 'bump', 'hoisted', 'Thing', 'early', 'default', `own${other}`]);
      const local = `x${locals.length}`;
      const statement = pick([
        `import { ${name} as ${local} } ${from}`,
        `import { "${name}" as ${local} } ${from}`,
        `import ${local} ${from}`,
        `import * as ${local} ${from}`,
        `import { ${name} as ${local} } ${from} export { ${local} as passed${left} };`,
        `export { ${name} as passed${left} } ${from}`,
        `export * ${from}`,
        `export * as all${left} ${from}`,
        `import './${other}.mjs';`,
      ]);
      head.push(statement);
      if (statement.includes(local)) locals.push(local);
    }
    const looks = () =>
      locals.flatMap((local) => [local, pick(USES)(local)]).map((use) => `see(${self}, () => ${use});`);
    const pause = () =>
      awaits && chance(0.3) ? [`${'await null; '.repeat(1 + below(3))}see(${self}, () => 'resumed');`] : [];
    const body = [
      `see(${self}, () => this);`,
      ...looks(),
      'export let count = 0;',
      'export function bump() { return [this === undefined, ++count]; }',
      `export function hoisted() { return ${pick([...locals, "'alone'"])}; }`,
      ...pause(),
      `export var early = ${self};`,
      'export class Thing {}',
      `export const own${self} = 'own', shared${below(2)} = ${self};`,
      pick(DEFAULTS),
      ...(throws && chance(0.25) ? [`throw new RangeError('in ${self}');`] : []),
      'count++;',
      ...pause(),
      ...looks(),
      `later.push(() => { ${looks().join(' ')} });`,
    ];
    return (chance(0.8) ? [...head, ...body] : [...body, ...head]).join('\n');
  });
}

/** Imports every module of every graph, and prints a line for each graph. `sizes` are their numbers of modules. */
export const driver = (sizes) => `
  const describe = (value, depth) =>
    typeof value === 'function' ? 'function ' + value.name
    : value?.[Symbol.toStringTag] !== 'Module' ? JSON.stringify(value)
    : depth > 1 ? 'namespace'
    : Reflect.ownKeys(value).map((key) => String(key) + '=' + attempt(() => value[key], depth + 1)).join();
  const failure = (error) => error.name + (error.name === 'RangeError' ? error.message : '');
  const attempt = (read, depth = 0) => { try { return describe(read(), depth); } catch (error) { return failure(error); } };
  globalThis.see = (who, read) => log.push(who + ': ' + attempt(read));
  for (const [graph, size] of ${JSON.stringify(sizes)}.entries()) {
    Object.assign(globalThis, { log: [], later: [] });
    for (let module = 0; module < size; module++) {
      const found = await import('./' + graph + '/' + module + '.mjs').catch(failure);
      // After a failure, the other modules that await go on.
      await new Promise(setImmediate);
      see('import ' + module, () => found);
      // What a graph that does not link leaves behind differs between releases of Node.
      if (found === 'SyntaxError') break;
    }
    for (const look of later) look();
    console.log(JSON.stringify(log));
  }`;
