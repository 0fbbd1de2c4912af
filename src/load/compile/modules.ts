// The compiled form of each file, made once for all the instances of its module.

import type { PlacedError } from '../source.ts';
import { asLoader, loaderState } from '../state.ts';
import { withElision } from './elision.ts';
import { type CompiledModule, compileModule } from './script.ts';

/** Gives nothing for a file that is left to the runtime. */
function compileUnlessNative(file: string): CompiledModule | undefined {
  try {
    return asLoader(() => compileModule(file));
  } catch (error) {
    if (!(error as PlacedError).isForRuntime) throw error;
    loaderState().native.add(file);
    return undefined;
  }
}

/** The module as its own text has it, before the modules that it imports are looked at. */
export function moduleAsWritten(file: string): CompiledModule | undefined {
  const { compiled } = loaderState();
  const module = compiled.get(file) ?? compileUnlessNative(file);
  if (module) compiled.set(file, module);
  return module;
}

const elidedModules = /* @__PURE__ */ new WeakMap<CompiledModule, CompiledModule>();

/** A file that is imported with a query is read anew, for a test may have changed it. */
export function compiledModuleOf(file: string, isShared = true): CompiledModule | undefined {
  const module = isShared ? moduleAsWritten(file) : compileUnlessNative(file);
  if (!module?.shape.possibleConstEnums) return module;
  if (!elidedModules.has(module)) {
    elidedModules.set(
      module,
      asLoader(() => withElision(file, module, () => compileModule(file, true))),
    );
  }
  return elidedModules.get(module);
}
