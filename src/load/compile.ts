// Turns a source file into the JavaScript that runs: decomposed, without types, in a known module format.

import { readSourceText } from '../host/files.ts';
import { hostPath, hostUrl } from '../host/node.ts';
import { applyEdits, mapEdits } from '../syntax/edits.ts';
import { parseSource } from '../syntax/parse.ts';
import { decompositionEdits } from '../transform/decompose.ts';
import { decomposeForLoader, transformSource } from '../transform/transform.ts';
import { withViteEnvironment } from './assets.ts';
import { eraseTypes, isBeyondErasing, parsesAsCommonJs } from './erase.ts';
import { compileAsideWithEsbuild, compileWithEsbuild, findEsbuild } from './esbuild.ts';
import { apiInputs, inspectorFor, mayUseApi } from './identify.ts';
import { type MappedCode, withInlineMap } from './maps.ts';
import { packageOf } from './packages.ts';
import { errorInFile, IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT } from './source.ts';
import { type CompilerSettings, settingsOf } from './tsconfig.ts';

export type ModuleFormat = 'module' | 'commonjs';

export function decomposeSource(source: string, file: string, withMap: boolean): MappedCode {
  if (IN_NODE_MODULES.test(file)) return { code: source };
  if (!withMap) return { code: decomposeForLoader(source, file, inspectorFor(file)) ?? source };
  const result = transformSource(source, { file }, inspectorFor(file));
  if (!result) return { code: source };
  return { code: result.code, map: JSON.stringify(result.map) };
}

/** The format, where the file's name or its package settles it. */
export function declaredFormat(file: string): ModuleFormat | undefined {
  if (/\.c[jt]s$/.test(file)) return 'commonjs';
  return /\.m[jt]s$/.test(file) || packageOf(hostPath().dirname(file))?.type === 'module' ? 'module' : undefined;
}

export function detectFormat(file: string, code: string): ModuleFormat {
  return (
    declaredFormat(file) ??
    (/\b(?:import|export|await)\b/.test(code) && !parsesAsCommonJs(code) ? 'module' : 'commonjs')
  );
}

/** Under these options a field without a value does not exist at run time, but erasing its type would leave it there. */
function assignsClassFields({ useDefineForClassFields, target = '' }: CompilerSettings): boolean {
  return !(useDefineForClassFields ?? !/^es(?:\d|201\d|202[01])$/i.test(target));
}

/** The stripper moves nothing, so it is given the shorter text, and the edits for the source fit its result. */
function decomposeErased(stripped: string, source: string, file: string, withMap: boolean): MappedCode {
  if (!mayUseApi(source, file)) return { code: stripped };
  if (stripped.length !== source.length) return decomposeSource(stripped, file, withMap);
  const p = parseSource(source, file, false);
  const edits = 'reason' in p ? [] : decompositionEdits(p, file, inspectorFor(file));
  return {
    code: applyEdits(stripped, edits),
    map: withMap ? JSON.stringify(mapEdits(source, file, edits)) : undefined,
  };
}

/** For fewer, starting esbuild a second time costs more than is saved. */
const FILES_WORTH_COMPILING_AHEAD = 20;

const compiledAhead = /* @__PURE__ */ new Map<string, { source: string; code: string }>();

/** Gives esbuild, all at once, the files that are sure to need it: to wait for each in turn takes twice as long. */
export async function compileAhead(files: string[], cwd: string): Promise<void> {
  const needy = files.filter((file) => NOT_PLAIN_JAVASCRIPT.test(file) && isBeyondErasing(file));
  if (needy.length < FILES_WORTH_COMPILING_AHEAD) return;
  const compile = async (file: string): Promise<void> => {
    const esbuild = findEsbuild(file, cwd);
    if (!esbuild) return;
    const source = readSourceText(file);
    const settings = settingsOf(file);
    const { code } = await compileAsideWithEsbuild(esbuild, decomposeSource(source, file, false).code, file, settings);
    compiledAhead.set(file, { source, code });
  };
  // A file that fails here fails again as it loads, and is reported then.
  await Promise.allSettled(needy.map(compile));
}

function compileTypeScript(source: string, file: string, cwd: string, withMap: boolean): MappedCode {
  const ahead = compiledAhead.get(file);
  compiledAhead.delete(file);
  if (ahead?.source === source && !withMap) return { code: ahead.code };
  const settings = settingsOf(file);
  const esbuild = findEsbuild(file, cwd);
  const stripped = eraseTypes(source, file, settings);
  if (typeof stripped === 'string') {
    const differs = assignsClassFields(settings) && /\bclass\b/.test(stripped);
    if (!esbuild || !differs) return decomposeErased(stripped, source, file, withMap);
  } else if (!esbuild) {
    const advice = stripped.isInvalid ? '' : '. Install esbuild to load this file: npm install --save-dev esbuild';
    throw errorInFile(stripped.reason + advice, file, stripped.line);
  }
  return compileWithEsbuild(esbuild, withInlineMap(decomposeSource(source, file, withMap)), file, settings, withMap);
}

/** TypeScript in a CommonJS package is written with `import`, and yet counts on `require` and `__dirname`. */
function withCommonJsNames(code: string, file: string): string {
  const values = {
    require: `globalThis.process.getBuiltinModule('node:module').createRequire(${JSON.stringify(file)})`,
    __dirname: JSON.stringify(hostPath().dirname(file)),
    __filename: JSON.stringify(file),
  };
  const isDeclared = (name: string) =>
    new RegExp(`\\b(?:const|let|var|function|import)\\s+(?:\\{[\\s\\w$,:]*)?\\b${name}\\b`).test(code);
  const missing = Object.entries(values).filter(
    ([name]) => new RegExp(`\\b${name}\\b`).test(code) && !isDeclared(name),
  );
  if (!missing.length || detectFormat(file, code) === 'commonjs') return code;
  return `var ${missing.map(([name, value]) => `${name} = ${value}`)}; ${code.replace(/^#!/, '//')}`;
}

export function compileSource(source: string, file: string, cwd: string, withMap: boolean): MappedCode {
  const isTyped = NOT_PLAIN_JAVASCRIPT.test(file);
  const result = isTyped ? compileTypeScript(source, file, cwd, withMap) : decomposeSource(source, file, withMap);
  if (isTyped && !declaredFormat(file)) result.code = withCommonJsNames(result.code, file);
  if (/\bimport\.meta[\s)?]*\.env\b/.test(result.code) && detectFormat(file, result.code) === 'module') {
    result.code = withViteEnvironment(result.code);
  }
  if (!result.map) return result;
  const sources = [hostUrl().pathToFileURL(file).href];
  return { code: result.code, map: JSON.stringify({ ...JSON.parse(result.map), sources, sourcesContent: [source] }) };
}

/** All that `compileSource` and `detectFormat` depend on, but for the source, this module and the runtime. */
export function compilationInputs(source: string, file: string, cwd: string): string {
  const inputs: unknown[] = [file, declaredFormat(file)];
  inputs.push(apiInputs(source, file));
  if (NOT_PLAIN_JAVASCRIPT.test(file)) {
    inputs.push(findEsbuild(file, cwd)?.version, settingsOf(file));
  }
  return JSON.stringify(inputs);
}
