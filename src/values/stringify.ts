// Values as one bounded line of text, and users' exception translators.

import { type Fields, prototypesOf, traitsOf } from './classes.ts';
import { bracketsOf, keyLabel, type Layout, layoutOf, primitiveText, printableClip } from './layout.ts';
import { matcherRuleOf, valueRegistry } from './registry.ts';
import { inspectArguments } from './views.ts';

const PRINTED_WIDTH = 500;
const PRINTED_DEPTH = 8;
const PRINTED_ITEMS = 100;
const MAX_VALUE_FAULTS = 10;

/** The objects being printed, outermost first. Stringifiers call `stringify`, so this outlives one call. */
const beingPrinted: object[] = [];
/** The objects whose stringifier is running. A stringifier that prints its own object gets the default text. */
const beingCustomised: object[] = [];
/** Set within `printPassively`. */
let isPrintingPassively = false;

/** A short text for a thrown value. It runs none of the user's stringifiers, since one of them may be what threw. */
export function briefThrown(thrown: unknown): string {
  try {
    return printableClip(String(thrown), 200);
  } catch {
    return 'something unprintable';
  }
}

function recordValueFault(text: string): void {
  const { faults } = valueRegistry();
  if (faults.size < MAX_VALUE_FAULTS && !isPrintingPassively) faults.add(text);
}

/** What users' stringifiers and translators threw since the last call. */
export function takeValueFaults(): string[] {
  const { faults } = valueRegistry();
  const taken = [...faults];
  if (taken.length > 0) faults.clear();
  return taken;
}

export function translateException(thrown: unknown): string | undefined {
  for (const translate of valueRegistry().translators) {
    try {
      const text = translate(thrown);
      if (typeof text === 'string') return text;
    } catch (error) {
      recordValueFault(`an exception translator threw ${briefThrown(error)}`);
    }
  }
  return undefined;
}

/**
 * The user's own way to print `value`. Methods of built-ins are ignored, so that built-ins print alike on every
 * runtime.
 */
export function customPrinterOf(value: Fields): (() => unknown) | undefined {
  const { stringifiers } = valueRegistry();
  const registered = stringifiers.size > 0 && stringifiers.get(prototypesOf(value).find((it) => stringifiers.has(it)));
  if (registered) return () => registered(value);
  const { custom } = traitsOf(value);
  const method = (key: PropertyKey, holders: object[]) =>
    holders.some((holder) => Object.hasOwn(holder, key)) && typeof value[key] === 'function'
      ? (value[key] as (...args: unknown[]) => unknown).bind(value)
      : undefined;
  const ours = method(Symbol.for('doctest.toString'), [value, ...custom]);
  if (ours) return ours;
  // Print a DOM node as markup. Its fields are internals of the library that simulates or renders it.
  if (prototypesOf(value).some((it) => Object.hasOwn(it, 'nodeType')) && typeof value['nodeName'] === 'string') {
    return () => value['outerHTML'] ?? value['nodeValue'] ?? value['nodeName'];
  }
  const inspect = method(Symbol.for('nodejs.util.inspect.custom'), [value, ...custom]);
  if (!inspect) return method('toString', custom);
  return () => inspect(...inspectArguments());
}

/** The text that the user's code gives for `value`, if any. */
export function customTextOf(value: Fields, width: number): string | undefined {
  if (beingCustomised.length >= PRINTED_DEPTH || beingCustomised.includes(value)) return undefined;
  const print = customPrinterOf(value);
  if (!print) return undefined;
  beingCustomised.push(value);
  try {
    const result = print();
    return typeof result === 'string' ? printableClip(result, width) : printValue(result, width);
  } catch (error) {
    recordValueFault(`the stringifier of ${traitsOf(value).name} threw ${briefThrown(error)}`);
    return undefined;
  } finally {
    beingCustomised.pop();
  }
}

function printProperty(holder: object, key: PropertyKey, width: number): string {
  try {
    const own = isPrintingPassively ? Object.getOwnPropertyDescriptor(holder, key) : undefined;
    return own?.get ? '<getter>' : printValue(own ? own.value : (holder as Fields)[key], width);
  } catch (error) {
    return `<threw ${briefThrown(error)}>`;
  }
}

function printItem({ kind, items }: Layout, index: number, width: number): string {
  if (kind !== 'map') return index in items ? printProperty(items, index, width) : '<empty>';
  const [key, value] = items[index] as unknown[];
  const label = printValue(key, width / 2);
  return `${label} => ${printValue(value, width - label.length)}`;
}

function printLayout(layout: Layout, width: number): string {
  const { size, fields } = layout;
  const total = size + fields.size;
  if (layout.atom && total === 0) return layout.head;
  const [open, close] = bracketsOf(layout);
  const parts: string[] = [];
  let room = beingPrinted.length > PRINTED_DEPTH ? 0 : width - open.length;
  const add = (part: string) => {
    parts.push(part);
    room -= part.length + 2;
  };
  while (room > 0 && parts.length < Math.min(layout.items.length, PRINTED_ITEMS))
    add(printItem(layout, parts.length, room));
  for (const [key, holder] of fields) {
    if (room <= 0 || parts.length < size) break;
    const label = keyLabel(key);
    add(`${label}: ${printProperty(holder, key, room - label.length)}`);
  }
  if (parts.length < total) parts.push(parts.length > 0 ? `… ${total - parts.length} more` : '…');
  else if (layout.opaque) parts.push('<hidden>');
  const padding = layout.kind === 'list' || parts.length === 0 ? '' : ' ';
  return `${open}${padding}${parts.join(', ')}${padding}${close}`;
}

function printFunction(value: Fields): string {
  const kind = /^class\b/.test(Function.prototype.toString.call(value)) ? 'class' : 'Function';
  const name = typeof value['name'] === 'string' && printableClip(value['name'], 80);
  return `[${kind} ${name || '(anonymous)'}]`;
}

function printObject(value: Fields, width: number): string {
  const rule = matcherRuleOf(value);
  if (rule) return printableClip(rule.describe(), width + 20);
  const custom = customTextOf(value, width);
  if (custom !== undefined) return custom;
  if (typeof value === 'function') return printFunction(value);
  if (beingPrinted.includes(value)) return '[Circular]';
  beingPrinted.push(value);
  try {
    return printLayout(layoutOf(value, PRINTED_ITEMS + 1, width, isPrintingPassively), width);
  } finally {
    beingPrinted.pop();
  }
}

/** Stops adding parts once about `width` characters are used. Never throws. */
export function printValue(value: unknown, width: number): string {
  const room = Math.max(Math.floor(width), 20);
  if (Object(value) !== value) return primitiveText(value, room);
  try {
    return printObject(value as Fields, room);
  } catch (error) {
    const reason = briefThrown(error);
    return /revoked/.test(reason) ? '<revoked proxy>' : `<unreadable object: ${reason}>`;
  }
}

/** Prints a value that the test did not ask to see. No getter runs, and a stringifier that throws fails nothing. */
export function printPassively(value: unknown, width: number): string {
  const was = isPrintingPassively;
  isPrintingPassively = true;
  try {
    return printValue(value, width);
  } finally {
    isPrintingPassively = was;
  }
}

/**
 * A value as reports show it: on one line, and bounded in size. It never throws.
 *
 * @example
 * stringify(new Set(['tea'])) // => 'Set(1) { "tea" }'
 */
export function stringify(value: unknown): string {
  if (typeof DISABLE === 'undefined' || !DISABLE) return printValue(value, PRINTED_WIDTH);
  return '';
}
