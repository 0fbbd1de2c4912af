// Has Node ask the runner about each `import` in a dependency, which may name a file of the project.

import { exposeCallback } from '../../host/callbacks.ts';
import { complain } from '../../host/complain.ts';
import { builtin, hostRuntime } from '../../host/node.ts';
import { openInspector } from './inspector.ts';

type Redirect = (url: string, parent: string | undefined) => string | undefined;

/** Gives the URL for an import that Node cannot resolve, or nothing. */
type Fallback = (specifier: string, parent: string) => string | undefined;

interface Resolution {
  url: string;
}

interface RemoteProperty {
  name: string;
  value: { objectId: string };
}

interface InternalLoader {
  defaultResolve(specifier: string, parent: string | undefined, attributes: unknown): Resolution;
}

/**
 * Finds Node's own ES module loader. Before 22.15 the public way to hook it, `module.register`, starts a thread and
 * asks it about every module, which takes longer than most test runs. So an inspector session inside the process takes
 * the loader from the variables that `register` closes over. This relies on internals, but those versions of Node no
 * longer change.
 */
function internalLoader(): InternalLoader {
  const { post, close } = openInspector('Runtime');
  const propertiesOf = ({ objectId }: RemoteProperty['value']) =>
    post<Record<'result' | 'internalProperties', RemoteProperty[]>>('getProperties', { objectId, ownProperties: true });
  let scope: { getOrInitializeCascadedLoader(): InternalLoader } | undefined;
  const { expression, withdraw } = exposeCallback('scope', (found: typeof scope) => {
    scope = found;
    return builtin<{ register: unknown }>('module').register;
  });
  try {
    const register = post<{ result: RemoteProperty['value'] }>('evaluate', { expression: `${expression}()` }).result;
    const scopes = propertiesOf(register).internalProperties.find(({ name }) => name === '[[Scopes]]')!;
    const { objectId } = propertiesOf(scopes.value).result[0]!.value;
    post('callFunctionOn', { objectId, functionDeclaration: `function () { ${expression}(this.object); }` });
    return scope!.getOrInitializeCascadedLoader();
  } finally {
    withdraw();
    close();
  }
}

/**
 * Only resolving is hooked. With a hook for loading, Node 22.15 to 24.2 would give dependencies an incomplete
 * `require`.
 */
export function redirectImports(redirect: Redirect, fallback?: Fallback): void {
  if (hostRuntime() !== 'node') return;
  const resolved = (specifier: string, parent: string | undefined, byNode: (specifier: string) => Resolution) => {
    let found: Resolution;
    try {
      found = byNode(specifier);
    } catch (error) {
      const url = parent && fallback?.(specifier, parent);
      if (!url) throw error;
      found = byNode(url);
    }
    const url = redirect(found.url, parent);
    return url ? ({ url, format: 'module' } as Resolution) : found;
  };
  type Context = { parentURL?: string; conditions?: Iterable<string> };
  const { registerHooks } = builtin<{ registerHooks?(hooks: object): void }>('module');
  const resolve = (specifier: string, context: Context, next: (specifier: string, context: Context) => Resolution) => {
    if ([...(context.conditions ?? [])].includes('require')) return next(specifier, context);
    return resolved(specifier, context.parentURL, (name) => next(name, context));
  };
  if (registerHooks) {
    registerHooks({ resolve });
    return;
  }
  try {
    const loader = internalLoader();
    const defaultResolve = loader.defaultResolve.bind(loader);
    loader.defaultResolve = (specifier, parent, attributes) =>
      resolved(specifier, parent, (name) => defaultResolve(name, parent, attributes));
  } catch (error) {
    const loss = 'a dependency that imports a file of the project gets an instance of its own';
    complain(
      `this Node keeps its module loader out of reach (${error}), so ${loss}. Use Node 22.15 or later`,
      'WARNING',
    );
  }
}
