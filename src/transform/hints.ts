// Picks by their text the imports that may lead to this module, for it would take too long to parse a whole project.
//
// A hint only says where to look, and the parser decides. So it may name too much, as an import in a comment.

import { type ModuleInspector, mentionsDoctestImport } from './specifiers.ts';

const SPECIFIER_HINT = /\b(?:from|(?:require|import)\s*\()\s*['"`]([^'"`\n]+)/g;
/** Looks back from a specifier to the keyword that begins its statement. */
const CLAUSE_HINT = /(?<=\b(import|exports?|const|let|var)\b([^;'"]*?))/y;
/** Lists of exports, and names that are given to something whole: `= check;`, `return kit.check }`, `keys(kit)`. */
const HANDED_ON_HINT =
  /\bexport\s*\{([^}]*)|\b(?:exports\s*=|export\s*(?:=|default))\s*\{([\s\S]*?)(?:\n\}|\};|$)|(?:=>?|\bdefault|\breturn|\.keys\()\s*([\w$]+)(?:\.[\w$]+)*(?=\s*(?:[;,)}\n/]|(?:as|satisfies)\b|$))/g;
/** A statement such as `it('name', …` or `it(name, () => …`, whatever the callee is called. */
const DECLARATION_HINT =
  /\((?=\s*(?:['"`]|[\w$.]+,\s*(?:\(|async\b|function\b)))(?<=(?:^|[;{)>]|\bawait)[ \t]*([\w$]+)(?:\.[\w$]+)*\()/gm;
export const DECLARING_NAME = /\b(?:testCase(?:Fixture|Template)?|mpiTestCase|scenario)\b/;

export function possibleSpecifiers(source: string): string[] {
  return Array.from(source.matchAll(SPECIFIER_HINT), (match) => match[1]!);
}

function wordsMatched(source: string, pattern: RegExp): Set<string> {
  const words = new Set<string>();
  for (const match of source.matchAll(pattern)) {
    for (const word of (match[1] ?? match[2] ?? match[3]!).split(/[^\w$]+/)) words.add(word);
  }
  words.delete('');
  return words;
}

/** Each specifier with the words of its import. It has none in a re-export, or where no import is made out. */
function possibleImports(source: string): { specifier: string; words: string[] | undefined }[] {
  return Array.from(source.matchAll(SPECIFIER_HINT), ({ 1: specifier, index }) => {
    CLAUSE_HINT.lastIndex = index;
    const [, keyword = 'export', clause] = CLAUSE_HINT.exec(source) ?? [];
    return { specifier: specifier!, words: keyword.startsWith('export') ? undefined : clause!.split(/[^\w$]+/) };
  });
}

/** The modules of which the file may export something. */
export function possiblyPassedOn(source: string): string[] {
  const imports = source.includes('export') ? possibleImports(source) : [];
  const handed = imports.length > 0 ? wordsMatched(source, HANDED_ON_HINT) : undefined;
  return imports.flatMap(({ specifier, words }) =>
    !words || words.some((word) => handed!.has(word)) ? specifier : [],
  );
}

/** The modules with whose functions the file may declare tests. */
export function possiblyDeclaring(source: string): string[] {
  if (DECLARING_NAME.test(source)) return possibleSpecifiers(source);
  const called = wordsMatched(source, DECLARATION_HINT);
  const imports = called.size > 0 ? possibleImports(source) : [];
  return imports.flatMap(({ specifier, words }) => (!words || words.some((word) => called.has(word)) ? specifier : []));
}

/** Whether the file is worth parsing for calls of the API. */
export function mayReachApi(source: string, inspect: ModuleInspector): boolean {
  return mentionsDoctestImport(source) || possibleSpecifiers(source).some((specifier) => inspect(specifier));
}
