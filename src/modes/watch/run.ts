// One run of `--watch`, in the process that the watcher has started for it.

import type { Invocation } from '../../api/extension.ts';
import { listeningWith, type Reporter, type TestCaseInfo, type TestCaseResult } from '../../events.ts';
import type { InputGraph } from '../../features/reads/graph.ts';
import { inputHooks } from '../../features/reads/hooks.ts';
import { hasTypedFilter } from '../../features/reads/store.ts';
import { statIfPresent } from '../../host/files.ts';
import { hostPath, hostProcess } from '../../host/node.ts';
import { soughtPeer } from '../../load/peers.ts';
import { requireFrom } from '../../load/project/configuration.ts';
import type { ExtensionChannel, ExtensionHooks, HooksFactory, RunPlan } from '../../model/hooks.ts';
import { type RegisteredCase, registry } from '../../model/registry.ts';
import type { Run } from '../../model/state.ts';
import type { Options } from '../../options/table.ts';
import { openParentChannel } from '../../process/child.ts';
import { planCases } from '../../run/select.ts';
import { transformSource } from '../../transform/transform.ts';
import { stringify } from '../../values/stringify.ts';
import { caseName, nameFilterHooks, type SubcaseRoute } from './filter.ts';
import { emptyFileResult, type FileResult } from './results.ts';

/** Sent before the request, to a process that was started early. It has the folder of esbuild, if runs need that. */
export interface WatchedWait {
  wait: { esbuild: string | undefined };
}

export interface WatchedRequest {
  /**
   * Set only for the first run. Later runs read the options anew, since package.json may have other defaults by then.
   */
  options: Options | undefined;
  changes: Partial<Options>;
  files: string[];
  cwd: string;
}

export interface WatchedOutcome {
  graph: InputGraph;
  results: [file: string, result: FileResult][];
  subcases: SubcaseRoute[];
  /** The folder of esbuild, if a file needs it. */
  esbuild: string | undefined;
  /** The run has failed for a reason that belongs to no single file. */
  hasErrors: boolean;
  /** Cases were left out for the sake of others, as by `only` or `--abort-after`, or a worker has died. */
  isPartial: boolean;
}

/** A case that a helper has declared, by `caseIdentity`, and the file that called the helper. */
type HelpedCase = [identity: string, file: string];

function caseIdentity({ file, line, name, entry }: TestCaseInfo): string {
  return JSON.stringify([file, line, name, entry]);
}

/** For each process that loads files and runs cases. */
export function watchedCaseHooks({ options }: Run, channel: ExtensionChannel): ExtensionHooks {
  const seen = new WeakSet<RegisteredCase>();
  const sendHelped = (): void => {
    const { cases } = registry;
    for (let at = cases.length - 1; at >= 0 && !seen.has(cases[at]!); at--) {
      const test = cases[at]!;
      seen.add(test);
      if (test.helped === undefined) continue;
      for (const { info } of planCases([test], test.kind)) channel.send([caseIdentity(info), test.helped]);
    }
  };
  const filter = options.nameFilter && nameFilterHooks(options.nameFilter, options.caseSensitive);
  // Send on `onFile` too, since a test may import a module that declares more cases.
  return { ...filter, afterFile: sendHelped, onFile: sendHelped };
}

interface EndedCase {
  testCase: TestCaseInfo;
  status: TestCaseResult['status'];
  /** A filter has left out the whole case, or perhaps some of its subcases. */
  isLeftOut: boolean;
}

/** An inline test counts for its own module, whichever file imported that. So it is counted once in the project. */
function resultsByFile(
  cases: EndedCase[],
  helped: Map<string, string>,
  { files, cwd }: WatchedRequest,
): Map<string, FileResult> {
  const results = new Map(files.map((file) => [file, emptyFileResult(file)]));
  const fullPath = (shown: string): string => hostPath().resolve(cwd, shown);
  for (const { testCase, status, isLeftOut } of cases) {
    const { name, file, entry, incident } = testCase;
    const owner = helped.get(caseIdentity(testCase)) ?? fullPath(incident === 'load' ? entry! : file);
    const result = results.get(owner) ?? emptyFileResult(entry && fullPath(entry));
    results.set(owner, result);
    if (status === 'failed') result.failures.push(incident === 'load' ? 'does not load' : name.trim());
    else result[status]++;
    if (isLeftOut) result.leftOut.push(name.trim());
  }
  return results;
}

/** A listener that fills `cases` and `subcases`. */
function caseCollector(options: Options, cases: EndedCase[], subcases: Map<string, SubcaseRoute>): Reporter {
  const { subcase, subcaseExclude, lines, nameFilter } = options;
  const isFiltered = hasTypedFilter(options);
  let current: TestCaseInfo;
  let route: SubcaseRoute;
  return {
    testCaseStart(testCase) {
      current = testCase;
      route = [caseName(testCase)];
    },
    testCaseEnd({ status }) {
      const filtersSubcases =
        subcase.length + subcaseExclude.length > 0 || lines || nameFilter?.avoided[caseName(current)];
      cases.push({ testCase: current, status, isLeftOut: isFiltered && !!filtersSubcases });
    },
    testCaseSkipped(testCase, reason) {
      cases.push({ testCase, status: 'skipped', isLeftOut: isFiltered && !testCase.skip && !reason });
    },
    subcaseStart({ name }) {
      route.push(name);
      subcases.set(route.join('\0'), [...route]);
    },
    subcaseEnd: () => route.pop(),
  };
}

/** Loads the code of a run while the process waits for its request. It must not read a file of the project yet. */
function warmUp({ esbuild }: WatchedWait['wait']): void {
  const sample = `import { check, testCase } from 'inline-doctest';
    export function f<T>(a: T[], b = { c: 1 }): number { for (const d of a) if (!d) return b.c; return \`\${a}\`.length; }
    testCase('f', async () => { const g: number = await f([1]); check(g === 1 && g > 0); });`;
  transformSource(sample, { file: 'sample.ts' }, () => undefined);
  stringify({ sample: [1] });
  try {
    // esbuild's first call starts a thread and a process, which takes longer than most runs.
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
  const helped = new Map<string, string>();
  const cases: EndedCase[] = [];
  const subcases = new Map<string, SubcaseRoute>();
  let ended: { run: Run; graph: InputGraph; isWhole: boolean } | undefined;
  // These hooks replace those of `--changed`, which only store the graph and do not hand it over.
  const changed: HooksFactory = (run, channel) =>
    inputHooks(run, channel, (graph, isWhole) => {
      ended = { run, graph, isWhole };
    });
  const watch: HooksFactory = (run, channel) => {
    run.stats.isPart = true;
    return {
      ...watchedCaseHooks(run, channel),
      aroundEmit: listeningWith(caseCollector(run.options, cases, subcases)),
      receive: (message: HelpedCase) => void helped.set(...message),
    };
  };
  const code = await runFiles(request.files, { options, hooks: { changed, watch } });
  if (!ended || ended.run.signal) return code;
  const outcome: WatchedOutcome = {
    graph: ended.graph,
    results: [...resultsByFile(cases, helped, request)],
    subcases: [...subcases.values()],
    esbuild: soughtPeer('esbuild')?.folder,
    hasErrors: ended.run.stats.errors.length > 0,
    isPartial: !ended.isWhole,
  };
  parent.tell([outcome]);
  return code;
}

/** Enters `folder` again. If it has been deleted and made anew, the process is otherwise still in the deleted one. */
export function enterFolder(folder: string): void {
  if (statIfPresent(folder)) hostProcess!.chdir(folder);
}
