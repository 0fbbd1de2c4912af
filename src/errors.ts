// The error for wrong usage, which ends a run with exit code 2 and no stack.

export function usageError(message: string): Error {
  return Object.assign(new Error(message), { name: 'UsageError' });
}

export function isUsageError(error: unknown): error is Error {
  return error instanceof Error && error.name === 'UsageError';
}
