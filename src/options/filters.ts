// Wildcard filters: `*` is any run of characters, and `?` is any one.

/**
 * Folds case one character at a time. Lowering a whole text can change its length, and a final Σ becomes ς and not σ.
 */
function filterCharacters(text: string, caseSensitive: boolean): ArrayLike<string> {
  if (!/[^\0-\x7f]/.test(text)) return caseSensitive ? text : text.toLowerCase();
  return Array.from(text, (character) => (caseSensitive ? character : character.toUpperCase().toLowerCase()));
}

/** Only the latest `*` is ever retried, so the work is at most the product of the two lengths. */
export function matchesWildcard(text: ArrayLike<string>, pattern: ArrayLike<string>): boolean {
  let inPattern = 0;
  let afterStar = -1;
  let starEnd = 0;
  for (let inText = 0; inText < text.length; ) {
    const wanted = pattern[inPattern++];
    if (wanted === '*') {
      afterStar = inPattern;
      starEnd = inText;
    } else if (wanted === '?' || wanted === text[inText]) inText++;
    else if (afterStar < 0) return false;
    else {
      inPattern = afterStar;
      inText = ++starEnd;
    }
  }
  while (pattern[inPattern] === '*') inPattern++;
  return inPattern === pattern.length;
}

/** Whether any of the patterns matches the whole text; so false where there are none. */
export function matchesFilters(text: string, patterns: readonly string[], caseSensitive: boolean): boolean {
  if (patterns.length === 0) return false;
  const characters = filterCharacters(text, caseSensitive);
  return patterns.some((pattern) => matchesWildcard(characters, filterCharacters(pattern, caseSensitive)));
}

/** A filter that matches `name` and can be typed: what cannot be printed becomes `?`. */
export function filterForName(name: string): string {
  return name.replace(/[\\,]/g, '\\$&').replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, '?') || '*';
}

/** The names of scenarios and their steps begin with padding. A pattern may match with or without it. */
export function nameMatches(name: string, patterns: string[], caseSensitive: boolean): boolean {
  if (patterns.length === 0) return false;
  return (
    matchesFilters(name, patterns, caseSensitive) ||
    (name.startsWith(' ') && matchesFilters(name.trimStart(), patterns, caseSensitive))
  );
}
