// One run of `--watch`, in the process that the watcher has started for it.

import type { Invocation } from '../../api/extension.ts';
import type { Emit, TestCaseInfo, TestCaseResult } from '../../events.ts';
import { statIfPresent } from '../../host/files.ts';
import { hostPath, hostProcess } from '../../host/node.ts';
import { configurationFiles, requireFrom } from '../../load/configuration.ts';
import { moduleImporters } from '../../load/loader.ts';
import { soughtPeer } from '../../load/peers.ts';
import type { ExtensionChannel, ExtensionHooks, HooksFactory, RunPlan } from '../../model/hooks.ts';
import type { Run } from '../../model/state.ts';
import type { Options } from '../../options/table.ts';
import { openParentChannel } from '../../process/child.ts';
import { reporterModules } from '../../reporters/registry.ts';
import { planCases } from '../../run/select.ts';
import { transformSource } from '../../transform/transform.ts';
import { stringify } from '../../values/stringify.ts';
import type { FileResult } from './results.ts';
import { emptyFileResult } from './results.ts';

/** Comes before the request, to a process that has been started early. It has the folder of esbuild, if runs need that. */
export interface WatchedWait {
  wait: { esbuild: string | undefined };
}

export interface WatchedRequest {
  /** Only for the first run. A later one reads them anew, for package.json may have other defaults by then. */
  options: Options | undefined;
  changes: Partial<Options>;
  files: string[];
  cwd: string;
}

/** What a process has learnt by loading files. */
export interface LoadedFacts {
  /** Each file, with the files that import it. */
  imports: [file: string, importers: string[]][];
  /** The files of settings that it has read. */
  settings: string[];
  /** For each case that a helper has declared, by `caseIdentity`, the file that called the helper. */
  helped: [identity: string, file: string][];
}

export interface WatchedOutcome extends Omit<LoadedFacts, 'helped'> {
  results: [file: string, result: FileResult][];
  /** The modules that register reporters or listeners. */
  reporterModules: string[];
  /** The folder of esbuild, if a file needs it. */
  esbuild: string | undefined;
  /** The run has failed for a reason that is no one file's. */
  hasErrors: boolean;
  /** Cases were left out for the sake of others, by `only` or `--abort-after`. */
  isPartial: boolean;
}

function caseIdentity({ file, line, name, entry }: TestCaseInfo): string {
  return JSON.stringify([file, line, name, entry]);
}

/** Sends the facts with the last event, which comes even when the process is about to die. */
export function factsSender(channel: ExtensionChannel): Required<Pick<ExtensionHooks, 'beforeCase' | 'aroundEmit'>> {
  const helped: LoadedFacts['helped'] = [];
  return {
    beforeCase(test) {
      if (test.helped === undefined) return;
      for (const { info } of planCases([test], test.kind)) helped.push([caseIdentity(info), test.helped]);
    },
    aroundEmit:
      (emit) =>
      (name, ...args) => {
        if (name === 'testRunEnd') {
          const imports = [...moduleImporters()].map(([file, importers]) => [file, [...importers]]);
          channel.send({ imports, settings: [...configurationFiles], helped });
        }
        emit(name, ...args);
      },
  };
}

type EndedCase = [testCase: TestCaseInfo, status: TestCaseResult['status']];

/** An inline test counts for its own module, whichever file imported that. So it is counted once in the project. */
function resultsByFile(
  cases: EndedCase[],
  facts: LoadedFacts[],
  { files, cwd }: WatchedRequest,
): Map<string, FileResult> {
  const helped = new Map(facts.flatMap((known) => known.helped));
  const results = new Map(files.map((file) => [file, emptyFileResult(file)]));
  const fullPath = (shown: string): string => hostPath().resolve(cwd, shown);
  for (const [testCase, status] of cases) {
    const { name, file, entry, incident } = testCase;
    const owner = helped.get(caseIdentity(testCase)) ?? fullPath(incident === 'load' ? entry! : file);
    const result = results.get(owner) ?? emptyFileResult(entry && fullPath(entry));
    results.set(owner, result);
    if (status === 'failed') result.failures.push(incident === 'load' ? 'does not load' : name.trim());
    else result[status]++;
  }
  return results;
}

/** The process waits for its turn with the code of a run loaded. It must not yet read a file of the project. */
function warmUp({ esbuild }: WatchedWait['wait']): void {
  const sample = `import { check, testCase } from 'inline-doctest';
    export function f<T>(a: T[], b = { c: 1 }): number { for (const d of a) if (!d) return b.c; return \`\${a}\`.length; }
    testCase('f', async () => { const g: number = await f([1]); check(g === 1 && g > 0); });`;
  transformSource(sample, { file: 'sample.ts' }, () => undefined);
  stringify({ sample: [1] });
  try {
    // Its first call starts a thread and a process, which takes longer than most runs.
    if (esbuild) (requireFrom(esbuild)('esbuild') as { transformSync(code: string): unknown }).transformSync('');
  } catch {
    // The file that needs it will report what is wrong.
  }
}

export async function watchedCommand(
  readInvocation: () => Invocation,
  runFiles: (files: string[], plan: RunPlan) => Promise<number>,
): Promise<number> {
  const parent = openParentChannel();
  let request = parent.hear<WatchedRequest | WatchedWait>();
  if ('wait' in request) {
    warmUp(request.wait);
    request = parent.hear<WatchedRequest>();
  }
  enterFolder(request.cwd);
  const options = { ...(request.options ?? readInvocation().options), ...request.changes };
  const cases: EndedCase[] = [];
  const facts: LoadedFacts[] = [];
  let ended: Run | undefined;
  let current: TestCaseInfo;
  const watch: HooksFactory = (run, channel) => {
    const sender = factsSender(channel);
    const aroundEmit = (emit: Emit): Emit =>
      sender.aroundEmit((name, ...args) => {
        const [detail]: unknown[] = args;
        if (name === 'testCaseStart') current = detail as TestCaseInfo;
        if (name === 'testCaseEnd') cases.push([current, (detail as TestCaseResult).status]);
        if (name === 'testCaseSkipped') cases.push([detail as TestCaseInfo, 'skipped']);
        if (name === 'testRunEnd') ended = run;
        emit(name, ...args);
      });
    return { ...sender, aroundEmit, receive: (more: LoadedFacts) => void facts.push(more) };
  };
  const code = await runFiles(request.files, { options, hooks: { watch } });
  if (!ended || ended.signal) return code;
  const { stopped, stats } = ended;
  const outcome: WatchedOutcome = {
    imports: facts.flatMap(({ imports }) => imports),
    settings: [...facts.flatMap(({ settings }) => settings), ...ended.options.setupFiles],
    results: [...resultsByFile(cases, facts, request)],
    reporterModules: reporterModules(),
    esbuild: soughtPeer('esbuild')?.folder,
    hasErrors: stats.errors.length > 0,
    isPartial: stopped || stats.warnings.some((warning) => warning.startsWith('"only"')),
  };
  parent.tell([outcome]);
  return code;
}

/** A process whose folder has been deleted and made again is still in the deleted one. */
export function enterFolder(folder: string): void {
  if (statIfPresent(folder)) (hostProcess as unknown as { chdir(folder: string): void }).chdir(folder);
}
