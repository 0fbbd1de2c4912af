// Objects of well-known libraries whose properties say too little, as in jsdom, or too much, as in Immutable.

import type { Fields, LibraryKind } from './classes.ts';
import { firstItems, MAX_EXPOSED_ITEMS } from './contents.ts';

function markupOf(node: Fields): unknown {
  if (node['nodeName'] === '#comment') return `<!--${node['nodeValue']}-->`;
  // happy-dom gives an attribute no `nodeValue`.
  if (node['nodeType'] === 2) return node['value'];
  return node['outerHTML'] ?? node['nodeValue'] ?? Array.from(node['childNodes'] as Fields[], markupOf).join('');
}

/** Markup leaves out what was typed or ticked, shadow trees, and properties that were set on the node. */
function nodeState(node: Fields): Fields {
  const state: Fields = { nodeName: node['nodeName'], markup: markupOf(node) };
  const inside = (node as { querySelectorAll?(selector: string): Iterable<Fields> }).querySelectorAll?.('*') ?? [];
  for (const [index, element] of [node, ...inside].entries()) {
    const name = String(element['nodeName']).toLowerCase();
    for (const key of /^(input|textarea|option)$/.test(name)
      ? ['value', 'checked', 'selected', 'indeterminate']
      : ['shadowRoot']) {
      const value = element[key] ?? false;
      if (value !== false) state[index === 0 ? key : `${key} of ${name}, element ${index}`] = value;
    }
  }
  for (const key of Object.keys(node)) state[key] = node[key];
  return state;
}

/** jsdom keeps the state of each object under a hidden symbol. Only its lists and maps show theirs as properties. */
function wrapperState(value: Fields): Fields | 'hidden' | undefined {
  if (!Object.getOwnPropertySymbols(value).some((key) => key.description === 'impl')) return undefined;
  if (typeof value['toJSON'] === 'function') return { 'toJSON()': value['toJSON']() };
  return 'length' in value || value[Symbol.toStringTag] === 'DOMStringMap' ? undefined : 'hidden';
}

/** The fields of a collection also record how it was built, and whether it has been hashed. */
function immutableState(value: Fields): Fields | undefined {
  const items = firstItems(value as unknown as Iterable<[unknown, unknown]>, MAX_EXPOSED_ITEMS);
  if (items.length === MAX_EXPOSED_ITEMS) return undefined;
  if (value['@@__IMMUTABLE_ORDERED__@@'] || value['@@__IMMUTABLE_RECORD__@@']) return { '[...]': items };
  return { '[...]': value['@@__IMMUTABLE_KEYED__@@'] ? new Map(items) : new Set(items) };
}

/** What stands in place of the properties of `value`; `undefined` where it is read like any other object. */
export function libraryState(value: Fields, kind: LibraryKind): Fields | 'hidden' | undefined {
  if (kind === 'node') return nodeState(value);
  return kind === 'immutable' ? immutableState(value) : wrapperState(value);
}
