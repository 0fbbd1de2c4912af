// What loading needs from the transform and the host, until those parts exist.

export const pendingDecompose = (_source: string, _file: string): string | null => null;
export const pendingTransform = (_source: string, _options: { file: string }): { code: string; map: unknown } | null =>
  null;
export const pendingImports = (source: string): boolean =>
  /(?:from|require\()\s*['"](?:.*\/|inline-)doctest(?:\.\w+)?['"]/.test(source);
export const pendingOwnFile = (): string => '';
