import { check, contains, testCase } from 'inline-doctest';
import { takeLaunch } from '../../../../src/modes/ranks/launcher.ts';
import { setVariables } from '../../variables.js';

function launchWith(variables) {
  const inherited = Object.keys(process.env).filter((name) => /^(OMPI|PMI|SLURM|MPI)/.test(name));
  setVariables({ ...Object.fromEntries([...inherited, 'DOCTEST_JOB'].map((name) => [name])), ...variables });
  return takeLaunch();
}

const OPEN_MPI = {
  OMPI_COMM_WORLD_SIZE: '4',
  OMPI_COMM_WORLD_RANK: '3',
  OMPI_COMM_WORLD_LOCAL_SIZE: '4',
  PMIX_NAMESPACE: 'n',
};
const SLURM = {
  SLURM_JOB_ID: '7',
  SLURM_STEP_ID: '0',
  SLURM_PROCID: '1',
  SLURM_STEP_NUM_TASKS: '2',
  SLURM_STEP_NUM_NODES: '1',
};

testCase('Open MPI and Slurm each give a rank, a size and a job, and say whether there are other hosts', () => {
  check.eq(launchWith(OPEN_MPI), contains({ rank: 3, size: 4, spansHosts: false, job: 'ompi-n' }));
  check.eq(launchWith(SLURM), contains({ rank: 1, size: 2, spansHosts: false, job: 'slurm-7.0' }));
  check(launchWith({ ...OPEN_MPI, OMPI_COMM_WORLD_LOCAL_SIZE: '3' }).spansHosts);
  check(launchWith({ ...SLURM, SLURM_STEP_NUM_NODES: '2' }).spansHosts);
  check(launchWith({ ...SLURM, ...OPEN_MPI }).job === 'ompi-n');
});

testCase('a launch is taken once, and one of a single process not at all', () => {
  check(launchWith(SLURM));
  check(takeLaunch() === undefined);
  check(launchWith({ ...SLURM, SLURM_PROCID: '0', SLURM_STEP_NUM_TASKS: '1' }) === undefined);
  check(launchWith({}) === undefined);
});

testCase('variables that cannot be right are refused', () => {
  for (const rank of ['4', '-1', 'x'])
    check.throwsWith(() => launchWith({ ...OPEN_MPI, OMPI_COMM_WORLD_RANK: rank }), /make no sense/);
  check.throwsWith(() => launchWith({ ...OPEN_MPI, PMIX_NAMESPACE: undefined }), /cannot find each other/);
});
