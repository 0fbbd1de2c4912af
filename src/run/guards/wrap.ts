// Wraps a method of the runtime for the duration of a run.

/** Returns a function that restores the method, unless a test has replaced the wrapper since. */
export function wrapMethod<Host, Key extends keyof Host>(
  host: Host,
  key: Key,
  wrap: (real: Host[Key]) => Host[Key],
): () => void {
  const real = host[key];
  const wrapper = wrap(real);
  host[key] = wrapper;
  return () => {
    if (host[key] === wrapper) host[key] = real;
  };
}
