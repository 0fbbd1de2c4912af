// The `doctest` command.

import type { Extension, Invocation } from '../api/extension.ts';
import { usageError } from '../errors.ts';
import { complain } from '../host/complain.ts';
import { enterRealFolder } from '../host/files.ts';
import { hostProcess } from '../host/node.ts';
import { commandWords } from '../host/runtime.ts';
import { installedExtensions } from '../installed.ts';
import { extraConditions } from '../load/resolve/paths.ts';
import { findTestFiles } from '../load/search/find.ts';
import { checkOptionCombinations, firstSetOfKind } from '../options/combinations.ts';
import { applyArguments } from '../options/parse.ts';
import { queryOf } from '../options/query.ts';
import { suggestOption } from '../options/suggest.ts';
import { defaultOptions, type Options } from '../options/table.ts';
import type { CommandSteps, Mode } from '../process/mode.ts';
import { type ChildRole, takeChildRole } from '../process/role.ts';
import { workerCommand } from '../process/worker.ts';
import { openReporters } from '../reporters/open.ts';
import { executeRun } from '../run/run.ts';
import { withConfiguredOptions } from './defaults.ts';
import { runAsCommand, runTestFiles } from './files.ts';

function readInvocation(defaults?: Partial<Options>): Invocation {
  const [, script = '', ...argv] = hostProcess!.argv;
  const options = { ...defaultOptions(), command: commandWords(script), ...defaults };
  const { rest, unknown } = withConfiguredOptions(options, (to) => applyArguments(to, argv));
  for (const argument of unknown) {
    const suggestion = suggestOption(argument);
    const advice = suggestion ? `did you mean ${suggestion}?` : '--help lists the options';
    const rewriting = !options.help && firstSetOfKind(options, 'rewrites');
    if (rewriting) {
      throw usageError(`unknown option ${JSON.stringify(argument)}, and --${rewriting} rewrites files; ${advice}`);
    }
    complain(`ignoring the unknown option ${JSON.stringify(argument)}; ${advice}`, 'WARNING');
  }
  if (!options.help) checkOptionCombinations(options);
  return { options, paths: rest.filter((argument) => argument !== '--' && !unknown.includes(argument)) };
}

/** Gives nothing unless the process was started for a mode, as `--watch` and `mpiexec` start theirs. */
function startedForMode(role: ChildRole | undefined, script?: string): Promise<number> | undefined {
  const runFiles: CommandSteps['runFiles'] = (files, plan) => runTestFiles(() => files, plan);
  for (const mode of installedExtensions<Mode>()) {
    const code = mode.start?.({ role, script, read: readInvocation, invoke: invokedCommand, runFiles });
    if (code) return code;
  }
  return undefined;
}

export async function doctestCommand(): Promise<number> {
  enterRealFolder();
  const role = takeChildRole();
  if (role === 'worker') return workerCommand();
  return startedForMode(role) ?? invokedCommand(readInvocation());
}

async function invokedCommand(given: Invocation): Promise<number> {
  const query = queryOf(given.options);
  if (query === 'help' || query === 'version')
    return executeRun({ options: given.options, isCommand: true, openReporters });
  if (given.options.noRun && !query) return 0;
  // Set the conditions now, because the search for test files resolves imports too.
  extraConditions().splice(0, Number.POSITIVE_INFINITY, ...given.options.conditions);
  const extensions = installedExtensions<Extension>();
  let invocation = given;
  for (const { prepare } of extensions) if (prepare) invocation = await prepare(invocation);
  for (const extension of extensions) {
    const code = extension.command?.(invocation);
    if (code) return code;
  }
  const { options, paths, files } = invocation;
  return runTestFiles(() => files ?? findTestFiles(paths, hostProcess!.cwd(), false, !options.noCache), { options });
}

/** Runs the tests of an entry script that is a test file. The script has been evaluated already. */
export async function entryScriptCommand(): Promise<number> {
  const script = hostProcess!.argv[1]!;
  const started = startedForMode(undefined, script);
  if (started) return started;
  const { options, paths } = readInvocation();
  if (paths.length > 0)
    throw usageError(`a test file runs only its own tests: give ${paths[0]} to the doctest command`);
  const refused = firstSetOfKind(options, 'notForScript');
  if (refused) throw usageError(`--${refused} works only with the doctest command`);
  if (options.noRun && !queryOf(options)) return 0;
  // Set-up files and conditions must come before the test file, which has loaded already. So a new process loads it again.
  if (options.setup.length + options.conditions.length > 0) options.isolate = true;
  if (firstSetOfKind(options, 'reloads')) return invokedCommand({ options, paths: [script] });
  return runAsCommand({ options });
}
