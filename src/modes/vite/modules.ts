// The modules of one of Vite's environments, under their names in the module runner.
//
// The runner names a module by a path. A module with a query is `file?query`, and a virtual one gets a made-up path.

import { statIfPresent } from '../../host/files.ts';
import { hostPath, isBuiltinModule, withForwardSlashes } from '../../host/node.ts';
import type { Precompiled } from '../../load/compile/rules.ts';
import { codedError } from '../../load/project/packages.ts';
import { STYLESHEET_FILE } from '../../load/runner/assets.ts';
import { type ErrorPlace, IN_NODE_MODULES, placeOfError } from '../../load/source.ts';
import { noteImport } from '../../load/state.ts';
import { COMPONENT_FILE } from '../../transform/strip/components.ts';
import { askVite } from './client.ts';
import { compileThroughVite, lineInSource } from './compile.ts';
import { fitsPackageRule, isForBundlers } from './packages.ts';
import type { ViteFacts, ViteSetup } from './protocol.ts';
import type { ModuleProvider } from './rules.ts';

interface ViteModuleRules extends Pick<ViteFacts, 'inlined' | 'external'> {
  /** Whether to compile a stylesheet. One that is not compiled is taken to be empty. */
  readsStylesheet?(id: string): boolean;
}

/** A module throws the same error at each file that imports it, and its place must be moved only once. */
const placesInSource = new WeakSet<ErrorPlace>();

export class ViteModules implements ModuleProvider {
  private readonly setup: ViteSetup;
  private readonly isClient: boolean;
  private readonly rules: ViteModuleRules;
  /** By the importer and the specifier. */
  private readonly resolved = new Map<string, string>();
  /** Vite's id for each module that the runner is to evaluate, and `undefined` for one that it is not. */
  private readonly ids = new Map<string, string | undefined>();
  private readonly compiled = new Map<string, Precompiled>();

  constructor(setup: ViteSetup, isClient: boolean, rules: ViteModuleRules) {
    this.setup = setup;
    this.isClient = isClient;
    this.rules = rules;
  }

  /** Gives nothing for what the runner's own rules should decide. */
  resolve(specifier: string, importer: string): string | undefined {
    if (/^(?:data:|https?:|inline-doctest$)/.test(specifier)) return undefined;
    const asked = `${importer}\0${specifier}`;
    if (!this.resolved.has(asked)) this.resolved.set(asked, this.keyOf(this.idOf(specifier, importer), importer));
    return this.resolved.get(asked);
  }

  /** A component may be a test file, which nothing has imported. */
  evaluates(file: string): boolean {
    return this.ids.get(file) !== undefined || COMPONENT_FILE.test(file);
  }

  precompile(file: string): Precompiled {
    if (!this.compiled.has(file)) {
      const id = this.ids.get(file) ?? withForwardSlashes(file);
      this.compiled.set(file, compileThroughVite(this.setup, this.isClient, file, id));
    }
    return this.compiled.get(file)!;
  }

  hasCompiled(file: string): boolean {
    return this.compiled.has(file);
  }

  /** The runner places a failed import on a line of the compiled code. This moves the place to the source. */
  async withPlacesInSource(load: () => Promise<void>): Promise<void> {
    try {
      await load();
    } catch (error) {
      const place = placeOfError(error);
      const output = place && !placesInSource.has(place) && this.compiled.get(place.file);
      if (output)
        placesInSource.add(Object.assign(place, { line: lineInSource(output, place.line), column: undefined }));
      throw error;
    }
  }

  private idOf(specifier: string, importer: string): string {
    const from = this.ids.get(importer) ?? withForwardSlashes(importer);
    const ask = (isClient: boolean) => askVite('resolve', this.setup, isClient, specifier, from);
    let id = ask(this.isClient);
    // `--vite` adds the condition `browser`, which Node would not follow. So resolve again without it for a dependency
    // that Node loads by itself.
    const isForBrowser = this.isClient && this.setup.tool === 'vite';
    if (isForBrowser && id && IN_NODE_MODULES.test(id) && !fitsPackageRule(id, this.rules.inlined)) {
      id = fitsPackageRule(from, this.rules.inlined) && IN_NODE_MODULES.test(from) ? id : (ask(false) ?? id);
    }
    if (id === undefined && !specifier.startsWith('node:')) {
      throw codedError('ERR_MODULE_NOT_FOUND', `Cannot find module '${specifier}' imported from ${importer}`);
    }
    return id?.replace(/^__vite-browser-external:/, '') ?? specifier;
  }

  private keyOf(id: string, importer: string): string {
    if (isBuiltinModule(id)) return id.replace(/^(?!node:)/, 'node:');
    const path = hostPath();
    const [, name = '', query = ''] = /^([^?]*)(.*)$/s.exec(id)!;
    const file = path.isAbsolute(name) && statIfPresent(name) ? path.resolve(name) : undefined;
    const key = file ? file + query : path.join(this.setup.root, 'node_modules/.vite/virtual', encodeURIComponent(id));
    if (!this.ids.has(key)) this.ids.set(key, this.isCompiled(id, query ? undefined : file) ? id : undefined);
    if (!file) noteImport(key, importer);
    else if (query && !IN_NODE_MODULES.test(file)) noteImport(file, key);
    return key;
  }

  /** Whether the module goes through Vite. `file` is set if the module is a plain file, without a query. */
  private isCompiled(id: string, file: string | undefined): boolean {
    if (STYLESHEET_FILE.test(id)) return !!this.rules.readsStylesheet?.(id);
    if (id.endsWith('.node')) return false;
    if (!file || !/\.[cm]?js$/.test(file) || fitsPackageRule(file, this.rules.inlined)) return true;
    return !fitsPackageRule(file, this.rules.external) && (!IN_NODE_MODULES.test(file) || isForBundlers(file));
  }
}
