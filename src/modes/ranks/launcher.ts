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

/** `npx` and its like close the descriptor, whose number may then be one of the runtime's own. */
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
  const launch = (rank: unknown, size: unknown, spansHosts: boolean, job: string, pmi?: number): Launch => ({
    rank: Number(rank),
    size: Number(size),
    spansHosts,
    job,
    pmi,
  });
  const { OMPI_COMM_WORLD_SIZE, PMI_SIZE, PMI_FD, SLURM_STEP_NUM_TASKS, SLURM_STEP_NUM_NODES } = env;
  const slurmStep = `slurm-${env['SLURM_JOB_ID']}.${env['SLURM_STEP_ID']}`;
  if (OMPI_COMM_WORLD_SIZE) {
    const job = env['PMIX_NAMESPACE'] ?? env['OMPI_MCA_ess_base_jobid'];
    const spansHosts = Number(env['OMPI_COMM_WORLD_LOCAL_SIZE']) < Number(OMPI_COMM_WORLD_SIZE);
    return launch(env['OMPI_COMM_WORLD_RANK'], OMPI_COMM_WORLD_SIZE, spansHosts, job ? `ompi-${job}` : '');
  }
  if (PMI_SIZE && PMI_FD && (env['MPI_LOCALNRANKS'] || !SLURM_STEP_NUM_TASKS)) {
    const spansHosts = Number(env['MPI_LOCALNRANKS']) < Number(PMI_SIZE);
    const job = spansHosts ? '' : hydraProxyJob();
    return launch(env['PMI_RANK'], PMI_SIZE, spansHosts, job, openPmiDescriptor(Number(PMI_FD)));
  }
  // A batch script has a rank and a number of tasks too, but only what `srun` starts is in a step.
  if (!SLURM_STEP_NUM_TASKS) return undefined;
  return launch(env['SLURM_PROCID'], SLURM_STEP_NUM_TASKS, Number(SLURM_STEP_NUM_NODES) > 1, slurmStep);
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
