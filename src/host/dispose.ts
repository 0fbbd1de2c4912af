// Makes an object work with `using`.

/** Where the runtime has no such symbol, compilers use the registered one. */
export function disposedBy<T extends object>(object: T, dispose: () => void): T & Disposable {
  return Object.assign(object, { [Symbol.dispose ?? Symbol.for('Symbol.dispose')]: dispose }) as T & Disposable;
}
