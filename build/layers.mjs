// The layers of src/, and the check that every import leads downward. docs/architecture.md gives the reasons.

/** Lowest first. A folder imports from itself and from lower rows, never from a neighbour in its own row. */
const LAYERS = [
  ['shared.ts', 'errors.ts', 'hash.ts', 'version.ts', 'installed.ts'],
  ['syntax/'],
  ['host/', 'events.ts', 'options/', 'values/'],
  ['model/', 'transform/'],
  ['api/', 'load/', 'reporters/'],
  ['run/'],
  ['features/*/', 'process/'],
  ['modes/vite/'],
  ['modes/*/', 'tools/'],
  ['cli/'],
  ['index.ts', 'extensions/'],
];

/** The layers within load/. They hold for values only, since the loader's state names the types of all its parts. */
const LOADER_LAYERS = [
  ['source.ts', 'globals.ts', 'inherited.ts', 'cache.ts', 'rules.ts', 'walk/'],
  ['project/'],
  ['state.ts', 'adapters/'],
  ['peers.ts', 'resolve/'],
  ['search/', 'workers.ts'],
  ['compile/'],
  ['runner/'],
  ['loader.ts'],
].map((row) => row.map((name) => `load/${name}`));

/** Lower, and yet out of bounds: the run is handed its loader and reporters, and the transform is handed its files. */
const UNKNOWN_TO = { 'run/': ['load/', 'reporters/'], 'transform/': ['host/'] };

const MAY_ASK_FOR_RUNTIME = /^(host|load\/adapters)\//;

function placeOf(name, layers) {
  for (const [row, patterns] of layers.entries()) {
    for (const pattern of patterns) {
      const folder = new RegExp(`^${pattern.replace('.', '\\.').replace('*', '[^/]+')}`).exec(name)?.[0];
      if (folder) return { row, folder };
    }
  }
  throw new Error(`src/${name} is in no layer: move it, or add its folder to build/layers.mjs`);
}

function faultsOf({ name, imports }) {
  return imports.flatMap(({ part, names, types = [] }) => {
    const isInLoader = name.startsWith('load/') && part.startsWith('load/');
    const [from, to] = [name, part].map((one) => placeOf(one, isInLoader ? LOADER_LAYERS : LAYERS));
    if (names.includes('hostRuntime') && !MAY_ASK_FOR_RUNTIME.test(name)) {
      return `src/${name} asks which runtime this is, which only host/ and load/adapters/ may do`;
    }
    if (to.folder === from.folder || (isInLoader && types.length === names.length)) return [];
    if (to.row >= from.row) return `src/${name} imports ${part}, but ${to.folder} is not below ${from.folder}`;
    if (UNKNOWN_TO[from.folder]?.includes(to.folder)) {
      return `src/${name} imports ${part}, but ${from.folder} must know nothing of ${to.folder}`;
    }
    return [];
  });
}

export function refuseUpwardImports(parts) {
  const faults = parts.flatMap(faultsOf);
  if (faults.length > 0) throw new Error(faults.join('\n'));
}
