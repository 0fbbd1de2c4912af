// The version. The build refuses one that differs from the package's.

export const VERSION = '0.1.0';
