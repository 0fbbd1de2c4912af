// Has Vite compile one module, after its assertions have been decomposed.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import { type OffsetTrace, readMappings, traceEdits, traceTokens } from '../../load/compile/offsets.ts';
import type { DialectOutput } from '../../load/dialect.ts';
import { inspectorFor } from '../../load/identify.ts';
import { errorInFile, IN_NODE_MODULES, SOURCE_FILE } from '../../load/source.ts';
import { applyEdits, lineOfOffset, lineStartsOf, type SourceEdit } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import { decompositionEdits } from '../../transform/decompose.ts';
import { blankedText } from '../../transform/erase.ts';
import { mayReachApi } from '../../transform/hints.ts';
import { COMPONENT_FILE, componentScripts } from '../../transform/strip/components.ts';
import { askVite } from './client.ts';
import type { ViteSetup } from './protocol.ts';

/** Of a component, only one script is decomposed, since the names that this adds would meet in the compiled module. */
function editsBeforeVite(source: string, file: string): SourceEdit[] {
  if (IN_NODE_MODULES.test(file)) return [];
  const inspect = inspectorFor(file);
  const scripts = COMPONENT_FILE.test(file) ? componentScripts(source) : [{ start: 0, end: source.length }];
  for (const { start, end } of scripts) {
    const script = blankedText(source.slice(0, start)) + source.slice(start, end);
    // If it does not parse, the plugins may still know the syntax, or else they say what is wrong.
    const p = mayReachApi(script, inspect) && parseSource(script, file, false);
    const edits = !p || 'reason' in p ? [] : decompositionEdits(p, file, inspect);
    // What is added after the script must not move the markup, whose lines a compiler names in its errors.
    const hasRoom = end < source.length && /\n\s*$/.test(script);
    const fitted = (edit: SourceEdit) =>
      hasRoom && edit.start === end ? { ...edit, text: `;${edit.text.trim()}` } : edit;
    if (edits.length > 0) return edits.map(fitted);
  }
  return [];
}

/** Without a source map, Vite too takes it that no line has moved. */
function traceByLines(code: string, input: string): OffsetTrace {
  const [codeLines, inputLines] = [lineStartsOf(code), lineStartsOf(input)];
  return (offset) => {
    const index = lineOfOffset(codeLines, offset) - 1;
    if (index >= inputLines.length) return -1;
    return Math.min(inputLines[index]! + offset - codeLines[index]!, (inputLines[index + 1] ?? input.length + 1) - 1);
  };
}

/** `key` is what the runner calls the module, and `id` what Vite does. */
export function compileThroughVite(setup: ViteSetup, isClient: boolean, key: string, id: string): DialectOutput {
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
      const toSource = traceEdits(edits);
      return (offset) => (toInput(offset) >= 0 ? toSource(toInput(offset)) : -1);
    },
  };
}

/** The source's line for one of the compiled code. The last token of a line is mapped more often than the first. */
export function lineInSource({ source, code, trace }: DialectOutput, line: number): number {
  const end = lineStartsOf(code)[line] ?? code.length;
  return lineOfOffset(lineStartsOf(source), Math.max(trace()(end - 2), 0));
}
