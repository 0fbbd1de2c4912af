// Adds up numbers that are spread over several processes. Run it with `doctest examples/ranks --ranks=3`, or under
// `mpiexec -n 3`.
import { type Communicator, check, mpiTestCase, subcase, testCase } from 'inline-doctest';

/** The part of `items` that is this rank's to work on. */
export function shareOf<Item>(items: Item[], rank: number, size: number): Item[] {
  return items.filter((_, index) => index % size === rank);
}

/** Gives every rank the sum of the numbers of all. */
export async function sumOverRanks(comm: Communicator, numbers: number[]): Promise<number> {
  const add = (terms: number[]): number => terms.reduce((sum, term) => sum + term, 0);
  const parts = await comm.gather(0, add(numbers));
  return comm.broadcast(0, add(parts ?? []));
}

testCase('every item is in one share', () => {
  check.eq(shareOf([1, 2, 3], 0, 2), [1, 3]);
  check.eq(shareOf([1, 2, 3], 1, 2), [2]);
});

mpiTestCase('every rank learns the sum', 3, async ({ rank, size, comm }) => {
  await subcase('more numbers than ranks', async () => {
    check((await sumOverRanks(comm, shareOf([1, 2, 3, 4, 5], rank, size))) === 15);
  });
  await subcase('a rank with nothing to add', async () => {
    check((await sumOverRanks(comm, shareOf([7, 8], rank, size))) === 15);
  });
});
