// Evaluates code that was cut out of a file, such as an example, as if it were a module at that file's path.

import { applyEdits, lineStartsOf, positionOfOffset, type SourceEdit } from '../../syntax/edits.ts';
import { traceEdits } from '../../syntax/maps.ts';
import { compileFunction } from '../adapters/engine.ts';
import { analyseModule } from '../compile/compile.ts';
import type { ModuleFunction } from '../compile/script.ts';
import { asLoader, loaderState, noteImport } from '../state.ts';
import { evaluateModule } from './evaluate.ts';
import { findModule } from './records.ts';

/** `code` has the lines of `file`, less a `margin`. The extension of `name` is its language. */
export interface Snippet {
  file: string;
  name: string;
  code: string;
  margin: number;
}

/** The code sees the properties of `scope` as variables. The module is neither cached nor counted for coverage. */
export function evaluateSnippet({ file, name, code, margin }: Snippet, edits: SourceEdit[], scope: object) {
  const { generated, generatedScripts, modules } = loaderState();
  const [key, script] = [`${file}\0?${name}`, `${file}?${name}`];
  const { shape, emit } = asLoader(() => analyseModule({ source: applyEdits(code, edits), file: script, home: file }));
  const functionFor = (modes: string): ModuleFunction => {
    const emitted = emit(modes);
    const [prefix, head] = [/^(?:return)?/.exec(emitted.code)![0], '(function(){with(this)return'];
    generatedScripts.set(script, (line, column) => {
      const at = lineStartsOf(emitted.code)[line - 1]! + column - 1 - (line > 1 ? 0 : head.length);
      const offset = traceEdits(edits)(emitted.trace()(at));
      const position = positionOfOffset(lineStartsOf(code), offset);
      return offset >= 0 ? { file, line: position.line, column: position.column + margin } : undefined;
    });
    const { run } = compileFunction(`${prefix}${head}${emitted.code.slice(prefix.length)}})`, script);
    return run.call(scope) as ModuleFunction;
  };
  generated.set(key, { shape, functionFor });
  modules.delete(key);
  // A file that the code reads is attributed to `script`, the name in its stack frames. So link that name to `file`.
  noteImport(script, file);
  return evaluateModule(findModule(key));
}
