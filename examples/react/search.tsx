// A search box that waits until the typing stops. Its tests use a DOM, a fake clock, a stub and snapshots.

import { act, render, screen } from '@testing-library/react';
import { userEvent } from '@testing-library/user-event';
import { check, fakeClock, stub, subcase, testCase } from 'inline-doctest';
import { useEffect, useState } from 'react';

const PAUSE_MS = 300;

export type Find = (query: string) => Promise<string[]>;

export function Search({ find }: { find: Find }) {
  const [query, setQuery] = useState('');
  const [found, setFound] = useState<string[] | Error>([]);

  useEffect(() => {
    if (!query) return setFound([]);
    let isCurrent = true;
    const show = (result: string[] | Error) => isCurrent && setFound(result);
    const timer = setTimeout(() => find(query).then(show, show), PAUSE_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [find, query]);

  return (
    <div>
      <input type="search" aria-label="Search" value={query} onChange={(event) => setQuery(event.target.value)} />
      {found instanceof Error ? (
        <p role="alert">The search failed: {found.message}</p>
      ) : (
        <ul>
          {found.map((name) => (
            <li key={name}>{name}</li>
          ))}
        </ul>
      )}
    </div>
  );
}

// Each subcase gets a new clock and a new component. Both are gone when it ends.
testCase('Search', async () => {
  const clock = fakeClock();
  const user = userEvent.setup({ advanceTimers: clock.tick });
  const wait = (ms: number) => act(() => clock.tickAsync(ms));
  const find = stub<Find>(async (query) => ['pear', 'peach', 'plum'].filter((name) => name.startsWith(query)));
  render(<Search find={find} />);
  await user.type(screen.getByRole('searchbox'), 'pe');

  await subcase('asks once, when the typing has stopped', async () => {
    await wait(PAUSE_MS - 1);
    await user.keyboard('a');
    await wait(PAUSE_MS - 1);
    check(find.calls() === 0);
    await wait(1);
    check(find.calls() === 1);
    check(find.expectCalls().with('pea'));
  });

  await subcase('lists what was found', async () => {
    await wait(PAUSE_MS);
    check.snapshot(
      screen.getByRole('list'),
      `
        <ul>
          <li>"pear"</li>
          <li>"peach"</li>
        </ul>
      `,
    );
  });

  await subcase('says so when the search fails', async () => {
    find.rejectOnce(new Error('offline'));
    check.snapshot(await screen.findByRole('alert'), `<p role="alert">"The search failed: offline"</p>`);
  });
});
