// DOM nodes in the text of a snapshot. Users have stored what this writes, so it must not change.

import { inSnapshotOrder, snapshotEscaped, snapshotQuoted, snapshotString } from './characters.ts';

export interface SnapshotNode {
  nodeType: number;
  nodeName: string;
  nodeValue: string | null;
  childNodes?: Iterable<SnapshotNode>;
  /** The remaining fields exist only on elements. */
  localName?: string;
  prefix?: string | null;
  attributes?: Iterable<{ name: string; value: string }>;
  shadowRoot?: SnapshotNode | null;
  content?: SnapshotNode;
  type?: string;
  value?: string;
  defaultValue?: string;
  checked?: boolean;
  indeterminate?: boolean;
  selected?: boolean;
}

const NODE_TYPES = { element: 1, attribute: 2, text: 3, comment: 8, doctype: 10 };

/** What was typed, ticked or chosen, which no attribute shows. */
function controlState(node: SnapshotNode): string[] {
  const { localName, value = '' } = node;
  if (localName === 'option') return node.selected ? ['.selected'] : [];
  if (localName !== 'input' && localName !== 'textarea') return [];
  if (node.type === 'checkbox' || node.type === 'radio') {
    return (['checked', 'indeterminate'] as const).filter((key) => node[key]).map((key) => `.${key}`);
  }
  return value === node.defaultValue ? [] : [`.value=${snapshotQuoted(value)}`];
}

/** Adjacent text nodes are joined, since only a framework can tell them from a single one. */
function childrenOfNode(node: SnapshotNode): (SnapshotNode | string)[] {
  const children: (SnapshotNode | string)[] = node.shadowRoot ? [node.shadowRoot] : [];
  for (const child of ((node.localName === 'template' && node.content) || node).childNodes ?? []) {
    if (child.nodeType !== NODE_TYPES.text) children.push(child);
    else if (child.nodeValue)
      children.push((typeof children.at(-1) === 'string' ? children.pop() : '') + child.nodeValue);
  }
  return children;
}

function tagOfNode(node: SnapshotNode): string {
  if (node.nodeType === NODE_TYPES.element) return node.prefix ? `${node.prefix}:${node.localName}` : node.localName!;
  return node.nodeType === 9 ? '#document' : 'host' in node ? '#shadow-root' : '#document-fragment';
}

export function snapshotMarkup(node: SnapshotNode, indent: string): string {
  const { nodeType, nodeName, nodeValue } = node;
  if (nodeType === NODE_TYPES.comment) return `<!-- ${snapshotQuoted(nodeValue!)} -->`;
  if (nodeType === NODE_TYPES.doctype) return `<!doctype ${snapshotEscaped(nodeName)}>`;
  if (nodeType === NODE_TYPES.attribute)
    return `<#attribute ${snapshotEscaped(node.localName!)}=${snapshotQuoted(node.value!)} />`;
  if (nodeType > NODE_TYPES.attribute && nodeType < NODE_TYPES.comment) {
    return `<${snapshotEscaped(nodeName)} ${snapshotQuoted(nodeValue!)} />`;
  }
  const tag = snapshotEscaped(tagOfNode(node));
  const attributes = inSnapshotOrder([...(node.attributes ?? [])], ({ name }) => name).map(
    ({ name, value }) => `${snapshotEscaped(name)}=${snapshotQuoted(value)}`,
  );
  const opening = [tag, ...attributes, ...controlState(node)].join(' ');
  const children = childrenOfNode(node);
  const inner = `${indent}  `;
  const lines = children.map((child) =>
    typeof child === 'string' ? snapshotString(child, inner) : snapshotMarkup(child, inner),
  );
  if (lines.length === 0) return `<${opening} />`;
  const isShort = lines.length === 1 && typeof children[0] === 'string' && !lines[0]!.includes('\n');
  return `<${opening}>${isShort ? lines[0] : `\n${inner}${lines.join(`\n${inner}`)}\n${indent}`}</${tag}>`;
}
