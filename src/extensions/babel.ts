// `inline-doctest/babel`: a plugin for Babel and Metro that strips the tests before Babel parses a file.

import { complain } from '../host/complain.ts';
import { hostPath } from '../host/node.ts';
import { lineStartsOf, positionOfOffset } from '../syntax/edits.ts';
import { traceEdits } from '../syntax/maps.ts';
import { type CompilerMap, withBlankedSources } from '../tools/maps.ts';
import { blankedSource, type StrippedSource, stripSource, warningLines } from '../tools/stripped.ts';

// Babel's types are described only as far as they are used.
interface BabelNode {
  start: number;
  end: number;
  loc?: object;
}

interface BabelTree extends BabelNode {
  comments?: BabelNode[];
  program: BabelNode & { extra?: { withoutTests?: string } };
}

interface BabelFile {
  ast: BabelTree;
  code: string;
  opts: { filename?: string };
  inputMap?: { sourcemap: CompilerMap } | null;
}

interface BabelApi {
  types: { traverseFast(tree: BabelTree, visit: (node: BabelNode) => void): void };
}

/** Gives each node the place that it has in the author's text, which Babel's errors and source maps then use. */
function restorePlaces({ types }: BabelApi, tree: BabelTree, { source, edits }: StrippedSource): void {
  const originOf = traceEdits(edits);
  const lineStarts = lineStartsOf(source);
  const placeOf = (index: number) => {
    const { line, column } = positionOfOffset(lineStarts, index);
    return { line, column: column - 1, index };
  };
  const nodes = new Set(tree.comments);
  types.traverseFast(tree, (node) => void nodes.add(node));
  for (const node of nodes) {
    // Metro relies on the program beginning where the file does, even if the first statement was stripped.
    node.start = node === tree || node === tree.program ? 0 : originOf(node.start);
    node.end = Math.max(node.start, originOf(node.end - 1) + 1);
    node.loc = { ...node.loc, start: placeOf(node.start), end: placeOf(node.end) };
  }
}

export function babelPlugin(api: BabelApi): object {
  return {
    name: 'inline-doctest',
    parserOverride(
      source: string,
      options: { sourceFileName?: string; sourceType?: string },
      parse: (code: string, options: object) => BabelTree,
    ) {
      const path = options.sourceFileName ?? 'unknown';
      const stripped = stripSource(source, path, { isKnownModule: () => options.sourceType === 'module' });
      for (const warning of warningLines(stripped, path)) complain(warning, 'WARNING');
      if (stripped.edits.length === 0) return undefined;
      const tree = parse(stripped.code, options);
      restorePlaces(api, tree, stripped);
      // Store this in the tree, since a tool may parse in one call and transform in another, as Metro does.
      tree.program.extra = { ...tree.program.extra, withoutTests: blankedSource(stripped) };
      return tree;
    },
    pre(file: BabelFile) {
      const path = file.opts.filename ?? 'unknown';
      const blanked = file.ast.program.extra?.withoutTests;
      if (blanked !== undefined) {
        // Babel copies this text into the source map.
        file.code = blanked;
        if (file.inputMap)
          file.inputMap.sourcemap = withBlankedSources(file.inputMap.sourcemap, hostPath().dirname(path));
      } else if (stripSource(file.code ?? '', path).edits.length > 0) {
        throw new Error(
          'inline-doctest/babel cannot strip the tests from a file that another parser has read. In Metro, set transformer.hermesParser to false',
        );
      }
    },
    visitor: {},
  };
}
