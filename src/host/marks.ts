// Knows the text of this module, as a single file, by its first and last lines.

function holdsNoCode(text: string): boolean {
  return text.replace(/^\xef\xbb\xbf|#!.*|\/\/.*|\/\*[\s\S]*?\*\/|["']use strict["'];?/g, '').trim() === '';
}

export function isWholeModule(text = ''): boolean {
  const first = text.search(/\/\/ inline-doctest \d/);
  const last = text.lastIndexOf('\n// end of inline-doctest');
  return first >= 0 && last > first && holdsNoCode(text.slice(0, first)) && holdsNoCode(text.slice(last));
}
