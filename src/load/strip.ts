// Erases types with the runtime's own stripper, which keeps every position.

import { builtin, hostProcess } from '../host/node.ts';
import type { CompilerSettings } from './tsconfig.ts';

/** Why the stripper will not do for a file. */
export interface StripRefusal {
  reason: string;
  line: number;
  /** The file is not TypeScript at all, so no other compiler would help. */
  isInvalid: boolean;
}

function callStripper(strip: (code: string) => string, code: string): string | StripRefusal {
  const host = hostProcess as unknown as { emitWarning: unknown };
  const { emitWarning } = host;
  // The first call warns that the function is experimental, which is not the user's concern.
  host.emitWarning = () => {};
  try {
    return strip(code);
  } catch (thrown) {
    const error = thrown as Error & { code?: string };
    const line = Number(/^.*:(\d+)(?::\d+)?\n/.exec(error.stack ?? '')?.[1] ?? 1);
    return { reason: error.message.split('\n')[0]!, line, isInvalid: error.code === 'ERR_INVALID_TYPESCRIPT_SYNTAX' };
  } finally {
    host.emitWarning = emitWarning;
  }
}

export function stripTypes(code: string, file: string, _settings: CompilerSettings): string | StripRefusal {
  const strip = builtin<{ stripTypeScriptTypes?: (code: string) => string }>('module').stripTypeScriptTypes;
  const refuse = (reason: string) => ({ reason, line: 1, isInvalid: false });
  if (file.endsWith('x')) return refuse('the runtime cannot read JSX');
  if (!strip) return refuse(`Node ${hostProcess!.versions['node']} cannot read TypeScript`);
  return callStripper(strip, code);
}
