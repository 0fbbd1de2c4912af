// Objects of well-known libraries whose properties say too little, as in jsdom, or too much, as in Immutable.

import type { Fields, LibraryKind } from './classes.ts';
import { firstItems, MAX_EXPOSED_ITEMS } from './contents.ts';

/**
 * The state to compare in place of an object's properties. `properties` means that the properties show all of it,
 * `hidden` that it cannot be seen, and `undefined` that the usual rules apply.
 */
type LibraryState = Fields | 'properties' | 'hidden' | undefined;

function markupOf(node: Fields): unknown {
  if (node['nodeName'] === '#comment') return `<!--${node['nodeValue']}-->`;
  // happy-dom gives an attribute no `nodeValue`.
  if (node['nodeType'] === 2) return node['value'];
  return node['outerHTML'] ?? node['nodeValue'] ?? Array.from(node['childNodes'] as Fields[], markupOf).join('');
}

/**
 * A node's markup, plus what markup leaves out: typed or ticked values, shadow trees, and properties set on the node.
 */
function nodeState(node: Fields): Fields {
  const state: Fields = { nodeName: node['nodeName'], markup: markupOf(node) };
  const inside = (node as { querySelectorAll?(selector: string): Iterable<Fields> }).querySelectorAll?.('*') ?? [];
  for (const [index, element] of [node, ...inside].entries()) {
    const name = String(element['nodeName']).toLowerCase();
    const isControl = /^(input|textarea|option)$/.test(name);
    for (const key of isControl ? ['value', 'checked', 'selected', 'indeterminate'] : ['shadowRoot']) {
      const value = element[key] ?? false;
      if (value !== false) state[index === 0 ? key : `${key} of ${name}, element ${index}`] = value;
    }
  }
  for (const key of Object.keys(node)) state[key] = node[key];
  return state;
}

/** Of jsdom's objects, only the lists and maps show their state as properties. */
function wrapperState(value: Fields, isBranded: boolean): LibraryState {
  const symbols = Object.getOwnPropertySymbols(value);
  const isMap = value[Symbol.toStringTag] === 'DOMStringMap';
  const isJsdoms = symbols.some((key) => key.description === 'impl') || ((isBranded || isMap) && symbols.length === 0);
  if (!isJsdoms) return undefined;
  if (typeof value['toJSON'] === 'function') return { 'toJSON()': value['toJSON']() };
  // A list shows its state as properties. A style does not: its items are only the names of the CSS properties it sets.
  if (isMap || ('length' in value && Symbol.iterator in value && !('cssText' in value))) return 'properties';
  return 'length' in value ? undefined : 'hidden';
}

/** The items of an Immutable collection. Its fields will not do, as they also record how it was built and hashed. */
function immutableState(value: Fields): Fields | undefined {
  const items = firstItems(value as unknown as Iterable<[unknown, unknown]>, MAX_EXPOSED_ITEMS);
  if (items.length === MAX_EXPOSED_ITEMS) return undefined;
  if (value['@@__IMMUTABLE_ORDERED__@@'] || value['@@__IMMUTABLE_RECORD__@@']) return { '[...]': items };
  return { '[...]': value['@@__IMMUTABLE_KEYED__@@'] ? new Map(items) : new Set(items) };
}

export function libraryState(value: Fields, kind: LibraryKind): LibraryState {
  if (kind === 'node') return nodeState(value);
  return kind === 'immutable' ? immutableState(value) : wrapperState(value, kind === 'branded');
}
