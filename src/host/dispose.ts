// Makes an object work with `using`.

/** Where the runtime lacks `Symbol.dispose`, compiled code looks for `Symbol.for('Symbol.dispose')`. */
export function disposedBy<T extends object>(object: T, dispose: () => void): T & Disposable {
  return Object.assign(object, { [Symbol.dispose ?? Symbol.for('Symbol.dispose')]: dispose }) as T & Disposable;
}
