// Has Vite compile one module, after its assertions have been decomposed.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import type { Precompiled } from '../../load/compile/rules.ts';
import { inspectorFor } from '../../load/search/identify.ts';
import { errorInFile, IN_NODE_MODULES, SOURCE_FILE } from '../../load/source.ts';
import { applyEdits, lineOfOffset, lineStartsOf, type SourceEdit, sortEdits } from '../../syntax/edits.ts';
import { chainedTrace, type OffsetTrace, readMappings, traceEdits, traceTokens } from '../../syntax/maps.ts';
import { parseSource } from '../../syntax/parse.ts';
import { decompositionEdits } from '../../transform/decompose.ts';
import { mayReachApi } from '../../transform/hints.ts';
import { COMPONENT_FILE, componentScripts, withMarkupBlanked } from '../../transform/strip/components.ts';
import { askVite } from './client.ts';
import type { ViteSetup } from './protocol.ts';

/** Where to put the code that decomposing adds at the end: in the module-level script, which both scripts can see. */
function endOfModuleScript(source: string, file: string): number {
  const scripts = componentScripts(source);
  const isOfModule = ({ start }: { start: number }): boolean => {
    const tag = source.slice(source.lastIndexOf('<script', start - 1), start);
    return file.endsWith('.vue') ? !/\ssetup\b/.test(tag) : /\bmodule\b/.test(tag);
  };
  return (scripts.find(isOfModule) ?? scripts[0]!).end;
}

function editsBeforeVite(source: string, file: string): SourceEdit[] {
  if (IN_NODE_MODULES.test(file)) return [];
  const inspect = inspectorFor(file);
  const code = withMarkupBlanked(source, file);
  // Leave a file that does not parse to the plugins. They may know its syntax, and otherwise report the error.
  const p = mayReachApi(code, inspect) && parseSource(code, file, false);
  const edits = !p || 'reason' in p ? [] : decompositionEdits(p, file, inspect);
  if (edits.length === 0 || !COMPONENT_FILE.test(file)) return edits;
  const end = endOfModuleScript(source, file);
  const { text } = edits.pop()!;
  // The added code must not move the markup, whose line numbers a compiler gives in its errors.
  const hasLine = /\n\s*$/.test(source.slice(0, end));
  return sortEdits([...edits, { start: end, end, text: hasLine ? `;${text.trim()}` : text }]);
}

/** Without a source map, assume that no line has moved, as Vite does. */
function traceByLines(code: string, input: string): OffsetTrace {
  const [codeLines, inputLines] = [lineStartsOf(code), lineStartsOf(input)];
  return (offset) => {
    const index = lineOfOffset(codeLines, offset) - 1;
    if (index >= inputLines.length) return -1;
    return Math.min(inputLines[index]! + offset - codeLines[index]!, (inputLines[index + 1] ?? input.length + 1) - 1);
  };
}

/** `key` is what the runner calls the module, and `id` what Vite does. */
export function compileThroughVite(setup: ViteSetup, isClient: boolean, key: string, id: string): Precompiled {
  // Vue makes a module of its own from a script with JSX, and maps that to the text that it was given for the component.
  const file = key.replace(/\?vue&type=script.*/s, '');
  const isText = (SOURCE_FILE.test(file) || COMPONENT_FILE.test(file)) && statIfPresent(file);
  const source = isText ? readSourceText(file) : undefined;
  const planned = source === undefined ? [] : editsBeforeVite(source, file);
  const text = source && applyEdits(source, planned);
  const { code, mappings, isLoaded } = askVite('compile', setup, isClient, id, text);
  if (code === text && COMPONENT_FILE.test(file)) {
    throw errorInFile("no plugin in Vite's configuration compiles this kind of file", file, 1);
  }
  if (source === undefined) return { source: code, code, trace: () => (offset) => offset };
  // A plugin that loads a file by itself has not seen the edits.
  const edits = isLoaded && file === key ? [] : planned;
  return {
    source,
    code,
    trace() {
      const input = applyEdits(source, edits);
      const toInput = mappings ? traceTokens(readMappings(mappings, code, input)) : traceByLines(code, input);
      return chainedTrace(toInput, traceEdits(edits));
    },
  };
}

/**
 * Maps a line of the compiled code to the source. It goes by the line's last token, which is mapped more often than the
 * first.
 */
export function lineInSource({ source, code, trace }: Precompiled, line: number): number {
  const end = lineStartsOf(code)[line] ?? code.length;
  return lineOfOffset(lineStartsOf(source), Math.max(trace()(end - 2), 0));
}
