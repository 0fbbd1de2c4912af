// Rewrites calls so that they hand their place, their text and their operands to the recorder.

import { hashOfText } from '../hash.ts';
import { lineOfOffset, lineStartsOf, type SourceEdit, sortEdits } from '../syntax/edits.ts';
import { findBinding, type Parser, type Syntax, withoutParentheses } from '../syntax/syntax.ts';
import { wrapperDepth } from '../syntax/wrappers.ts';
import { declareKeptTerms, type Keeping, keepTerms } from './keep.ts';
import { type ApiEntry, apiEntry } from './names.ts';
import { type ApiCall, type ApiOrigin, apiCalls } from './origins.ts';
import type { ModuleInspector } from './specifiers.ts';
import { isComparisonSyntax, isLogicalSyntax } from './terms.ts';

const MAX_ASSERTION_TEXT = 2000;
// Operands nested deeper than this are shown as one value, since engines limit how deeply the emitted calls may nest.
const MAX_DECOMPOSED_DEPTH = 64;
const FORM_WITH_VALUES = /^(?:|false|eq|ne|[lg][te])$/;

interface Rewrite extends Keeping {
  source: string;
  lineStarts: number[];
  /** The name of a recorder that the loader puts in scope. */
  provided: string | undefined;
  /** The name under which each import or destructuring has taken the recorder too. */
  recorders: Map<Syntax | string, string>;
  /** The text of each assertion, as a literal. A call passes only its number, counting from 1. */
  texts: string[];
  isModule: boolean;
  /** See `CallSite.stamp`. */
  stampOf(call: Syntax): string;
}

/** A string literal on one line. */
function quoteSource(text: string): string {
  if (!/["\\\0-\x1f\u2028\u2029]/.test(text)) return `"${text}"`;
  const literal = JSON.stringify(text.replace(/\r\n?/g, '\n'));
  return literal.replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
}

function insertText({ edits }: Rewrite, at: number, text: string, replaced = 0): void {
  edits.push({ start: at, end: at + replaced, text });
}

/** A barrel need not pass the recorder on, so the code imports it from doctest itself, whose specifier is `home`. */
function recorderFromHome(rewrite: Rewrite, home: string): string {
  if (!rewrite.isModule) return `require(${quoteSource(home)}).recorder`;
  if (!rewrite.recorders.has(home)) rewrite.recorders.set(home, `${rewrite.prefix}${rewrite.recorders.size}`);
  return rewrite.recorders.get(home)!;
}

/**
 * An expression for the recorder that is valid wherever the callee is: in a module or a script, even in an import
 * cycle.
 */
function reachRecorder(rewrite: Rewrite, { through, barrel }: ApiOrigin, call: Syntax): string | undefined {
  if (barrel) return recorderFromHome(rewrite, barrel.home!);
  if ('kind' in through) {
    const text = rewrite.source.slice(through.start, through.end);
    return through.kind === 'call' && /^.*$/.test(text) ? `${text}.recorder` : undefined;
  }
  if (through.key === undefined) {
    return findBinding(call.scope, through.name) === through ? `${through.name}.recorder` : undefined;
  }
  let name = rewrite.recorders.get(through.value!);
  if (!name) {
    name = `${rewrite.prefix}${rewrite.recorders.size}`;
    rewrite.recorders.set(through.value!, name);
    insertText(rewrite, through.at, `recorder${through.value!.kind === 'module' ? ' as' : ':'} ${name}, `);
  }
  return name;
}

function wrapArgument(rewrite: Rewrite, { start, end }: Syntax, callee: string, rest: string): void {
  insertText(rewrite, start, `${callee}(`);
  insertText(rewrite, end, `,${rest})`);
}

function splitComparison(rewrite: Rewrite, node: Syntax, opening: string, closing: string): void {
  // Without parentheses around the left operand, `a < b === c > (d)` would become the generic call `a<b, "===", c>(d)`.
  const enclose = node.left!.kind !== 'member' && rewrite.source.slice(node.start, node.at).includes('<');
  insertText(rewrite, node.start, enclose ? `${opening}(` : opening);
  insertText(rewrite, node.at, `${enclose ? ')' : ''},"${node.text}",`, node.text.length);
  insertText(rewrite, node.end, closing);
}

function recordOperands(rewrite: Rewrite, recorder: string, whole: Syntax, depth: number): void {
  const node = withoutParentheses(whole);
  if (isComparisonSyntax(node)) splitComparison(rewrite, node, `${recorder}.binary(`, ')');
  else if (!isLogicalSyntax(node) || depth > MAX_DECOMPOSED_DEPTH) {
    insertText(rewrite, whole.start, `${recorder}.value(`);
    insertText(rewrite, whole.end, ')');
  } else if (node.kind === 'not') {
    insertText(rewrite, node.start, `${recorder}.not(`, 1);
    recordOperands(rewrite, recorder, node.left!, depth + 1);
    insertText(rewrite, node.end, ')');
  } else {
    insertText(rewrite, node.start, `${recorder}.${node.text === '&&' ? 'and' : 'or'}(`);
    recordOperands(rewrite, recorder, node.left!, depth + 1);
    insertText(rewrite, node.at, ')?.(', 2);
    recordOperands(rewrite, recorder, node.right!, depth + 1);
    insertText(rewrite, node.end, `)??${recorder}.held()`);
  }
}

function assertedText(source: string, items: Syntax[], count: number): string {
  const text = source.slice(items[0]!.start, items[Math.min(count, items.length) - 1]!.end);
  return text.length > MAX_ASSERTION_TEXT
    ? `${text.slice(0, MAX_ASSERTION_TEXT).replace(/[\ud800-\udbff]$/, '')}…`
    : text;
}

function rewriteAssertion(rewrite: Rewrite, recorder: string, call: Syntax, entry: ApiEntry, place: string): void {
  const { form, asserted } = entry;
  const items = call.items!;
  const last = items[items.length - 1]!;
  const text = assertedText(rewrite.source, items, asserted);
  const site = `${place},${rewrite.texts.push(quoteSource(text))}${form === 'snapshot' ? `,"${rewrite.stampOf(call)}"` : ''}`;
  const hasTerms = FORM_WITH_VALUES.test(form) && text.length <= MAX_ASSERTION_TEXT;
  const { values, openings } = keepTerms(rewrite, recorder, call, hasTerms ? items.slice(0, asserted) : [], !form);
  const first = withoutParentheses(items[0]!);
  const comparison = isComparisonSyntax(first);
  if (comparison && !form && items.length === 1) {
    splitComparison(rewrite, first, `${recorder}.compare(`, `,${site}${values})`);
  } else if ((comparison || isLogicalSyntax(first)) && (!form || form === 'false')) {
    insertText(rewrite, items[0]!.start, `...${recorder}.tree(${site},`);
    recordOperands(rewrite, recorder, items[0]!, 0);
    insertText(rewrite, items[0]!.end, `,[${values.slice(1)}]`);
    insertText(rewrite, last.end, ')');
  } else {
    const method = !form && items.length === 1 ? 'truth' : values ? 'from' : 'at';
    wrapArgument(rewrite, last, `${recorder}.${method}`, site + values);
  }
  if (openings.length > 0) rewrite.edits.push(...openings);
}

function rewriteCall(rewrite: Rewrite, { call, origin }: ApiCall): void {
  const items = call.items!;
  const last = items[items.length - 1];
  const entry = apiEntry(origin.path);
  if (!last || (entry?.role !== 'assertion' && entry?.role !== 'placed')) return;
  // Reports give the place of a case but not of a suite, so only cases need the depth of their wrapper.
  const depth = entry.declares && origin.path !== 'testSuite' ? wrapperDepth(rewrite.p, call) : 0;
  if (last.kind === 'spread' && depth === 0) return;
  const recorder = rewrite.provided ?? reachRecorder(rewrite, origin, call);
  if (!recorder) return;
  const place = `${rewrite.prefix},${lineOfOffset(rewrite.lineStarts, call.start)}`;
  if (entry.role === 'assertion') rewriteAssertion(rewrite, recorder, call, entry, place);
  else if (depth === 0 && rewrite.provided && (last.kind === 'arrow' || last.kind === 'function')) {
    // V8 compiles a function in parentheses at once. Without them it would parse it twice: now, and on its first call.
    insertText(rewrite, last.start, `${recorder}.at((`);
    insertText(rewrite, last.end, `),${place})`);
  } else if (depth === 0) wrapArgument(rewrite, last, `${recorder}.at`, place);
  else wrapArgument(rewrite, last.kind === 'spread' ? last.left! : last, `${recorder}.wrapped`, `${place},${depth}`);
  rewrite.rewritten.push(call);
}

/** The texts are in a function of their own, which the engine compiles only when an assertion has failed. */
function sourceFacts({ prefix, texts }: Rewrite, file: string): string {
  return `function ${prefix}(n){function texts(){return[,${texts}]}return n?texts()[n]:${quoteSource(file)}}`;
}

/** A prefix that no name in `source` contains. */
export function unusedPrefix(source: string): string {
  let prefix = '$t';
  if (!source.includes(prefix)) return prefix;
  for (const [taken] of source.matchAll(/\$t_*/g)) if (taken.length >= prefix.length) prefix = `${taken}_`;
  return prefix;
}

/** `provided` names a recorder that the caller puts in scope. Without it, the code takes one from its own imports. */
export function decompositionEdits(
  p: Parser,
  file: string,
  inspect: ModuleInspector,
  provided?: string,
  isForTsc = false,
): SourceEdit[] {
  const { source } = p;
  const calls = apiCalls(p, inspect);
  // A call of the recorder shows that the source has been decomposed already.
  if (calls.length === 0 || calls.some(({ origin }) => origin.path.startsWith('recorder.'))) return [];
  let digest: string | undefined;
  const rewrite: Rewrite = {
    p,
    isForTsc,
    source,
    provided,
    lineStarts: lineStartsOf(source),
    edits: [],
    frames: new Map(),
    rewritten: [],
    texts: [],
    // Svelte reserves the names that begin with `$`.
    prefix: (/\.svelte\b/.test(file) && !provided ? '_' : '') + unusedPrefix(source),
    recorders: new Map(),
    isModule: p.statements.length > 0 || p.awaits,
    stampOf(call) {
      digest ??= hashOfText(source);
      return `${digest} ${p.calls.indexOf(call)}`;
    },
  };
  for (const found of calls) rewriteCall(rewrite, found);
  if (rewrite.edits.length === 0) return [];
  const imports = [...rewrite.recorders].map(([home, name]) =>
    typeof home === 'string' ? `import{recorder as ${name}}from${quoteSource(home)};` : '',
  );
  const variables = declareKeptTerms(rewrite);
  insertText(rewrite, source.length, `\n${sourceFacts(rewrite, file)}${imports.join('')}${variables}\n`);
  return sortEdits(rewrite.edits);
}
