// Follows an import into its file, to tell whether that file is doctest or re-exports some of its names.

import { clock } from '../../host/clock.ts';
import { readSourceText, statIfPresent } from '../../host/files.ts';
import { isWholeModule } from '../../host/marks.ts';
import { hostPath, hostProcess, stampOfStats, withForwardSlashes } from '../../host/node.ts';
import { holdsOnlyOwnCode } from '../../host/self.ts';
import { pathOfModule } from '../../host/urls.ts';
import { barrelNames } from '../../transform/barrels.ts';
import { possiblyPassedOn } from '../../transform/hints.ts';
import { type ApiRoute, isFrameworkSource, type ModuleInspector } from '../../transform/specifiers.ts';
import { findPackageFolder, packageOf } from '../project/packages.ts';
import { type ImportKind, resolveImport } from '../resolve/paths.ts';
import { IN_NODE_MODULES, SOURCE_FILE } from '../source.ts';
import { isInOwnPackage } from '../state.ts';

/** What is known of a file that some import has led to. */
interface InspectedModule {
  /** A barrel's `home` is an absolute path here. */
  route: ApiRoute;
  /** The file itself and the barrels behind it, each with its time and size. */
  stamps: Map<string, string>;
}

/** One descent through re-exports. */
interface BarrelWalk {
  /** The result for each file. It is `undefined` while the walk is still within that file. */
  seen: Map<string, InspectedModule | undefined>;
  hasCycle: boolean;
}

/** An index may re-export thousands of files. Results are kept until no import has been inspected for this long. */
const PAUSE_MILLISECONDS = 1000;
let lastInspection = 0;

const inspectedModules = /* @__PURE__ */ new Map<string, InspectedModule>();

/** Whether to follow the imports of a file: any file of the project, or of a dependency that depends on doctest. */
export function isFollowed(file: string): boolean {
  if (!IN_NODE_MODULES.test(file)) return true;
  const fields = Object.entries(packageOf(hostPath().dirname(file)) ?? {});
  return fields.some(([field, names]) => field.endsWith('ependencies') && 'inline-doctest' in Object(names));
}

/** The source file that an import leads to. An import that cannot be resolved gives nothing; loading will report it. */
export function importedFile(specifier: string, importer: string, how: ImportKind = 'import'): string | undefined {
  const isNamed = specifier.includes('doctest');
  try {
    if (!isNamed && !isFollowed(importer)) return undefined;
    const file = resolveImport(pathOfModule(specifier.replace(/\?.*/, '')), importer, how);
    return file && (SOURCE_FILE.test(file) || isNamed) ? file : undefined;
  } catch {
    // A package may offer a name to `require` alone.
    return how === 'import' ? importedFile(specifier, importer, 'require') : undefined;
  }
}

/** Whether a file is a copy of doctest. `read` gives its text. */
export function isCopyOfApi(file: string, read: () => string): boolean {
  if (holdsOnlyOwnCode(file) || isInOwnPackage(file)) return true;
  // An application's bundle may contain doctest too, but exports its own names. So check the file's name as well.
  if (/^doctest\./.test(hostPath().basename(file))) return isFrameworkSource(read());
  return isFollowed(file) && isWholeModule(read());
}

function readModule(file: string, walk: BarrelWalk): InspectedModule {
  const module: InspectedModule = { route: false, stamps: new Map([[file, stampOfStats(statIfPresent(file))]]) };
  let source: string | undefined;
  const read = (): string => (source ??= readSourceText(file));
  if (isCopyOfApi(file, read)) return { ...module, route: true };
  if (!isFollowed(file)) return module;
  let home: string | undefined;
  const inspect: ModuleInspector = (specifier) => {
    const [target, { route, stamps } = {} as Partial<InspectedModule>] = followImport(specifier, file, walk);
    if (route) home ??= route === true ? target : route.home;
    for (const [other, stamp] of route ? stamps! : []) module.stamps.set(other, stamp);
    return route;
  };
  const leadsOn = (specifier: string) => inspect(specifier) ?? specifier.includes('doctest');
  const names = possiblyPassedOn(read(), file).some(leadsOn) ? barrelNames(read(), file, inspect) : undefined;
  if (names) module.route = { names, home };
  return module;
}

function inspectModule(file: string, walk: BarrelWalk): InspectedModule | undefined {
  if (holdsOnlyOwnCode(file) || isInOwnPackage(file)) return { route: true, stamps: new Map() };
  if (walk.seen.has(file)) {
    walk.hasCycle ||= !walk.seen.get(file);
    return walk.seen.get(file);
  }
  const known = inspectedModules.get(file);
  if (known && [...known.stamps].every(([other, stamp]) => stampOfStats(statIfPresent(other)) === stamp)) return known;
  walk.seen.set(file, undefined);
  const module = readModule(file, walk);
  walk.seen.set(file, module);
  return module;
}

function followImport(
  specifier: string,
  importer: string,
  walk: BarrelWalk,
): [string?, (InspectedModule | undefined)?] {
  try {
    const file = importedFile(specifier, importer);
    return file ? [file, inspectModule(file, walk)] : [];
  } catch {
    // An unreadable file is judged like a missing one.
    return [];
  }
}

/** The specifier by which `importer` can import the copy of doctest that is in `file`. */
function specifierOfHome(file: string | undefined, importer: string): string {
  const folder = hostPath().dirname(importer);
  if (!file || (isInOwnPackage(file) && findPackageFolder('inline-doctest', folder))) return 'inline-doctest';
  const whole = file.replace(/pieces[\\/]index(?=\.[cm]js$)/, 'doctest');
  return `./${withForwardSlashes(hostPath().relative(folder, whole))}`;
}

/** Called for each barrel that a result depends on, for a bundler that keeps results until their files change. */
export type BarrelWatcher = (file: string) => void;

export function inspectorFor(path: string, watch?: BarrelWatcher): ModuleInspector {
  const answers = new Map<string, ApiRoute | undefined>();
  const answer = (specifier: string): ApiRoute | undefined => {
    const importer = hostPath().resolve(pathOfModule(path));
    const walk: BarrelWalk = { seen: new Map(), hasCycle: false };
    if (clock.now() - lastInspection > PAUSE_MILLISECONDS) inspectedModules.clear();
    const [file, module] = followImport(specifier, importer, walk);
    lastInspection = clock.now();
    // Do not cache the inner files of a cycle: each was judged without the names of the files around it.
    for (const [other, found] of walk.seen) {
      if (found && (other === file || !walk.hasCycle || !module?.route)) inspectedModules.set(other, found);
    }
    if (typeof module?.route !== 'object') return module?.route;
    for (const barrel of module.stamps.keys()) watch?.(barrel);
    const { names, home } = module.route;
    return {
      names,
      get home() {
        return specifierOfHome(home, importer);
      },
    };
  };
  return (specifier) => {
    if (hostProcess && !answers.has(specifier)) answers.set(specifier, answer(specifier));
    return answers.get(specifier);
  };
}

/** What a compiled file depends on besides its text: each import that was looked into, with what was found. */
export type ApiInputs = Record<string, string>;

function describeRoute(route: ApiRoute | undefined): string {
  return typeof route === 'object' ? [...route.names].join(' ') : `${route}`;
}

export function notingInspector(file: string, inputs: ApiInputs): ModuleInspector {
  const inspect = inspectorFor(file);
  return (specifier) => {
    inputs[specifier] = describeRoute(inspect(specifier));
    return inspect(specifier);
  };
}

export function apiInputsHold(inputs: ApiInputs, file: string): boolean {
  return Object.keys(inputs).every((specifier) => describeRoute(inspectorFor(file)(specifier)) === inputs[specifier]);
}
