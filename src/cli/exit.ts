// Ends the process with the exit code of the command.

import { isUsageError } from '../errors.ts';
import { complain } from '../host/complain.ts';
import { hostProcess } from '../host/node.ts';
import { isReallyExiting } from '../host/runtime.ts';

/** Ends the process with the command's exit code, which nothing that the tests left behind can turn into success. */
export async function exitWith(command: () => Promise<number>): Promise<never> {
  const process = hostProcess!;
  const exit: typeof process.exit = process.exit.bind(process);
  // This is the exit code if the process dies before the command has ended.
  let code = 1;
  process.on('exit', () => {
    if (code !== 0 && isReallyExiting()) process.exitCode = code;
  });
  try {
    code = await command();
  } catch (error) {
    complain(isUsageError(error) ? error.message : `${(error as Error | undefined)?.stack ?? error}`);
    code = isUsageError(error) ? 2 : 1;
  }
  process.exit = (asked) => exit(code || asked);
  // The listener is added again, so that it runs after those that the tests have added.
  process.on('exit', () => {
    if (code !== 0) process.exitCode = code;
  });
  try {
    return exit(code);
  } catch (error) {
    // Node would print this error too, but would leave the exit code as it is.
    complain(`a listener for the exit of the process threw: ${(error as Error | undefined)?.stack ?? error}`);
    code ||= 1;
    return exit(code);
  }
}
