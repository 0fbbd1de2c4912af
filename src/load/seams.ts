// What loading needs from the host, until that part exists.

export const pendingOwnFile = (): string => '';
