// Finds the imports that `tsc` leaves out because they bring only types or `const enum`s.
//
// Mostly the project's own modules show what a name is. Where they do not, the file is compiled by TypeScript itself.

import { hostPath } from '../../host/node.ts';
import type { ImportedName } from '../../transform/modules/enums.ts';
import { exportTableOf, type ModuleShape } from '../../transform/modules/shape.ts';
import { notedKey } from '../resolve/keys.ts';
import { isEvaluatedHere } from '../resolve/rules.ts';
import { IN_NODE_MODULES, TYPES_FILE, TYPESCRIPT_FILE } from '../source.ts';
import { loaderState } from '../state.ts';
import { moduleAsWritten } from './modules.ts';
import type { CompiledModule } from './script.ts';
import { stampOfFiles } from './typed.ts';

/** A `type` is whatever a module does not export at run time. A `const enum` counts as `unknown`. */
type NameKind = 'value' | 'type' | 'unknown';

const requestedFiles = /* @__PURE__ */ new WeakMap<ModuleShape, Map<string, string | undefined>>();

function requestedFile(specifier: string, importer: string, shape: ModuleShape): string | undefined {
  const known = requestedFiles.get(shape) ?? new Map<string, string | undefined>();
  requestedFiles.set(shape, known);
  if (!known.has(specifier)) {
    try {
      known.set(specifier, specifier ? notedKey(specifier, importer).split('\0')[0] : undefined);
    } catch {
      // The import may lead only to type declarations, and to no code.
      known.set(specifier, undefined);
    }
  }
  return known.get(specifier);
}

function kindOfExport(file: string | undefined, name: string, seen: Set<string>): NameKind {
  if (!file || TYPES_FILE.test(file)) return 'unknown';
  if (!hostPath().isAbsolute(file) || name === '*') return 'value';
  // JavaScript may have a `.d.ts` file beside it. By custom, the types and enums there begin with a capital.
  if (IN_NODE_MODULES.test(file) || !TYPESCRIPT_FILE.test(file) || !isEvaluatedHere(file))
    return /^[A-Z]/.test(name) ? 'unknown' : 'value';
  if (seen.size === seen.add(`${file}\0${name}`).size) return 'type';
  let shape: ModuleShape | undefined;
  try {
    shape = moduleAsWritten(file)?.shape;
  } catch {
    // The module will be loaded later, and its error reported then.
  }
  if (!shape || shape.assignsExports) return 'value';
  const { own, passedOn } = exportTableOf(shape);
  if (own.has(name)) return shape.constEnums?.includes(shape.exports[own.get(name)!]![2]) ? 'unknown' : 'value';
  const follow = (request: number, outer: string) =>
    kindOfExport(requestedFile(shape.requests[request]![0], file, shape), outer, seen);
  const [, outer, request] = passedOn.get(name) ?? [];
  if (outer !== undefined) return follow(request!, outer);
  let kind: NameKind = 'type';
  for (const star of shape.stars) {
    const next = follow(star, name);
    if (next === 'value') return next;
    if (next === 'unknown') kind = next;
  }
  return kind;
}

/** For each request that is there only to pass names on, those names. */
function namesPassedOn({ reexports, imports, stars }: ModuleShape): Map<number, string[]> {
  const names = new Map<number, string[]>();
  for (const [, outer, request] of reexports) names.set(request, [...(names.get(request) ?? []), outer]);
  for (const request of [...imports.map(([, request]) => request), ...stars]) names.delete(request);
  return names;
}

/** The name and the key under which the cache remembers that TypeScript took an import for a value. */
function valueEntry(file: string, name: string): [string, string[]] {
  return [`value ${name} ${file}`, [name, file, stampOfFiles([file])]];
}

/** `compileWithTypes` is called only where the modules that `file` imports leave a doubt. */
export function withElision(
  file: string,
  asWritten: CompiledModule,
  compileWithTypes: () => CompiledModule,
): CompiledModule {
  const { shape } = asWritten;
  if (asWritten.isCompiledWithTypes) return asWritten;
  const { cache } = loaderState();
  const kindOf = ([specifier, name]: ImportedName): NameKind => {
    const target = requestedFile(specifier, file, shape);
    const kind = kindOfExport(target, name, new Set());
    return kind === 'unknown' && target && cache?.get(...valueEntry(target, name)) ? 'value' : kind;
  };
  const doubts = shape.possibleConstEnums!.filter((imported) => kindOf(imported) !== 'value');
  const elided = new Set<number>();
  for (const [request, names] of namesPassedOn(shape)) {
    const imported = names.map((name): ImportedName => [shape.requests[request]![0], name]);
    if (imported.some((one) => kindOf(one) === 'value')) continue;
    if (imported.every((one) => kindOf(one) === 'type')) elided.add(request);
    else doubts.push(...imported);
  }
  if (doubts.length === 0) return elided.size > 0 ? { ...asWritten, elided } : asWritten;

  const typed = compileWithTypes();
  const { possibleConstEnums = [], reexports, requests } = typed.shape;
  const kept = [...possibleConstEnums, ...reexports.map(([, name, request]) => [requests[request]![0], name])].map(
    String,
  );
  for (const [specifier, name] of typed.isCompiledWithTypes ? doubts : []) {
    const target = requestedFile(specifier, file, shape);
    if (target && kept.includes(`${[specifier, name]}`)) cache?.set(...valueEntry(target, name), () => []);
  }
  return typed.isCompiledWithTypes ? typed : { ...asWritten, elided };
}
