// Rewrites a module as a function. No line moves, and most imports are used under their own names, as variables.

import type { SourceEdit } from '../../syntax/edits.ts';
import {
  AS_CONSTRUCTOR,
  AS_SHORTHAND,
  type ModuleStatement,
  namesInPattern,
  type Parser,
  withoutCasts,
} from '../../syntax/syntax.ts';
import { blankedText } from '../erase.ts';
import type { ModuleFacts } from './shape.ts';

/**
 * How the function gets each import, one letter for each:
 * - `v`: as a value, which is set before its body runs.
 * - `g`: as a function that gives the value, for an export that changes or may not exist yet.
 * - `p`: as an object that has it as a property, for an export of a dependency.
 */
export type ImportModes = string;

/** `head` and `tail` go around the edited source. `tail` has a line to itself, which no source map covers. */
export interface ModuleText {
  head: string;
  edits: SourceEdit[];
  tail: string;
}

interface Emitting {
  p: Parser;
  facts: ModuleFacts;
  /** No name in the source contains it. */
  prefix: string;
  edits: SourceEdit[];
}

/** Puts `text` in place of a range, and keeps the range's lines, and its width if it can. */
function overwrite({ p, edits }: Emitting, start: number, end: number, text: string): void {
  const blanks = blankedText(p.source.slice(start, end));
  edits.push({ start, end, text: text + blanks.slice(Math.min(text.length, blanks.search(/[^ ]|$/))) });
}

function startEmitting(p: Parser, facts: ModuleFacts, prefix: string): Emitting {
  const emitting = { p, facts, prefix, edits: [] };
  if (p.source.startsWith('#!')) overwrite(emitting, 0, 2, '//');
  // `$tself` has the length of `import`, so no column moves unless the source has forced a longer prefix.
  for (const { text, start } of facts.free)
    if (text === 'import') overwrite(emitting, start, start + 6, `${prefix}self`);
  return emitting;
}

/** Turns `name` into `name$t()` where `isLive`, and makes an assignment to any import throw. */
function rewriteUses({ p, facts, prefix, edits }: Emitting, isLive: (index: number) => boolean): void {
  facts.imports.forEach(({ inner, uses }, index) => {
    const isAssigned = p.scope.names!.get(inner)!.reassigned;
    const written = isAssigned ? p.writes.flatMap((target) => namesInPattern(target)) : [];
    for (const use of isAssigned || isLive(index) ? uses : []) {
      const read = isLive(index) ? `${inner}${prefix}()` : inner;
      const value = written.includes(use) ? `${prefix}self.constant(()=>${read}).value` : read;
      const text = use.at === AS_SHORTHAND ? `${inner}:${value}` : use.at === AS_CONSTRUCTOR ? `(${value})` : value;
      edits.push({ start: use.start, end: use.start + inner.length, text });
    }
  });
}

/** Takes `export` off a declaration. A default value is kept in a variable, and is named `default` as the standard says. */
function rewriteDeclaration(emitting: Emitting, statement: ModuleStatement): string {
  const { start, end, value, form } = statement;
  const { facts, prefix, edits } = emitting;
  const name = `${prefix}d`;
  if (facts.dropped.has(statement)) overwrite(emitting, start, value!.end, ';');
  else if (form !== 'default' || !value || value.kind === 'declared') overwrite(emitting, start, end, ';');
  else if (/^(?:function|arrow|class)$/.test(withoutCasts(value).kind)) {
    overwrite(emitting, start, end, `;const ${name}={default:`);
    edits.push({ start: value.end, end: value.end, text: '}.default;' });
  } else overwrite(emitting, start, end, `;const ${name}=`);
  if (form !== 'default' || value?.kind !== 'declared') return '';
  edits.push({ start: value.at, end: value.at, text: ` ${name}` });
  return `${prefix}self.nameDefault(${name});`;
}

/** Returns what must run before any other code of the module can. */
function rewriteStatements(emitting: Emitting, replacement: (statement: ModuleStatement) => string): string {
  let preparation = '';
  for (const statement of emitting.p.statements) {
    if (statement.form === 'declaration' || statement.form === 'default') {
      preparation += rewriteDeclaration(emitting, statement);
    } else overwrite(emitting, statement.start, statement.end, replacement(statement));
  }
  return preparation;
}

function exportGetters({ facts, prefix }: Emitting): string[] {
  return facts.shape.exports.map(([, , inner]) => `()=>${inner || `${prefix}d`}`);
}

/**
 * Makes the module a generator function. Its first step hands over a function that sets the imports, and a getter for
 * each export. Its second step is the body. So function declarations exist before any module of a cycle runs.
 *
 * `given` are the CommonJS names that the module may use. The body stands in a block, where the engine refuses a
 * function that is declared twice, as it does in a module.
 */
export function emitModule(
  p: Parser,
  facts: ModuleFacts,
  prefix: string,
  modes: ImportModes,
  given: string[],
): ModuleText {
  const emitting = startEmitting(p, facts, prefix);
  const preparation = rewriteStatements(emitting, () => ';');
  rewriteUses(emitting, (index) => modes[index] !== 'v');
  const variables = facts.imports.map(({ inner }, index) => (modes[index] === 'v' ? inner : inner + prefix));
  const assignments = variables.map((variable, index) => {
    const value = `${prefix}v[${index}]`;
    const key = JSON.stringify(facts.shape.imports[index]![0]);
    return `${variable}=${modes[index] === 'p' ? `(o=>()=>o[${key}])(${value})` : value};`;
  });
  const used = given.filter((name) => facts.free.some(({ text }) => text === name));
  const link = `${preparation}${used.map((name) => `${name}=${prefix}self.${name};`).join('')}`;
  // The parentheses have V8 compile this function together with the one around it, and not on its own.
  const handed = [`(function(${prefix}v){${assignments.join('')}})`, ...exportGetters(emitting)];
  return {
    head: `(${p.awaits ? 'async ' : ''}function*(${prefix}self,${prefix}r){'use strict';{yield ${prefix}link();`,
    edits: emitting.edits,
    tail: `\n;var ${[...variables, ...used, `${prefix}v`]};function ${prefix}link(){${link}${prefix}self.linked([${handed}])}}})`,
  };
}

function commonJsHead(prefix: string): string {
  return `(function(exports,require,module,__filename,__dirname,${prefix}self,${prefix}r){`;
}

export function emitCommonJs(p: Parser, facts: ModuleFacts, prefix: string, isStrict: boolean): ModuleText {
  const head = commonJsHead(prefix) + (isStrict ? "'use strict';" : '');
  return { head, edits: startEmitting(p, facts, prefix).edits, tail: '\n})' };
}

/** What `tsc` makes of a module under `"module": "commonjs"`: each import is a `require` where it stands. */
export function emitAsTypeScriptDoes(p: Parser, facts: ModuleFacts, prefix: string): ModuleText {
  const { shape, requestOf } = facts;
  const emitting = startEmitting(p, facts, prefix);
  const self = `${prefix}self`;
  const quote = JSON.stringify;
  const reading = (outer: string, request: number): string =>
    outer === '*' || outer === 'default'
      ? `${self}.take(${prefix}_${request},${quote(outer)},${request})`
      : `${prefix}_${request}[${quote(outer)}]??${self}.take(${prefix}_${request},${quote(outer)},${request})`;
  const preparation = rewriteStatements(emitting, (statement) => {
    const request = requestOf.get(statement);
    return request === undefined ? ';' : `;const ${prefix}_${request}=${self}.load(${request});`;
  });
  rewriteUses(emitting, () => true);
  const readers = facts.imports.map(({ inner }, index) => {
    const [outer, request, , mayBeType] = shape.imports[index]!;
    const isPlainRead = mayBeType && outer !== '*' && outer !== 'default';
    const value = isPlainRead ? `${prefix}_${request}[${quote(outer)}]` : reading(outer, request);
    return `function ${inner}${prefix}(){return ${value}}`;
  });
  return {
    head: `${commonJsHead(prefix)}'use strict';{${prefix}link();`,
    edits: emitting.edits,
    tail: `\n;${readers.join('')}function ${prefix}link(){${preparation}${self}.declare([${exportGetters(emitting)}])}}})`,
  };
}
