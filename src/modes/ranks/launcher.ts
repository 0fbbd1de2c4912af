// Recognises the processes of `mpiexec` or `srun`.

import { usageError } from '../../errors.ts';
import { hostFs, hostProcess } from '../../host/node.ts';

/**
 * Names the job that an enclosing doctest command has joined, so that a command which a test starts does not join too.
 */
const TAKEN_JOB_VARIABLE = 'DOCTEST_JOB';

export interface Launch {
  rank: number;
  size: number;
  spansHosts: boolean;
  /** A name that only the processes of this launch have. Empty where only `pmi` can bring them together. */
  job: string;
  /** The descriptor of the launcher's key-value service. */
  pmi: number | undefined;
  /** This process's `--shard`, such as `1/4`. */
  shard?: string | undefined;
}

/** Gives `fd` only if it is still a socket. `npx` and its like close it, and the runtime may then reuse the number. */
function openPmiDescriptor(fd: number): number | undefined {
  try {
    return hostFs().fstatSync(fd).isSocket() ? fd : undefined;
  } catch {
    return undefined;
  }
}

/** MPICH names no job in the environment. On Linux, use the pid of the process that started this host's ranks. */
function hydraProxyJob(): string {
  try {
    for (let pid = hostProcess!.pid; pid > 1; ) {
      const [, name, parent] = /\((.*)\) \S+ (\d+)/s.exec(hostFs().readFileSync(`/proc/${pid}/stat`, 'utf8'))!;
      if (name === 'hydra_pmi_proxy') return `hydra-${pid}`;
      pid = Number(parent);
    }
  } catch {
    // This system has no /proc.
  }
  return '';
}

function readLaunch(env: Record<string, string | undefined>): Launch | undefined {
  const numberIn = (name: string): number => Number(env[name]);
  if (env['OMPI_COMM_WORLD_SIZE']) {
    const [rank, size] = [numberIn('OMPI_COMM_WORLD_RANK'), numberIn('OMPI_COMM_WORLD_SIZE')];
    const job = env['PMIX_NAMESPACE'] ?? env['OMPI_MCA_ess_base_jobid'];
    const spansHosts = numberIn('OMPI_COMM_WORLD_LOCAL_SIZE') < size;
    return { rank, size, spansHosts, job: job ? `ompi-${job}` : '', pmi: undefined };
  }
  // A batch script has a rank and a number of tasks too, but only what `srun` starts is in a step.
  const isSlurmStep = !!env['SLURM_STEP_NUM_TASKS'];
  if (env['PMI_SIZE'] && env['PMI_FD'] && (env['MPI_LOCALNRANKS'] || !isSlurmStep)) {
    const [rank, size] = [numberIn('PMI_RANK'), numberIn('PMI_SIZE')];
    const spansHosts = numberIn('MPI_LOCALNRANKS') < size;
    const pmi = openPmiDescriptor(numberIn('PMI_FD'));
    return { rank, size, spansHosts, job: spansHosts ? '' : hydraProxyJob(), pmi };
  }
  if (!isSlurmStep) return undefined;
  const [rank, size] = [numberIn('SLURM_PROCID'), numberIn('SLURM_STEP_NUM_TASKS')];
  const job = `slurm-${env['SLURM_JOB_ID']}.${env['SLURM_STEP_ID']}`;
  return { rank, size, spansHosts: numberIn('SLURM_STEP_NUM_NODES') > 1, job, pmi: undefined };
}

/** The launch of several processes that this one is part of, if any. Only the first call can give one. */
export function takeLaunch(): Launch | undefined {
  const { env } = hostProcess!;
  const launch = readLaunch(env);
  if (!launch || launch.size === 1 || (launch.job && env[TAKEN_JOB_VARIABLE] === launch.job)) return undefined;
  const { rank, size, job, pmi } = launch;
  if (!(Number.isInteger(rank) && Number.isInteger(size) && rank >= 0 && rank < size)) {
    throw usageError(`the launcher's variables make no sense: they say that this is rank ${rank} of ${size}`);
  }
  if (!job && pmi === undefined) {
    throw usageError('the ranks cannot find each other: give the launcher node_modules/.bin/doctest, not npx or npm');
  }
  env[TAKEN_JOB_VARIABLE] = job;
  delete env['PMI_FD'];
  return launch;
}
