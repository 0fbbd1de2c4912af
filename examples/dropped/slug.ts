// Needs no package: this file, and a copy of doctest.ts wherever the import points.
import { check, given, scenario, then, when } from '../../doctest.ts';

/** A title as part of a URL, numbered if `taken` has it already. */
export function slug(title: string, taken: ReadonlySet<string> = new Set()): string {
  const words = title
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu);
  const base = words?.join('-') ?? 'untitled';
  let candidate = base;
  for (let number = 2; taken.has(candidate); number++) candidate = `${base}-${number}`;
  return candidate;
}

scenario('naming a page', () => {
  given('a title with accents and punctuation', () => {
    const title = 'Crème brûlée, again!';
    const taken = new Set<string>();

    then('the slug has only its words', () => {
      check(slug(title, taken) === 'creme-brulee-again');
    });

    when('another page has that slug', () => {
      taken.add(slug(title));
      then('it gets a number', () => {
        check(slug(title, taken) === 'creme-brulee-again-2');
      });
    });
  });
});
