// Random expressions with side effects must mean the same with and without the transform, and their `where` lines be true.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { transformSync } from 'esbuild';
import { seeded } from '../support/random.mjs';
import { importParts } from '../unit/parts.mjs';

const { transform, recorder, takeSite, slot, whereOf, printPassively } = await importParts(
  'tools/transform.ts',
  'model/recorder.ts',
  'model/site.ts',
  'api/assert/where.ts',
  'values/stringify.ts',
);

const VALUES = ['0', '1', '2', '""', '"1"', '"key"', 'null', 'undefined', 'NaN', 'true', '1n', 'Object', 'spy', '[1]'];
const COMPARISONS = ['===', '!==', '==', '!=', '<', '<=', '>', '>=', 'instanceof', 'in'];
const OTHER_OPERATORS = ['+', '-', '*', '/', '%', '**', '|', '&', '^', '<<', '>>', '>>>'];

/** Operands are joined without parentheses, so that precedence is the engine's to decide, not the generator's. */
function randomExpression(random, typed) {
  let count = 0;
  const gap = () => random.pick([' ', ' ', ' ', '\n', ' /* ) < */ ', ' // && (\n']);
  const leaf = () => {
    const step = `note(${count++}, ${random.pick(VALUES)})`;
    const plain = [step, step, step, `await ${step}`, `(yield ${step})`, `this.method(${step})`, `${step}?.key`, 'n++'];
    const odd = ['spy.key', `\`<\${${step}}\``, `/[/)]<&&/.test(${step})`, `(() => ${step})()`, '#own in this'];
    const named = [
      'n',
      'fixed',
      'list.length',
      'list[n]',
      'typeof missing',
      'new.target?.name',
      'super.constructor.name',
    ];
    const types = [`same<Array<number>>(${step})`, `${step}!`, `(${step} as any)`, `<any>${step}`];
    return random.pick([...plain, ...plain, ...odd, ...named, ...(typed ? types : [])]);
  };
  const callback = () => random.pick(['(x, i) => note(`at ${i}`, x)', 'Boolean', '(x) => x < n++', 'note(0, 1)']);
  const build = (depth) => {
    if (depth === 0 || random.chance(0.1)) return leaf();
    const next = () => build(depth - 1);
    const join = (operators) => `${next()}${gap()}${random.pick(operators)}${gap()}${next()}`;
    return random.pick([
      () => join(COMPARISONS),
      () => join(COMPARISONS),
      () => join(['&&', '||']),
      () => join(['&&', '||']),
      () => join(OTHER_OPERATORS),
      () => `!${next()}`,
      () => `!(${next()})`,
      () => `(${next()})`,
      () => `((${next()}) ?? (${next()}))`,
      () => `(${next()}, ${next()})`,
      () => `${next()} ? ${next()} : ${next()}`,
      () => `(n = ${next()})`,
      () => `typeof ${next()}`,
      () => `check(${next()})`,
      () => `(() => check(${build(0).replace(/await |yield /, '')}))()`,
      () => `-(${next()})`,
      () => `this.method(${next()}, ...[${next()}])`,
      () => `(${next()})${random.pick(['.length', '?.key', '?.key.length', '?.[n]'])}`,
      () =>
        `${random.pick(['maybe(n)?.', 'maybe(n)?.self.', 'maybe(1).self?.', '(maybe(1)?.self).'])}method(${next()})`,
      () => `maybe(n)?.self[${next()}]`,
      () => `new Array(${next()}, 1).length`,
      () => `list.push(${next()})`,
      () => `${random.pick(['list', '[0, 1, , 2]', 'maybe(1)'])}.${random.pick(['every', 'some'])}(${callback()})`,
    ])();
  };
  return build(1 + random.int(4));
}

/** The assertion is made twice, so that a value left from the first time would show. */
const program = (call) => `const { check } = require('inline-doctest');
class Subject {
  #own;
  method(value) { note('this', this instanceof Subject); return value; }
  async *run() {
    let n = 0;
    const fixed = 3, list = [1, 0];
    const maybe = (there) => there ? { method: this.method, get self() { return note('self', this); },
      every: (f) => note(f.name + f.length, true), some: (f) => note(f.name + f.length, true) } : undefined;
    for (n of [1, 0]) yield note('again', ${call});
  }
}
exports.run = () => new Subject().run();`;

/** Everything observable: each evaluation and conversion in order, what the assertions got, and how it ended. */
async function observe(code, typed, sites = []) {
  const log = [];
  const note = (label, value) => log.push(label) && value;
  const spy = {
    get key() {
      return note('get', 1);
    },
    valueOf: () => note('valueOf', 1),
    [Symbol.hasInstance]: () => note('hasInstance', true),
  };
  const describe = (value) => (value === spy ? 'spy' : `${typeof value} ${String(value)}`);
  const check = (...received) => {
    const site = takeSite();
    const since = log.lastIndexOf('again') + 1;
    sites.push({ site, value: received[0], where: site?.terms ? whereOf(site) : [], evaluated: log.slice(since) });
    return note(received.map(describe), received[0]);
  };
  check.false = check;
  check.eq = check;
  const exports = {};
  const script = typed ? transformSync(code, { loader: 'ts' }).code : code;
  const body = new Function('require', 'exports', 'note', 'spy', 'same', script);
  body(
    () => ({ check, recorder }),
    exports,
    note,
    spy,
    (value) => value,
  );
  const running = exports.run();
  try {
    let step = await running.next();
    while (!step.done) step = await running.next(note('yield', step.value));
  } catch (error) {
    log.push(error.name);
  }
  return log;
}

for (const [file, rounds] of [
  ['a.js', 4000],
  ['a.ts', 500],
]) {
  test(`result, order and count of evaluation are kept in ${file}`, async () => {
    const random = seeded(rounds);
    const typed = file === 'a.ts';
    const kinds = new Set();
    const shown = { steps: 0, elements: 0 };
    let valid = 0;
    for (let round = 0; round < rounds; round++) {
      const callee = random.pick(['check', 'check', 'check', 'check.false', 'check.eq']);
      const source = program(
        `${callee}(${randomExpression(random, typed)}${random.pick(['', '', ',', ', note("m", "m")'])})`,
      );
      // The generator does not know every rule, such as that `a < #own in b` is no expression.
      const expected = await observe(source, typed).catch(() => undefined);
      if (!expected) continue;
      valid++;
      slot.verbose = true;
      const sites = [];
      const { code } = transform(source, { file }) ?? assert.fail(`not transformed: ${source}`);
      assert.deepEqual(await observe(code, typed, sites), expected, source);
      assert.equal(code.split('\n').length, source.split('\n').length + 2, source);
      for (const { site, value, where, evaluated } of sites) {
        assert.ok(site, source);
        if (site.recording) assert.equal(site.recording.value, value, source);
        kinds.add(site.recording?.kind);
        for (const line of where) {
          const [, label, given] = /^note\((\d+), ([^()]*)\)$/.exec(line.expression) ?? [];
          if (label) {
            assert.ok(evaluated.includes(Number(label)), `${line.expression} was not evaluated in ${source}`);
            const printed = given === 'spy' ? '{ key: <getter>' : printPassively(new Function(`return ${given}`)(), 99);
            assert.ok(line.value === printed || (given === 'spy' && line.value.startsWith(printed)), source);
            shown.steps++;
          } else if (line.expression.startsWith('[0, 1, , 2][')) {
            assert.equal(line.value, ['0', '1', 'a hole', '2'][line.index], source);
            shown.elements++;
          } else if (line.expression === 'fixed') assert.equal(line.value, '3', source);
        }
      }
    }
    assert.ok(valid > rounds * 0.8, `only ${valid} programs were valid`);
    assert.ok(shown.steps > rounds / 4 && shown.elements > 0, JSON.stringify(shown));
    assert.deepEqual([...kinds].sort(), ['!', '&&', 'binary', '||', undefined]);
  });
}
