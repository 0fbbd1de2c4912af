// The `doctest` command.

import type { Extension, Invocation } from '../api/extension.ts';
import { usageError } from '../errors.ts';
import { complain } from '../host/complain.ts';
import { enterRealFolder } from '../host/files.ts';
import { hostProcess } from '../host/node.ts';
import { commandWords } from '../host/runtime.ts';
import { installedExtensions } from '../installed.ts';
import { findTestFiles } from '../load/find.ts';
import { extraConditions } from '../load/resolve.ts';
import { gatherRanks, relayCommand } from '../modes/ranks/connect.ts';
import { type Launch, takeLaunch } from '../modes/ranks/launcher.ts';
import { watchedCommand } from '../modes/watch/run.ts';
import { checkOptionCombinations, givenOfKind } from '../options/combinations.ts';
import { applyArguments } from '../options/parse.ts';
import { queryOf } from '../options/query.ts';
import { suggestOption } from '../options/suggest.ts';
import { defaultOptions } from '../options/table.ts';
import { takeChildRole } from '../process/role.ts';
import type { WorkerLauncher } from '../process/seat.ts';
import { workerCommand } from '../process/worker.ts';
import { openReporters } from '../reporters/open.ts';
import { executeRun } from '../run/run.ts';
import { withConfiguredOptions } from './defaults.ts';
import { needsWorkers, runAsCommand, runTestFiles } from './files.ts';

function readInvocation(ranks = 0): Invocation {
  const [, script = '', ...argv] = hostProcess!.argv;
  const options = { ...defaultOptions(), command: commandWords(script), ranks };
  const { rest, unknown } = withConfiguredOptions(options, (to) => applyArguments(to, argv));
  for (const argument of unknown) {
    const suggestion = suggestOption(argument);
    const advice = suggestion ? `did you mean ${suggestion}?` : '--help lists the options';
    // A default from package.json rewrites files as well as an option that was typed.
    const [rewriting] = options.help ? [] : givenOfKind({ ...options, configured: {} }, 'rewrites');
    if (rewriting) {
      throw usageError(`unknown option ${JSON.stringify(argument)}, and --${rewriting[0]} rewrites files; ${advice}`);
    }
    complain(`ignoring the unknown option ${JSON.stringify(argument)}; ${advice}`, 'WARNING');
  }
  if (!options.help) checkOptionCombinations(options);
  return { options, paths: rest.filter((argument) => argument !== '--' && !unknown.includes(argument)) };
}

export async function doctestCommand(): Promise<number> {
  enterRealFolder();
  const role = takeChildRole();
  if (role === 'worker') return workerCommand();
  if (role) return watchedCommand(readInvocation, (files, plan) => runTestFiles(() => files, plan));
  const launch = takeLaunch();
  return launch ? launchedCommand(launch) : invokedCommand(readInvocation());
}

function givenShard(): string | undefined {
  const options = defaultOptions();
  try {
    applyArguments(options, hostProcess!.argv.slice(2));
  } catch {
    // Whoever goes on to read the command line says what is wrong with it.
    return 'unreadable';
  }
  return options.shard && `${options.shard.index}/${options.shard.count}`;
}

/** The ranks meet before anything else can go wrong, so that none is left waiting for one that has given up. */
async function launchedCommand(launch: Launch, script?: string): Promise<number> {
  launch.shard = givenShard();
  const relayed = launch.rank > 0 ? await relayCommand(launch) : undefined;
  if (relayed !== undefined) return relayed;
  // There are none where each process has a shard of its own.
  const launchers = launch.rank === 0 ? await gatherRanks(launch) : undefined;
  const { options, paths } = readInvocation(launchers ? launch.size : 0);
  const clash = options.watch ? 'watch' : options.revisions.length > 0 ? 'revisions' : undefined;
  if (clash) throw usageError(`--${clash} cannot run under a launcher: give it --ranks=${launch.size} instead`);
  if (launchers && options.ranks !== launch.size) {
    throw usageError(`--ranks=${options.ranks} was given, but the launcher has started ${launch.size} processes`);
  }
  return invokedCommand({ options, paths: script ? [script, ...paths] : paths }, launchers);
}

async function invokedCommand(given: Invocation, launchers?: WorkerLauncher[]): Promise<number> {
  const query = queryOf(given.options);
  if (query === 'help' || query === 'version')
    return executeRun({ options: given.options, isCommand: true, openReporters });
  if (given.options.noRun && !query) return 0;
  // The search for tests follows imports too.
  extraConditions().splice(0, Number.POSITIVE_INFINITY, ...given.options.conditions);
  const extensions = installedExtensions<Extension>();
  let invocation = given;
  for (const { prepare } of extensions) if (prepare) invocation = await prepare(invocation);
  for (const extension of extensions) {
    const code = extension.command?.(invocation);
    if (code) return code;
  }
  const { options, paths, files } = invocation;
  return runTestFiles(
    () => files ?? findTestFiles(paths, hostProcess!.cwd(), false, !options.noCache),
    { options },
    launchers,
  );
}

/** For an entry script that is a test file, and has been evaluated. */
export async function entryScriptCommand(): Promise<number> {
  const launch = takeLaunch();
  if (launch) return launchedCommand(launch, hostProcess!.argv[1]);
  const { options, paths } = readInvocation();
  if (paths.length > 0)
    throw usageError(`a test file runs only its own tests: give ${paths[0]} to the doctest command`);
  if (options.revisions.length > 0) throw usageError('--revisions works only with the doctest command');
  if (options.noRun && !queryOf(options)) return 0;
  // This process has loaded the file already, which is too late for these.
  if (options.setup.length + options.conditions.length > 0) options.isolate = true;
  if (options.watch || options.changed || options.examples || needsWorkers(options))
    return invokedCommand({ options, paths: [hostProcess!.argv[1]!] });
  return runAsCommand({ options });
}
