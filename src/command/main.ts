// The `doctest` command.

import { benchCommand } from '../benchmark/command.ts';
import { benchmarkSession } from '../benchmark/session.ts';
import { executeRun, queryOf } from '../core/run.ts';
import { isUsageError, usageError } from '../errors.ts';
import { complain } from '../host/complain.ts';
import { hostPath, hostProcess, hostRuntime } from '../host/node.ts';
import { findTestFiles } from '../load/find.ts';
import { checkOptionCombinations } from '../options/combinations.ts';
import { applyArguments } from '../options/parse.ts';
import { suggestOption } from '../options/suggest.ts';
import { defaultOptions, type Options } from '../options/table.ts';
import { takeChildRole } from '../parallel/child.ts';
import { workerCommand } from '../parallel/worker.ts';
import { gatherRanks, relayCommand } from '../ranks/connect.ts';
import { type Launch, takeLaunch } from '../ranks/launch.ts';
import { joinTeam } from '../ranks/member.ts';
import { claimOutput } from '../reporters/claim.ts';
import { revisionsCommand } from '../revisions/command.ts';
import { watchCommand, watchedCommand } from '../watch/command.ts';
import { type Invocation, needsWorkers, runTestFiles } from './files.ts';

/** What a person would type to start `script` again. */
function commandWords(script: string): string[] {
  const runtime = hostRuntime();
  if (runtime === 'node' && /node_modules[\\/]\.bin[\\/]doctest$/.test(script)) return ['npx', 'doctest'];
  const relative = hostPath().relative(hostProcess!.cwd(), script);
  return [
    ...(runtime === 'deno' ? ['deno', 'run', '-A'] : [runtime]),
    relative.length < script.length ? relative : script,
  ];
}

function readInvocation(ranks = 0): Invocation {
  const [, script = '', ...argv] = hostProcess!.argv;
  const options = { ...defaultOptions(), command: commandWords(script), ranks };
  const { rest, unknown } = applyArguments(options, argv, { prefix: 'dt-', noUnprefixed: false });
  for (const argument of unknown) {
    const suggestion = suggestOption(argument);
    const advice = suggestion ? `did you mean ${suggestion}?` : '--help lists the options';
    complain(`ignoring the unknown option ${JSON.stringify(argument)}; ${advice}`, 'WARNING');
  }
  if (!options.help) checkOptionCombinations(options);
  return { options, paths: rest.filter((argument) => argument !== '--' && !unknown.includes(argument)) };
}

export async function doctestCommand(): Promise<number> {
  const role = takeChildRole();
  if (role) return role === 'worker' ? workerCommand(joinTeam) : watchedCommand();
  const launch = takeLaunch();
  return launch ? launchedCommand(launch) : invokedCommand(readInvocation());
}

/** The ranks meet before anything else can go wrong, so that none is left waiting for one that has given up. */
async function launchedCommand(launch: Launch, script?: string): Promise<number> {
  if (launch.rank > 0) return relayCommand(launch);
  const launchers = await gatherRanks(launch);
  const { options, paths } = readInvocation(launch.size);
  const clash = options.watch ? 'watch' : options.revisions.length > 0 ? 'revisions' : undefined;
  if (clash) throw usageError(`--${clash} cannot run under a launcher: give it --ranks=${launch.size} instead`);
  if (options.ranks !== launch.size) {
    throw usageError(`--ranks=${options.ranks} was given, but the launcher has started ${launch.size} processes`);
  }
  return invokedCommand({ options, paths: script ? [script, ...paths] : paths, launchers });
}

async function invokedCommand(invocation: Invocation): Promise<number> {
  const { options, paths } = invocation;
  const query = queryOf(options);
  if (query === 'help' || query === 'version') return executeRun({ options, isCommand: true });
  if (options.noRun && !query) return 0;
  if (options.revisions.length > 0) return revisionsCommand(invocation);
  if (options.bench) return benchCommand(invocation);
  if (options.watch && !query) return watchCommand(invocation);
  claimOutput(options);
  return runTestFiles(findTestFiles(paths, hostProcess!.cwd()), { options }, invocation.launchers);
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
  if (options.watch || needsWorkers(options)) return invokedCommand({ options, paths: [hostProcess!.argv[1]!] });
  const execute = (request: { options: Options }): Promise<number> => {
    claimOutput(request.options);
    return executeRun({ ...request, isCommand: true });
  };
  return options.bench ? benchmarkSession(options, execute) : execute({ options });
}

/** Ends the process with the command's exit code, which nothing that the tests left behind can turn into success. */
export async function exitWith(command: () => Promise<number>): Promise<never> {
  const process = hostProcess!;
  const exit: typeof process.exit = process.exit.bind(process);
  // For a process that dies before the command has an answer.
  let code = 1;
  process.on('exit', () => {
    if (code !== 0) process.exitCode = code;
  });
  try {
    code = await command();
  } catch (error) {
    complain(isUsageError(error) ? error.message : `${(error as Error | undefined)?.stack ?? error}`);
    code = isUsageError(error) ? 2 : 1;
  }
  process.exit = (asked) => exit(code || asked);
  // Again, to come after the listeners that the tests have added.
  process.on('exit', () => {
    if (code !== 0) process.exitCode = code;
  });
  return exit(code);
}
